from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal("0.00")

VAT_RATES = (
    (date.min, Decimal(19)),
    (date(2020, 7, 1), Decimal(16)),
    (date(2021, 1, 1), Decimal(19)),
)


class Euros(Decimal):
    """Marks a reason's figure as money, so that it is worded with its cents and sign."""


def cents(amount: Decimal) -> Decimal:
    """The one rounding of money: half away from zero."""
    return amount.quantize(ZERO, ROUND_HALF_UP)


def vat_rate(day: date) -> Decimal:
    return next(rate for since, rate in reversed(VAT_RATES) if since <= day)


@dataclass(frozen=True)
class Totals:
    net: Decimal
    vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def totals(lines: Iterable[tuple[Decimal, Decimal]]) -> Totals:
    """Add up (net, VAT rate) lines: each line is rounded once, then VAT once per rate."""
    by_rate: dict[Decimal, Decimal] = defaultdict(Decimal)
    for net, rate in lines:
        by_rate[rate] += cents(net)
    vat = sum((cents(net * rate / 100) for rate, net in by_rate.items()), ZERO)
    return Totals(sum(by_rate.values(), ZERO), vat)
