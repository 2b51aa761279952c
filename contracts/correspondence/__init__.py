"""What customers report or declare during a contract, and their own data."""
