"""Forms that the customer's pages and the desk both show."""
