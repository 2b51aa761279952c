"""Direct debits, refunds, and matching what the bank reports."""
