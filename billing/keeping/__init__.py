"""Proving the records whole, and removing them when their time is over."""
