"""How use spreads over the year, how a meter counts it, and when a figure is odd."""

from calendar import SATURDAY, SUNDAY
from collections.abc import Iterator
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from itertools import accumulate

import holidays

from contracts.law.calendar import DAY
from contracts.law.reasons import Reason

TYPICAL_KWH = {1: 1500, 2: 2500, 3: 3200, 4: 4000}
"""A year's use by the number of people, in round figures."""

# The daily sums of the BDEW's household profile H25, for workday, Saturday and Sunday by month.
_PROFILE = """
2476.450 2842.961 2903.033
2448.516 2844.567 2944.478
2398.885 2784.877 2866.433
2554.952 2961.768 3047.309
2632.023 3024.437 3087.454
2773.430 3139.621 3216.223
2915.474 3277.933 3361.232
2820.521 3170.155 3254.218
2656.074 3040.361 3190.438
2633.577 2972.852 3127.245
2541.863 2944.428 3042.968
2536.519 2816.414 2936.746
"""
_MONTHS = [[Decimal(each) for each in line.split()] for line in _PROFILE.strip().splitlines()]
_SEASON = [Decimal(each) for each in ("1.24", "2.1e-3", "-7.02e-5", "3.2e-7", "-3.92e-10")]

ODD_ABOVE, ODD_BELOW = Decimal(2), Decimal(1) / 3
TOLERATED_KWH = 200


@cache
def _running_sums(year: int) -> list[Decimal]:
    """The weight of the year's first n days, for each n."""
    nationwide = holidays.country_holidays("DE", years=year)
    first, weights = date(year, 1, 1), []
    for index in range((date(year + 1, 1, 1) - first).days):
        day = first + index * DAY
        if day.weekday() == SUNDAY or (day in nationwide and (day.month, day.day) != (10, 31)):
            column = 2
        else:
            column = day.weekday() == SATURDAY or (day.month, day.day) in ((12, 24), (12, 31))
        season = sum(factor * (index + 1) ** power for power, factor in enumerate(_SEASON))
        weights.append(_MONTHS[day.month - 1][column] * season)
    return [Decimal(0), *accumulate(weights)]


def weight(first: date, last: date) -> Decimal:
    """Of these days together. A year weighs about a million."""
    total = Decimal(0)
    for year in range(first.year, last.year + 1) if first <= last else ():
        sums = _running_sums(year)
        start = first.timetuple().tm_yday - 1 if year == first.year else 0
        total += sums[last.timetuple().tm_yday if year == last.year else -1] - sums[start]
    return total


def year_from(first: date) -> Decimal:
    return weight(first, first + 364 * DAY)


def whole(kwh: Decimal) -> Decimal:
    return kwh.quantize(Decimal(1), ROUND_HALF_UP)


def expected(annual_kwh: Decimal, first: date, last: date) -> Decimal:
    return annual_kwh * weight(first, last) / year_from(first)


def advance(before: Decimal, after: Decimal, digits: int | None = None) -> Decimal:
    """How far a register has moved, which is negative if it seems to have run backwards.

    It has rolled over if it was in the last tenth of its range and is now in the first. Where its
    digits are not known, they are those of the earlier value, but at least five.
    """
    full = 10 ** (digits or max(len(str(int(before))), 5))
    if after < before and before * 10 >= full * 9 and after * 10 < full:
        return after + full - before
    return after - before


def oddities(kwh: Decimal, usual: Decimal, *, since: date) -> Iterator[Reason]:
    figures = {"kwh": whole(kwh), "usual": whole(usual), "since": since}
    if kwh < 0:
        yield Reason("use_negative", figures)
    elif abs(kwh - usual) > TOLERATED_KWH and not ODD_BELOW * usual <= kwh <= ODD_ABOVE * usual:
        yield Reason("use_odd", figures)
