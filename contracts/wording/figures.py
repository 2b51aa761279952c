from datetime import date, datetime
from decimal import Decimal

from django.utils import formats, timezone
from django.utils.translation import get_language


def number(value: Decimal | int, *, grouped: bool = True) -> str:
    plain = Decimal(f"{Decimal(value).normalize():f}")
    return formats.number_format(plain, force_grouping=grouped)


def rate(value: Decimal, *, places: int = 3) -> str:
    """A price per unit, with at least that many decimals, so that a column of them lines up."""
    places = max(places, -int(value.normalize().as_tuple().exponent))
    return formats.number_format(value, decimal_pos=places, force_grouping=True)


def euros(amount: Decimal) -> str:
    return f"{formats.number_format(amount, decimal_pos=2, force_grouping=True)}\u00a0€"


def day(value: date) -> str:
    if isinstance(value, datetime):
        value = timezone.localdate(value)
    return formats.date_format(value, "d.m.Y" if get_language() == "de" else "j M Y")


def moment(value: datetime) -> str:
    return f"{day(value)}, {timezone.localtime(value):%H:%M}"
