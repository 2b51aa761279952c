import json
from datetime import date
from decimal import Decimal

import pytest

from contracts.law import identifiers, money


def test_vat_is_rounded_once_on_the_sum():
    assert money.totals([(Decimal("10.03"), Decimal(19))] * 3).vat == Decimal("5.72")


@pytest.mark.parametrize(("amount", "rounded"), [("0.125", "0.13"), ("-0.125", "-0.13")])
def test_halves_round_away_from_zero(amount, rounded):
    assert money.cents(Decimal(amount)) == Decimal(rounded)


def test_vat_was_lower_for_half_a_year():
    days = [date(2020, 6, 30), date(2020, 7, 1), date(2020, 12, 31), date(2021, 1, 1)]
    assert [money.vat_rate(day) for day in days] == [19, 16, 16, 19]


def test_market_locations_of_other_test_suites(public_files):
    vectors = json.loads((public_files / "ids/malo-id-vectors.json").read_text())
    verdicts = [identifiers.is_market_location(vector["value"]) for vector in vectors]
    assert verdicts == [vector["valid"] for vector in vectors]


def test_check_digits_and_shapes():
    assert identifiers.is_market_location("59000000114")
    assert not identifiers.is_market_location("59000000113")
    assert identifiers.is_metering_location("DE00000001234MUSTER00000000000001")
    assert not identifiers.is_metering_location("DE0000000123XMUSTER00000000000001")
    assert identifiers.mastr_check_digit_fits("SEE912345678908")
    assert not identifiers.mastr_check_digit_fits("SEE912345678909")
