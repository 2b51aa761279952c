"""Reminders, interruption, avoidance agreements, prepayment and deposits."""
