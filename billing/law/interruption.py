"""When supply may be interrupted over arrears."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from contracts.law import lifecycle, periods
from contracts.law.calendar import DAY, Calendar
from contracts.law.money import ZERO, Euros
from contracts.law.reasons import Reason

BASIC, HOUSEHOLD, OTHER = "basic_supply", "household_supply", "other_supply"
LOW_VOLTAGE, GAS = "low_voltage", "gas"
COUNTED = ("open", "titled")
WELFARE_DAYS = 8
LONG_AGREEMENT_ABOVE = 300


@dataclass(frozen=True)
class Terms:
    least: Decimal
    weeks: int
    days_ahead: int
    basis: str
    is_household: bool = False
    """Then the arrears must also reach two instalments, and the announcement is a letter."""


TERMS = {
    BASIC: Terms(Decimal("100.00"), 4, 8, "§§ 41f, 41g EnWG", is_household=True),
    HOUSEHOLD: Terms(Decimal("100.00"), 4, 8, "§ 41f EnWG", is_household=True),
    OTHER: Terms(Decimal("100.00"), 4, 3, periods.SUPPLY_TERMS),
    LOW_VOLTAGE: Terms(Decimal("0.01"), 4, 3, "§ 24 NAV"),
    GAS: Terms(Decimal("0.01"), 2, 0, periods.GAS_TERMS),
}


@dataclass(frozen=True)
class Claim:
    amount: Decimal
    due_on: date
    status: str


@dataclass(frozen=True)
class Condition:
    is_met: bool
    reason: Reason


@dataclass(frozen=True)
class Assessment:
    arrears: Euros
    threshold: Euros
    earliest_on: date | None
    agreement_months: tuple[int, int] | None
    grounds: Sequence[Condition]
    """What no passing of time can put right."""
    periods: Sequence[Condition]

    @property
    def conditions(self) -> list[Condition]:
        return [*self.grounds, *self.periods]

    @property
    def allowed(self) -> bool:
        return all(each.is_met for each in self.conditions)


def unmet(conditions: Iterable[Condition]) -> Iterator[Reason]:
    return (each.reason for each in conditions if not each.is_met)


def terms_of(family: str, *, is_household: bool) -> str:
    if family not in lifecycle.SUPPLY:
        return GAS if family == lifecycle.GAS else LOW_VOLTAGE
    if family == lifecycle.TENANT:
        return HOUSEHOLD
    if not is_household:
        return OTHER
    return BASIC if family in (lifecycle.BASIC, lifecycle.SUBSTITUTE) else HOUSEHOLD


def grounds_without_warning(family: str) -> tuple[str, ...]:
    if family in (lifecycle.BASIC, lifecycle.SUBSTITUTE, lifecycle.SPECIAL):
        return (lifecycle.TAMPERING,)
    return (
        lifecycle.TAMPERING,
        lifecycle.DANGER,
        *(["no_supplier"] if family == lifecycle.GAS else []),
    )


def threshold(terms: str, instalment: Decimal | None, annual_bill: Decimal) -> Euros:
    if not TERMS[terms].is_household:
        return Euros(TERMS[terms].least)
    sixth = (annual_bill / 6).quantize(ZERO, ROUND_CEILING)
    return Euros(max(2 * instalment if instalment else sixth, TERMS[terms].least))


def agreement_months(arrears: Decimal) -> tuple[int, int]:
    return (12, 24) if arrears > LONG_AGREEMENT_ABOVE else (6, 18)


def rates(amount: Decimal, months: int) -> list[Decimal]:
    """Equal to the cent. The last takes what is left over."""
    rate = (amount / months).quantize(ZERO, ROUND_FLOOR)
    return [*[rate] * (months - 1), amount - rate * (months - 1)]


def after_waiting(terms: str, received_on: date) -> date:
    return received_on + timedelta(weeks=TERMS[terms].weeks) + DAY


def days_ahead(received_on: date, count: int, calendar: Calendar) -> date:
    """For notice that the utility gives, Saturday is no working day."""
    return calendar.add_working_days(received_on, count, saturdays=False) + DAY


def period(code: str, first: date, on: date, basis: str, **figures: object) -> Condition:
    return Condition(on >= first, Reason(code, figures, basis, None if on >= first else first))


def assess(
    *,
    terms: str,
    on: date,
    calendar: Calendar,
    claims: Iterable[Claim],
    monthly_instalment: Decimal | None = None,
    expected_annual_bill: Decimal = ZERO,
    threat_received_on: date | None = None,
    announcement_received_on: date | None = None,
    welfare_contacted_on: date | None = None,
    hardship: bool = False,
    agreement_accepted: bool = False,
) -> Assessment:
    rules = TERMS[terms]
    counted = (each.amount for each in claims if each.due_on < on and each.status in COUNTED)
    arrears, basis = Euros(sum(counted, ZERO)), rules.basis
    needed = threshold(terms, monthly_instalment, expected_annual_bill)
    sums, is_enough = {"arrears": arrears, "needed": needed}, arrears >= needed
    grounds = [
        Condition(
            is_enough, Reason("arrears_enough" if is_enough else "arrears_too_low", sums, basis)
        ),
        Condition(not hardship, Reason("hardship" if hardship else "no_hardship", basis=basis)),
    ]
    if terms == BASIC or agreement_accepted:
        code = "agreement_kept" if agreement_accepted else "no_agreement"
        grounds.append(Condition(not agreement_accepted, Reason(code, basis=basis)))

    waits: list[Condition] = []
    firsts: list[date] = []
    if threat_received_on:
        firsts.append(after_waiting(terms, threat_received_on))
        waits.append(
            period(
                "threat_waiting", firsts[-1], on, basis, day=threat_received_on, weeks=rules.weeks
            )
        )
    else:
        waits.append(Condition(False, Reason("threat_missing", basis=basis)))
    if rules.days_ahead and not announcement_received_on:
        waits.append(Condition(False, Reason("announcement_missing", basis=basis)))
    for code, day, count in (
        ("announcement_ahead", announcement_received_on, rules.days_ahead),
        ("welfare_ahead", welfare_contacted_on, WELFARE_DAYS),
    ):
        if day and count:
            firsts.append(days_ahead(day, count, calendar))
            waits.append(period(code, firsts[-1], on, basis, day=day, days=count))
    earliest = max(firsts) if len(firsts) == len(waits) else None
    months = agreement_months(arrears) if terms == BASIC else None
    return Assessment(arrears, needed, earliest, months, grounds, waits)
