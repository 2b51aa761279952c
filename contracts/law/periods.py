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


def same_day(start: date, count: int, calendar: Calendar) -> date:
    return start


def weeks_ahead(start: date, count: int, calendar: Calendar) -> date:
    """The first day with that many full weeks between it and `start`."""
    return start + timedelta(weeks=count) + DAY


def months_ahead(start: date, count: int, calendar: Calendar) -> date:
    return add_months(start, count) + DAY


def next_month_start(start: date, count: int, calendar: Calendar) -> date:
    return month_end(start) + DAY


def next_first_or_fifteenth(start: date, count: int, calendar: Calendar) -> date:
    return start.replace(day=15) if start.day < 15 else month_end(start) + DAY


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
GAS_TERMS = "Gasbedingungen"
SUPPLY_TERMS = "Lieferbedingungen"

PERIODS = {
    "payment_due": Period(2, weeks, "§ 23 NAV, § 17 StromGVV, § 40c EnWG", moves=True),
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
    "feed_in_end": Period(1, months_to_month_end, FEED_IN_TERMS),
    "basic_supply_end": Period(2, weeks, "§ 20 StromGVV"),
    "substitute_supply_end": Period(3, months_with_first_day, "§ 38 EnWG"),
    "basic_price_change": Period(6, weeks_to_month_start, "§ 5 StromGVV"),
    "gas_end": Period(1, months_to_month_end, GAS_TERMS),
    "supply_end": Period(1, months, SUPPLY_TERMS),
    "supply_end_in_weeks": Period(4, weeks, SUPPLY_TERMS),
    "no_notice": Period(0, same_day, "§ 38 EnWG"),
    "moving_end": Period(6, weeks, "§ 41b Abs. 5 EnWG"),
    "flat_handed_back": Period(0, same_day, "§ 42a EnWG"),
    "notice_confirmation": Period(1, weeks, "§ 41b Abs. 1 EnWG", moves=True),
    "switch_proof": Period(1, months, "§ 5 Abs. 3 StromGVV", moves=True),
    "termination_warning": Period(2, weeks_ahead, "§ 27 NAV, § 21 StromGVV"),
    "published_change": Period(0, next_month_start, "§ 4 Abs. 3 NAV"),
    "substitute_price_change": Period(0, next_first_or_fifteenth, "§ 38 Abs. 3 EnWG"),
    "household_change": Period(1, months_ahead, "§ 41 Abs. 5 EnWG"),
    "gas_terms_change": Period(2, months_ahead, GAS_TERMS),
    "grid_access": Period(3, weeks_ahead, "§ 21 NAV"),
    "supply_access": Period(1, weeks_ahead, "§ 9 StromGVV"),
    "gas_access": Period(3, weeks_ahead, GAS_TERMS),
    "agreed_access": Period(1, weeks_ahead, SUPPLY_TERMS),
    "other_access": Period(1, days, "§ 21 NAV"),
    "land_use": Period(2, weeks_ahead, "§ 12 Abs. 2 NAV"),
    "bill_issue": Period(6, weeks, "§ 40c EnWG", moves=True),
    "monthly_bill_issue": Period(3, weeks, "§ 40c EnWG", moves=True),
    "credit_payout": Period(2, weeks, "§ 40c Abs. 3 EnWG"),
    "gas_objection": Period(36, months, GAS_TERMS),
    "succession_objection": Period(8, weeks, "Gas- und Mieterstrombedingungen", moves=True),
}


def due(rule: str, start: date, calendar: Calendar, *, count: int | None = None) -> Due:
    """`count` is a contract's own length of the period."""
    period = PERIODS[rule]
    count = count or period.count
    counted = period.counting(start, count, calendar)
    figures = {"count": count, "start": start, "end": counted}
    reasons = [Reason(f"period_{period.counting.__name__}", figures, period.basis)]
    day = calendar.moved(counted) if period.moves else counted
    if day != counted:
        reasons.append(Reason("period_moved", {"end": counted, "day": day}, "§ 193 BGB"))
    return Due(day, period.basis, tuple(reasons))


def letter_receipt(posted_on: date, delivery_days: int, calendar: Calendar) -> date:
    return calendar.add_working_days(posted_on, delivery_days, saturdays=True)
