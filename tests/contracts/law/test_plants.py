from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from contracts import wording
from contracts.law import plants

HOUSE = plants.Plant(
    module_kwp=Decimal(10),
    inverter_kva=Decimal(8),
    commissioned_on=date(2026, 11, 2),
    sale="feed_in_tariff",
    existing_connection=True,
)
BALCONY = replace(
    HOUSE, module_kwp=Decimal(1), inverter_kva=Decimal("0.6"), sale="unpaid", plug_in=True
)


def test_a_plug_in_device_is_exempt_whatever_else_is_on_the_plot():
    assert plants.assess(replace(BALCONY, other_kwp_on_plot=Decimal(90))).procedure == "none"


def test_plug_in_devices_count_together():
    second = replace(BALCONY, other_plug_in_kwp=Decimal("0.8"), other_plug_in_kva=Decimal("0.6"))
    assert plants.assess(second).procedure == "small"


def test_an_old_plant_counts_for_the_procedure_but_not_for_the_equipment():
    assessment = plants.assess(replace(HOUSE, other_kwp_on_plot=Decimal(25)))
    assert (assessment.procedure, assessment.controls) == ("full", ("limit_60",))
    assert [reason.code for reason in assessment.procedure_reasons] == [
        "plot_counted",
        "full_capacity_unknown",
    ]


@pytest.mark.parametrize(
    ("day", "controls"),
    [
        ("2020-12-31", ("remote_reduction_or_limit_70",)),
        ("2022-09-14", ("remote_reduction_or_limit_70",)),
        ("2022-09-15", ()),
        ("2025-02-24", ()),
        ("2025-02-25", ("limit_60", "remote_reduction")),
    ],
)
def test_the_day_of_commissioning_picks_the_rules(day, controls):
    plant = replace(HOUSE, module_kwp=Decimal(25), commissioned_on=date.fromisoformat(day))
    assert plants.assess(plant).controls == controls


def test_a_new_limit_takes_one_new_row(monkeypatch):
    latest = plants.ERAS[-1]
    row = replace(latest, since=date(2027, 1, 1), limit=replace(latest.limit, percent=50))
    monkeypatch.setattr(plants, "ERAS", (*plants.ERAS, row))

    assessment = plants.assess(replace(HOUSE, commissioned_on=date(2027, 1, 1)))

    assert (assessment.controls, assessment.max_feed_in_kw) == (("limit_50",), 5)
    assert "limit_50" in plants.known_controls()
    assert wording.control_label("limit_50") == "Einspeisung auf 50 Prozent begrenzt"
    assert plants.equipment_shortfalls(assessment, grid_protection="central", controls=["limit_60"])


@pytest.mark.parametrize(
    ("installed", "enough"),
    [(["limit_70"], True), (["limit_60"], True), (["remote_reduction"], True), ([], False)],
)
def test_either_of_two_alternatives_is_enough(installed, enough):
    required = plants.assess(replace(HOUSE, commissioned_on=date(2015, 6, 1)))
    lacking = plants.equipment_shortfalls(
        required, grid_protection="integrated", controls=installed
    )
    assert (not lacking) == enough


def test_twelve_calendar_months_are_counted_by_month():
    on_plot = [
        replace(HOUSE, commissioned_on=date(2025, 11, 30)),
        replace(HOUSE, commissioned_on=date(2025, 12, 1), module_kwp=Decimal(7)),
        BALCONY,
    ]
    assert plants.count_plot(on_plot, date(2026, 11, 30)) == (17, 7)


def test_one_phase_carries_at_most_the_permitted_unbalance():
    assert not plants.unbalance(Decimal("4.6"), 1)
    assert plants.unbalance(Decimal("4.7"), 1)
    assert not plants.unbalance(Decimal(30), 3)
