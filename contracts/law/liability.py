"""What a grid operator pays for an outage (§ 18 NAV and NDAV)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

from contracts.law.money import ZERO, Euros
from contracts.law.reasons import Reason

PRESUMED, SIMPLE, GROSS, INTENT = "presumed", "simple", "gross", "intent"
BASIS = "§ 18 NAV"
LEAST, MOST_EACH = Decimal(30), Decimal(5000)
MILLION = Decimal(1_000_000)
EVENT_CAPS = ((25_000, Decimal("2.5")), (100_000, 10), (200_000, 20), (1_000_000, 30))


@dataclass(frozen=True)
class Claim:
    property: Decimal = ZERO
    financial: Decimal = ZERO
    injury: Decimal = ZERO

    def total(self) -> Decimal:
        return self.property + self.financial + self.injury


@dataclass(frozen=True)
class Settlement:
    awards: list[Claim]
    reasons: list[Reason]

    @property
    def payouts(self) -> list[Decimal]:
        return [each.total() for each in self.awards]

    @property
    def total(self) -> Decimal:
        return sum(self.payouts, ZERO)


def event_cap(users: int, *, third_party: bool = False) -> Decimal:
    own = next((cap for most, cap in EVENT_CAPS if users <= most), 40) * MILLION
    if third_party:
        return 3 * own if users else 200 * MILLION
    return own


def _cut(
    amounts: list[Decimal], cap: Decimal, quota: Decimal, reasons: list[Reason]
) -> list[Decimal]:
    total = sum(amounts, ZERO)
    if total > cap:
        reasons.append(Reason("liability_cut", {"total": Euros(total), "cap": Euros(cap)}, BASIS))
    paid = min(cap, total * quota)
    return [
        (each * paid / total).quantize(ZERO, ROUND_FLOOR) if total else ZERO for each in amounts
    ]


def settle(
    *,
    connected_users: int,
    fault: str,
    claims: Sequence[Claim],
    third_party: bool = False,
    own_quota: Decimal = Decimal(1),
) -> Settlement:
    """For a `third_party`, the users are its own, and `own_quota` is the share that they get."""
    reasons = [Reason(f"liability_{fault}", basis=BASIS)]
    if fault == INTENT:
        return Settlement(list(claims), reasons)
    things = [each.property for each in claims]
    if fault != GROSS:
        things = [min(each, MOST_EACH) if each >= LEAST else ZERO for each in things]
    losses = [ZERO if fault == SIMPLE else min(each.financial, MOST_EACH) for each in claims]
    cap, quota = (
        event_cap(connected_users, third_party=third_party),
        own_quota if third_party else Decimal(1),
    )
    reasons.append(Reason("liability_cap", {"cap": Euros(cap), "financial": Euros(cap / 5)}, BASIS))
    if quota < 1:
        reasons.append(Reason("liability_quota", {"percent": 100 * quota}, BASIS))
    parts = zip(
        _cut(things, cap, quota, reasons),
        _cut(losses, cap / 5, quota, reasons),
        claims,
        strict=True,
    )
    return Settlement([Claim(thing, loss, claim.injury) for thing, loss, claim in parts], reasons)
