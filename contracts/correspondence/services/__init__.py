from contracts.correspondence.services import accounts, declarations, reports, transfers

__all__ = ["accounts", "declarations", "reports", "transfers"]
