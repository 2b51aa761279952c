from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from billing.law import bill, charges
from contracts.law import tariffs, use

DAYS = st.dates(date(2020, 1, 1), date(2021, 6, 30))
CENTS = st.decimals("5", "80", places=3)


def price(day, ct, base="9.5"):
    parts = (
        tariffs.Component("ET", "", Decimal(ct)),
        tariffs.Component(tariffs.BASE, "", Decimal(base)),
    )
    return tariffs.Price(day, parts)


def test_the_weights_of_2026_have_their_known_sum():
    assert round(use.weight(date(2026, 1, 1), date(2026, 12, 31))) == 999_270


@seed(6)
@settings(max_examples=150, deadline=None, database=None)
@given(
    DAYS,
    st.integers(0, 364),
    st.integers(0, 90_000),
    st.dictionaries(DAYS, CENTS, max_size=5),
    CENTS,
)
def test_parts_add_up_and_the_cap_holds(first, length, kwh, changes, basic_ct):
    last = first + timedelta(days=length)
    prices = [price(day, ct) for day, ct in sorted({date(2019, 1, 1): 30, **changes}.items())]
    period = {"first_day": first, "last_day": last, "kwh": {"ET": Decimal(kwh)}}
    worked = bill.bill(**period, prices=prices)

    assert sum(part.kwh["ET"] for part in worked.parts) == kwh
    assert all(part.kwh["ET"] == int(part.kwh["ET"]) >= 0 for part in worked.parts)
    assert sum(part.days for part in worked.parts) == length + 1
    assert worked.totals.net == sum(line.net for line in worked.lines)

    basic = [price(date(2019, 1, 1), basic_ct)]
    capped = bill.bill(**period, prices=prices, basic_prices=basic).totals.net
    assert capped <= min(
        worked.totals.net, bill.bill(**period, prices=basic).totals.net * Decimal("0.9")
    )


def test_a_reading_at_the_cut_takes_the_place_of_the_weights():
    worked = bill.bill(
        first_day=date(2025, 1, 1),
        last_day=date(2025, 12, 31),
        kwh={"ET": Decimal(3000)},
        prices=[price(date(2024, 1, 1), 30), price(date(2025, 7, 1), 40)],
        read_at={date(2025, 6, 30): {"ET": Decimal(2900)}},
    )
    assert [part.kwh["ET"] for part in worked.parts] == [2900, 100]


def test_reactive_energy_is_free_up_to_the_agreed_cos_phi():
    assert charges.billable_kvarh(Decimal(10_000), Decimal(4843)) == 0
    assert charges.billable_kvarh(Decimal(10_000), Decimal(6000)) == 1157


def test_an_unknown_duration_of_gas_theft_adds_a_year_at_most():
    assert charges.gas_theft_start(date(2027, 3, 1), date(2020, 1, 1)) == date(2026, 3, 1)
