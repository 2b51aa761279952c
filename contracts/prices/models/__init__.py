from contracts.prices.models.connection import ConnectionPriceSheet, LoadFigure, Medium
from contracts.prices.models.fee import Fee
from contracts.prices.models.fuel_mix import FuelMix
from contracts.prices.models.quote import Quote, QuoteLine
from contracts.prices.models.tariff import REGISTERS, Tariff, TariffVersion

__all__ = [
    "REGISTERS",
    "ConnectionPriceSheet",
    "Fee",
    "FuelMix",
    "LoadFigure",
    "Medium",
    "Quote",
    "QuoteLine",
    "Tariff",
    "TariffVersion",
]
