"""The pages for customers and installers."""
