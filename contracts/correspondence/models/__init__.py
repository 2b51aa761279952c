from contracts.correspondence.models.declaration import Declaration
from contracts.correspondence.models.report import Report
from contracts.correspondence.models.transfer import Transfer

__all__ = ["Declaration", "Report", "Transfer"]
