"""What each transition asks before it is taken."""
