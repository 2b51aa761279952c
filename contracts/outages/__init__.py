"""Outages, telling those affected, and their claims for damage."""
