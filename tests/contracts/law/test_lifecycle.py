from datetime import date
from decimal import Decimal

import pytest

from contracts.law import lifecycle, tariffs
from contracts.law.calendar import Calendar

BW = Calendar("BW")
day = date.fromisoformat


@pytest.mark.parametrize(
    ("family", "given", "end"),
    [
        ("low_voltage", {}, "2027-02-28"),
        ("feed_in", {}, "2027-02-28"),
        ("gas", {"count": 3}, "2027-04-30"),
        ("basic_supply", {}, "2027-01-25"),
        ("basic_supply", {"moved_on": day("2027-01-02")}, "2027-01-25"),
        ("basic_supply", {"leaves_before": day("2027-01-15")}, "2027-01-14"),
        ("basic_supply", {"leaves_before": day("2027-03-01")}, "2027-01-25"),
        ("substitute_supply", {}, "2027-01-11"),
        ("special_supply", {}, "2027-02-11"),
        ("special_supply", {"rule": "supply_end_in_weeks", "count": 2}, "2027-01-25"),
        ("special_supply", {"bound_until": day("2027-12-31")}, "2027-12-31"),
        (
            "special_supply",
            {"bound_until": day("2027-12-31"), "moved_on": day("2027-01-31")},
            "2027-02-22",
        ),
        (
            "special_supply",
            {"bound_until": day("2027-12-31"), "leaves_before": day("2027-03-01")},
            "2027-02-28",
        ),
        (
            "special_supply",
            {"bound_until": day("2027-12-31"), "leaves_before": day("2027-01-10")},
            "2027-12-31",
        ),
        (
            "tenant_power",
            {"bound_until": day("2027-12-31"), "moved_on": day("2026-12-31")},
            "2026-12-31",
        ),
    ],
)
def test_notice_takes_the_earliest_of_the_customers_rights(family, given, end):
    due = lifecycle.earliest_end(family=family, received_on=day("2027-01-11"), calendar=BW, **given)
    assert due.day == day(end)


@pytest.mark.parametrize(
    ("family", "subject", "first"),
    [
        ("basic_supply", "prices", "2027-03-01"),
        ("substitute_supply", "prices", "2027-01-15"),
        ("special_supply", "prices", "2027-02-16"),
        ("tenant_power", "terms", "2027-02-16"),
        ("gas", "terms", "2027-03-16"),
        ("gas", "company", "2027-03-13"),
        ("low_voltage", "terms", "2027-02-01"),
    ],
)
def test_each_change_has_its_lead(family, subject, first):
    rule = lifecycle.FAMILIES[family].changes[subject]
    days = {"published_on": day("2027-01-11"), "received_on": day("2027-01-15")}
    assert lifecycle.first_day_of_change(rule, **days, calendar=BW).day == day(first)


@pytest.mark.parametrize(
    ("family", "breaches", "warned", "codes"),
    [
        ("basic_supply", ["tampering"], None, ["breach_not_repeated", "no_warning"]),
        ("basic_supply", ["tampering"] * 2, None, []),
        ("basic_supply", ["danger"] * 2, None, ["no_warning"]),
        ("tenant_power", ["tampering"], None, []),
        ("low_voltage", ["danger", "tampering"], None, []),
        ("low_voltage", ["other"] * 2, "2027-01-11", ["warning_running"]),
        ("low_voltage", ["other"] * 2, "2027-01-10", []),
        ("low_voltage", ["other"], "2027-01-01", ["breach_not_repeated"]),
    ],
)
def test_termination_needs_repeated_grounds(family, breaches, warned, codes):
    found = lifecycle.termination_obstacles(
        family=family,
        breaches=breaches,
        warning_received_on=warned and day(warned),
        today=day("2027-01-25"),
        calendar=BW,
    )
    assert [reason.code for reason in found] == codes


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Offshore-Netzumlage", "levy"),
        ("Aufschlag für besondere Netznutzung", "levy"),
        ("Netznutzung", "grid"),
        ("Messstellenbetrieb", "metering"),
        ("Stromsteuer", "tax"),
        ("Energie", "supplier"),
    ],
)
def test_a_component_is_known_by_its_name(name, kind):
    assert tariffs.kind_of(name) == kind


def price(valid_from, levy, own):
    nets = {"KWKG-Umlage": levy, "Energie": own}
    parts = (tariffs.Component("ET", name, Decimal(net)) for name, net in nets.items())
    return tariffs.Price(day(valid_from), tuple(parts))


@pytest.mark.parametrize(
    ("today", "code"), [("2026-10-14", "levies_fell"), ("2026-10-15", "levies_will_fall")]
)
def test_next_years_levies_may_be_waited_for_from_mid_october(today, code):
    basic, newest = price("2026-01-01", "2", "20"), price("2027-01-01", "1.5", "25")
    (found,) = tariffs.levy_warnings("GV", [basic], newest=newest, today=day(today))
    assert (found.code, found.figures["fall"]) == (code, Decimal("0.5"))
