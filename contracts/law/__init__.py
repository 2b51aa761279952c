"""The rules as plain functions: no Django, no clock, no database."""
