"""Commissioning, defects and disconnection (§§ 14 and 15 NAV, and the feed-in terms)."""

from datetime import date

from contracts.law import periods
from contracts.law.calendar import DAY, Calendar
from contracts.law.reasons import Reason

MINOR, SAFETY, DANGER, LIFE = "minor", "safety", "danger", "life"
INSPECTION_BASIS = "§ 15 NAV"


def first_day(today: date, calendar: Calendar, *, is_plant: bool) -> date:
    """The first day that an order received today can name."""
    if not is_plant:
        return calendar.moved(today + DAY)
    notice = periods.PERIODS["commissioning_notice"].count
    return calendar.add_working_days(today, notice, saturdays=True) + DAY


def disconnection_obstacles(
    *, severity: str, is_adaptation: bool, is_plant: bool, due_on: date, today: date
) -> list[Reason]:
    """Danger permits it at once. Otherwise the deadline for the remedy must have passed."""
    basis = periods.FEED_IN_TERMS if is_plant else INSPECTION_BASIS
    if is_adaptation:
        return [Reason("adaptation_is_no_defect", basis=basis)]
    if severity in (DANGER, LIFE):
        return []
    if severity == MINOR and not is_plant:
        return [Reason("defect_is_harmless", basis=basis)]
    if today <= due_on:
        return [Reason("remedy_period_running", {"due": due_on}, basis, passes_on=due_on + DAY)]
    return []
