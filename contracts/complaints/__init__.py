"""Complaints, and the four weeks in which they are answered."""
