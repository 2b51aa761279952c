from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contracts.law import periods
from contracts.law.calendar import STATES, Calendar
from tests.story import worked_cases


@pytest.mark.parametrize("case", worked_cases("deadline"), ids=lambda case: case["name"])
def test_worked_case(case):
    asked = case["input"]
    due = periods.due(asked["rule"], date.fromisoformat(asked["date"]), Calendar(asked["state"]))
    assert due.day.isoformat() == case["expected"]["date"]


def test_a_local_holiday_moves_a_deadline():
    start = date(2027, 7, 5)
    yearly = Calendar("BY", yearly_days=frozenset({(7, 19)}))
    assert periods.due("payment_due", start, Calendar("BY")).day == date(2027, 7, 19)
    assert periods.due("payment_due", start, yearly).day == date(2027, 7, 20)


def test_a_letter_arrives_on_the_fourth_working_day_with_saturday_counted():
    assert periods.letter_receipt(date(2027, 3, 24), 4, Calendar("BY")) == date(2027, 3, 31)


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(sorted(periods.PERIODS)),
    st.dates(date(2020, 1, 1), date(2035, 1, 1)),
    st.sampled_from(sorted(STATES)),
)
def test_a_later_event_never_gives_an_earlier_end(rule, day, state):
    calendar = Calendar(state)
    end = periods.due(rule, day, calendar).day
    assert end <= periods.due(rule, day + timedelta(days=1), calendar).day
    if periods.PERIODS[rule].moves:
        assert end.weekday() < 5
        assert not calendar.is_holiday(end)
