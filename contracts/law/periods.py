"""Every period that statute or terms set, in one table.

The statutes leave open whether Saturday is a Werktag. It is read for the customer: it counts
towards the utility's own deadlines and towards notice that the customer gives.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

from contracts.law.calendar import DAY, Calendar, add_months, month_end
from contracts.law.reasons import Reason

Counting = Callable[[date, int, Calendar], date]


def days(start: date, count: int, calendar: Calendar) -> date:
    return start + timedelta(days=count)


def weeks(start: date, count: int, calendar: Calendar) -> date:
    return start + timedelta(weeks=count)


def months(start: date, count: int, calendar: Calendar) -> date:
    return add_months(start, count)


def working_days(start: date, count: int, calendar: Calendar) -> date:
    return calendar.add_working_days(start, count, saturdays=True)


def working_days_ahead(planned: date, count: int, calendar: Calendar) -> date:
    """The last day of receipt that leaves `count` full working days before the planned day."""
    return calendar.add_working_days(planned, -count, saturdays=True) - DAY


def months_to_month_end(start: date, count: int, calendar: Calendar) -> date:
    return month_end(add_months(start, count))


def months_with_first_day(start: date, count: int, calendar: Calendar) -> date:
    """§§ 187 (2), 188 (2) and (3) BGB: the first day counts."""
    matching = add_months(start, count)
    return matching - DAY if matching.day == start.day else matching


def weeks_to_month_start(start: date, count: int, calendar: Calendar) -> date:
    return month_end(start + timedelta(weeks=count)) + DAY


@dataclass(frozen=True)
class Period:
    count: int
    counting: Counting
    basis: str
    moves: bool = False


@dataclass(frozen=True)
class Due:
    day: date
    basis: str
    reasons: tuple[Reason, ...] = ()


FEED_IN_TERMS = "Einspeisebedingungen"

PERIODS = {
    "payment_due": Period(2, weeks, "§ 23 NAV, § 17 StromGVV", moves=True),
    "withdrawal_end": Period(14, days, "§ 355 BGB", moves=True),
    "complaint_answer": Period(4, weeks, "§ 111a EnWG", moves=True),
    "construction_time_notice": Period(10, working_days, "§ 6 NAV"),
    "charger_answer": Period(2, months, "§ 19 Abs. 2 NAV", moves=True),
    "small_plant_answer": Period(1, months, "§ 8 Abs. 7 EEG", moves=True),
    "plant_answer": Period(8, weeks, "§ 8 Abs. 6 EEG", moves=True),
    "location_ids": Period(4, weeks, "§ 8b EEG", moves=True),
    "commissioning_notice": Period(7, working_days_ahead, FEED_IN_TERMS),
    "commissioning_protocol": Period(4, weeks, FEED_IN_TERMS, moves=True),
    "plant_register": Period(1, months, "§ 5 MaStRV", moves=True),
    "defect_remedy": Period(2, weeks, FEED_IN_TERMS, moves=True),
    "adaptation": Period(1, months, FEED_IN_TERMS, moves=True),
    "connection_end": Period(1, months_to_month_end, "§ 25 NAV"),
    "basic_supply_end": Period(2, weeks, "§ 20 StromGVV"),
    "substitute_supply_end": Period(3, months_with_first_day, "§ 38 EnWG"),
    "basic_price_change": Period(6, weeks_to_month_start, "§ 5 StromGVV"),
    "bill_issue": Period(6, weeks, "§ 40c EnWG", moves=True),
    "monthly_bill_issue": Period(3, weeks, "§ 40c EnWG", moves=True),
    "succession_objection": Period(8, weeks, "Gas- und Mieterstrombedingungen", moves=True),
}


def due(rule: str, start: date, calendar: Calendar) -> Due:
    period = PERIODS[rule]
    counted = period.counting(start, period.count, calendar)
    figures = {"count": period.count, "start": start, "end": counted}
    reasons = [Reason(f"period_{period.counting.__name__}", figures, period.basis)]
    day = calendar.moved(counted) if period.moves else counted
    if day != counted:
        reasons.append(Reason("period_moved", {"end": counted, "day": day}, "§ 193 BGB"))
    return Due(day, period.basis, tuple(reasons))


def letter_receipt(posted_on: date, delivery_days: int, calendar: Calendar) -> date:
    return calendar.add_working_days(posted_on, delivery_days, saturdays=True)
