"""Putting plants and connections into service, and the defects found in them."""
