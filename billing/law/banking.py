"""The days on which banks settle, and what people write into a transfer."""

import re
from datetime import date
from functools import cache

import holidays

from contracts.law.calendar import DAY


@cache
def _closed(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("XECB", years=year))


def banking_day(day: date) -> date:
    """That day, or the next on which the euro's payment system is open."""
    while day.weekday() > 4 or day in _closed(day.year):
        day += DAY
    return day


def first_collection_day(today: date) -> date:
    """The bank needs the file a day ahead, and today may be past its closing time."""
    return banking_day(banking_day(today + DAY) + DAY)


def numbers_in(purpose: str) -> set[str]:
    """Runs of digits, alone and joined across the marks that people and line ends put into them."""
    found = set()
    for stretch in re.findall(r"\d+(?:[ ./-]{1,3}\d+)*", purpose[:400]):
        runs = re.findall(r"\d+", stretch)
        found |= {"".join(runs[i : i + n]) for i in range(len(runs)) for n in range(1, 5)}
    return {each for each in found if 4 <= len(each) <= 20}


def references_in(purpose: str, prefix: str, groups: int) -> set[str]:
    """Those like V-7MP3-RSGT, with or without their hyphens."""
    packed = re.sub(r"[^A-Z0-9]", "", purpose.upper())
    found = re.findall(rf"(?={prefix}([A-Z0-9]{{{4 * groups}}}))", packed)
    return {"-".join([prefix, *re.findall("....", each)]) for each in found}
