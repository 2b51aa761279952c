"""Bank statements in each format, read into one shape."""
