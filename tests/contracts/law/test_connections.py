from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contracts.law import connections, devices
from tests.story import worked_cases

PRICES = connections.Prices(
    **{
        name: Decimal(value)
        for name, value in worked_cases("connection")[0]["input"]["prices"].items()
    }
)
METRES = st.decimals(0, 200, places=1)


def price(**figures):
    return connections.price(medium="electricity", prices=PRICES, day=date(2027, 1, 4), **figures)


def test_paved_metres_use_up_the_included_ones_first():
    lines = price(capacity_kw=Decimal(20), paved_m=Decimal(12), unpaved_m=Decimal(3)).lines
    assert [line.net for line in lines] == [PRICES.base, Decimal("243.70"), Decimal("151.26")]


@settings(derandomize=True, deadline=None, database=None)
@given(METRES, METRES, METRES)
def test_a_trench_is_credited_for_at_most_the_lines_length(paved, unpaved, beyond):
    line = {"capacity_kw": Decimal(40), "paved_m": paved, "unpaved_m": unpaved}
    whole = price(**line, own_trench_m=paved + unpaved)
    assert price(**line, own_trench_m=paved + unpaved + beyond) == whole
    assert whole.connection_net + whole.contribution_net == whole.totals.net


@pytest.mark.parametrize(
    ("kw", "kwh", "requested", "hourly"),
    [
        (500, 1_500_000, False, False),
        (501, 1, False, True),
        (1, 1_500_001, False, True),
        (1, 1, True, True),
    ],
)
def test_hourly_metering(kw, kwh, requested, hourly):
    assert connections.hourly_metering(Decimal(kw), Decimal(kwh), requested=requested)[0] == hourly


@pytest.mark.parametrize(("dwellings", "kw"), [(0, "8"), (1, "22.5"), (3, "38.5"), (6, "58")])
def test_the_table_is_read_between_and_beyond_its_rows(dwellings, kw):
    table = {1: Decimal("14.5"), 2: Decimal(24), 4: Decimal(37)}
    assert connections.proposed_capacity(dwellings, table, [Decimal(8)]) == Decimal(kw)


@pytest.mark.parametrize(
    ("kind", "power", "count", "others", "needs_consent", "controllable"),
    [
        ("charger", "12", 1, 0, False, True),
        ("charger", "12.1", 1, 0, True, True),
        ("charger", "3.7", 4, 0, True, False),
        ("charger", "4.2", 1, 11, True, False),
        ("heat_pump", "20", 1, 11, False, True),
    ],
)
def test_devices(kind, power, count, others, needs_consent, controllable):
    found = devices.assess(
        kind=kind, power=Decimal(power), count=count, other_charger_kva=Decimal(others)
    )
    assert (found.needs_consent, found.controllable) == (needs_consent, controllable)
