"""Energy bills, billing runs, instalments and all other invoices."""
