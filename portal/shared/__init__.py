"""What the customer's pages, the desk and the API have in common."""
