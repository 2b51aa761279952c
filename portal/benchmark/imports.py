"""Taking a town over, and then its readings."""

from time import perf_counter

from portal.benchmark import tables, town
from portal.exchange.contracts import import_contracts
from portal.exchange.readings import import_readings


def run(contracts: int) -> dict[str, float]:
    town.found()
    since, each = town.first_day(), {}
    for name, importer, content in (
        ("contracts", import_contracts, tables.contracts(contracts, since)),
        ("readings", import_readings, tables.readings(range(contracts), since, years=1)),
    ):
        began = perf_counter()
        town.take(importer, content)
        each[name] = (perf_counter() - began) / contracts
    return each
