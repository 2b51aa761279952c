from contracts.prices.models.connection import ConnectionPriceSheet, LoadFigure, Medium
from contracts.prices.models.fee import Fee
from contracts.prices.models.quote import Quote, QuoteLine

__all__ = ["ConnectionPriceSheet", "Fee", "LoadFigure", "Medium", "Quote", "QuoteLine"]
