"""Registering a generating plant, from the data sheet to the offered contract."""
