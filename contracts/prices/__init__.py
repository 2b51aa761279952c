"""Fees, and the itemised quotes made from them."""
