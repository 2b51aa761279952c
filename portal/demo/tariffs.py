"""Invented tariffs, fees and fuel mix, and one house with tenant power."""

from datetime import date
from decimal import Decimal
from typing import Any

from contracts import clock
from contracts.law import tariffs as law
from contracts.parties.models import Site
from contracts.prices.models import Fee, FuelMix, Tariff, TariffVersion
from contracts.prices.models.fuel_mix import SOURCES
from contracts.supply import services as supply
from contracts.supply.models import Building
from portal.demo.people import address
from portal.demo.prices import SINCE

Kind = Tariff.Kind
GRID_POWER = {
    "Stromsteuer": "2.05",
    "Konzessionsabgabe": "1.32",
    "KWKG-Umlage": "0.446",
    "Offshore-Netzumlage": "0.941",
    "Aufschlag für besondere Netznutzung": "1.559",
    "Netzentgelt": "7.84",
}
OWN = "Energie und Vertrieb"
TARIFFS: tuple[tuple[Any, ...], ...] = (
    ("GV", "Musterstrom Basis", Kind.BASIC, {"ET": "18.2"}, "4.6", {}),
    ("GV-ZT", "Musterstrom Basis Tag und Nacht", Kind.BASIC, {"HT": "19", "NT": "14.6"}, "5.9", {}),
    (
        *("OEKO", "Musterstrom Natur", Kind.SPECIAL, {"ET": "13.9"}, "4.2"),
        {"first_term_months": 12, "is_green": True, "description": "Strom aus Wasserkraft."},
    ),
    (
        *("MIETER", "Musterstrom vom Dach", Kind.TENANT, {"ET": "12.1"}, "2.4"),
        {
            "first_term_months": 12,
            "description": "Solarstrom vom eigenen Dach, ergänzt aus dem Netz.",
        },
    ),
    ("EV", "Ersatzversorgung", Kind.SUBSTITUTE, {"ET": "22.7"}, "4.6", {}),
)
FEES = {
    Fee.Code.REMINDER: ("1.20", "Druck, Papier und Porto."),
    Fee.Code.COLLECTION_VISIT: ("65", "Anfahrt und rund 45 Minuten Arbeitszeit."),
    Fee.Code.INTERRUPTION: ("65", "Anfahrt und rund 45 Minuten Arbeitszeit."),
    Fee.Code.FAILED_INTERRUPTION: ("65", "Anfahrt und Wartezeit vor Ort."),
    Fee.Code.RESTORATION: ("65", "Anfahrt und rund 45 Minuten Arbeitszeit."),
    Fee.Code.EXTRA_BILL: ("15", "Erfassen des Zählerstands, Abrechnung und Versand."),
    Fee.Code.TARIFF_SWITCH: ("18.36", "Miete und Wartung des Schaltgeräts."),
    Fee.Code.TRANSFORMER_SET: ("24", "Miete und Eichung der Wandler."),
    Fee.Code.METER_TEST: ("142", "Ausbau, Versand und Gebühr der Prüfstelle."),
    Fee.Code.COMMISSIONING: ("54.62", "Anfahrt, Setzen des Zählers und Verplomben."),
    Fee.Code.GRID_CHECK: ("420", "Netzberechnung für Anlagen über 100 kW, rund vier Stunden."),
    Fee.Code.METERING: ("21.01", "Betrieb, Eichung und Ablesung des Zählers."),
    Fee.Code.REACTIVE: ("1.10", "Kosten des Ausgleichs im vorgelagerten Netz."),
    Fee.Code.EMERGENCY_GAS: ("14.50", "Beschaffung am Spotmarkt und Netzentgelt."),
    Fee.Code.GAS_GRID: ("1.65", "Arbeitspreis des Netzentgelts."),
    Fee.Code.UPSTREAM: ("6.40", "Jahresleistungspreis des vorgelagerten Netzbetreibers."),
}
MIXES = {
    FuelMix.Scope.COMPANY: ("50.9 0.2 21.4 0 14.6 11.8 1.1", 196),
    FuelMix.Scope.GREEN: ("50.9 0 49.1 0 0 0 0", 0),
    FuelMix.Scope.OTHER: ("50.9 0.3 6.2 0 22.6 18.3 1.7", 304),
    FuelMix.Scope.GERMANY: ("50.9 0 11.4 0 22.8 13.4 1.5", 298),
}
HOUSE = "Sonnenhof 3"
FLATS = ("Erdgeschoss links", "Erdgeschoss rechts", "1. Stock links", "1. Stock rechts")


def components(own: dict[str, str], own_base: str) -> list[law.Component]:
    base = {"Netzentgelt": "5", "Messstellenbetrieb": "1.75", OWN: own_base}
    by_register = {name: {**GRID_POWER, OWN: net} for name, net in own.items()} | {law.BASE: base}
    return [
        law.Component(register, name, Decimal(net))
        for register, nets in by_register.items()
        for name, net in nets.items()
    ]


def load() -> None:
    for code, name, kind, own, own_base, more in TARIFFS:
        tariff = Tariff.objects.create(
            code=code, name=name, kind=kind, has_two_registers=len(own) == 2, **more
        )
        tariff.versions.create(
            valid_from=date(clock.today().year - 3, 1, 1),
            components=TariffVersion.stored(components(own, own_base)),
        )
    Fee.objects.bulk_create(
        Fee(code=code, valid_from=SINCE, net=Decimal(net), basis=basis)
        for code, (net, basis) in FEES.items()
    )
    FuelMix.objects.bulk_create(
        FuelMix(
            year=clock.today().year - 1,
            scope=scope,
            countries="" if scope == FuelMix.Scope.GERMANY else "Österreich 70 %, Norwegen 30 %",
            co2=co2,
            waste=0,
            **dict(zip(SOURCES, shares.split(), strict=True)),
        )
        for scope, (shares, co2) in MIXES.items()
    )
    building = Building.objects.create(
        site=Site.objects.create(**address(HOUSE)),
        tariff=Tariff.objects.get(kind=Kind.TENANT),
        plant_kwp=Decimal("24.6"),
        owner="Wohnbau Musterstadt eG",
        owner_consented_on=SINCE,
    )
    for index, label in enumerate(FLATS, start=1):
        supply.add_flat(building=building, label=label, meter_number=f"1MUS00700000{index:02}")
