"""Objections to invoices, and meter tests."""
