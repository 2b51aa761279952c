"""Invented prices and guide values."""

from datetime import date
from decimal import Decimal

from contracts.prices.models import ConnectionPriceSheet, Fee, LoadFigure, Medium

SINCE = date(2020, 1, 1)

FEES = {
    Fee.Code.PLANT_EXISTING_POINT: (
        "58.82",
        "Pauschale für Arbeiten am Hausanschlusskasten und das Verplomben, rund 45 Minuten.",
    ),
    Fee.Code.PLANT_NEW_POINT: (
        "1596.64",
        "Pauschale für Tiefbau, Kabel bis 10 Meter und Anschlusskasten in Niederspannung.",
    ),
    Fee.Code.PLANT_ATTENDANCE: ("126.05", "Pauschale für Anfahrt und bis zu 90 Minuten vor Ort."),
}
METRES = {
    "included_m": "10",
    "unpaved_per_m": "50.42",
    "paved_per_m": "121.85",
    "own_trench_credit_per_m": "15.21",
}
SHEETS = {
    Medium.ELECTRICITY: {
        "base": "1596.64",
        "temporary": "327.73",
        "change": "798.32",
        "removal": "590",
        "share_percent": "50",
        "area_costs": "1294200",
        "area_capacity_kw": "10000",
    },
    Medium.GAS: {
        "base": "4200",
        "change": "2100",
        "removal": "1450",
        "share_percent": "100",
        "area_costs": "920000",
        "area_capacity_kw": "80000",
    },
}
DWELLINGS = {1: "14.5", 2: "24", 3: "32", 4: "37", 6: "44", 10: "55", 20: "72", 40: "92"}
DEVICES = {"Durchlauferhitzer": "12", "Sauna": "4.5", "Wallbox": "8", "Wärmepumpe": "6"}


def load() -> None:
    Fee.objects.bulk_create(
        Fee(code=code, valid_from=SINCE, net=Decimal(net), basis=basis)
        for code, (net, basis) in FEES.items()
    )
    ConnectionPriceSheet.objects.bulk_create(
        ConnectionPriceSheet(medium=medium, valid_from=SINCE, **METRES, **prices)
        for medium, prices in SHEETS.items()
    )
    LoadFigure.objects.bulk_create(
        [LoadFigure(dwellings=count, kw=kw) for count, kw in DWELLINGS.items()]
        + [LoadFigure(device=name, kw=kw) for name, kw in DEVICES.items()]
    )
