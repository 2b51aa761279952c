"""Scripts for developing the portal. They are not part of the wheel."""
