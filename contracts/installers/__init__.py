"""The installers' register, and installers acting for customers."""
