"""The sample utility. Every name in it is invented."""
