"""Taking a town over, and then its readings."""

from portal.benchmark import tables, town, turns
from portal.exchange.contracts import import_contracts
from portal.exchange.readings import import_readings


def run(contracts: int) -> dict[str, float]:
    town.found()
    since, each = town.first_day(), dict[str, float]()
    for name, importer, content in (
        ("contracts", import_contracts, tables.contracts(contracts, since)),
        ("readings", import_readings, tables.readings(range(contracts), since, years=1)),
    ):
        began = turns.seconds()
        town.take(
            importer,
            content,
            on_progress=lambda done, total: turns.reached(len(each) + done / total, 2),
        )
        each[name] = (turns.seconds() - began) / contracts
    return each
