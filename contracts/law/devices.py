"""Chargers, heat pumps, cooling and storage: § 19 (2) NAV and § 14a EnWG."""

from dataclasses import dataclass
from decimal import Decimal

from contracts.law.reasons import Reason

CHARGER = "charger"
CONSENT_ABOVE_KVA = Decimal(12)
CONTROLLABLE_ABOVE_KW = Decimal("4.2")
CONSENT_BASIS = "§ 19 Abs. 2 NAV"


@dataclass(frozen=True)
class Assessment:
    charger_kva: Decimal | None
    """All chargers of the installation together; None for another kind of device."""
    needs_consent: bool
    controllable: bool
    reasons: tuple[Reason, ...]


def assess(*, kind: str, power: Decimal, count: int, other_charger_kva: Decimal) -> Assessment:
    """`power` is that of one device. A charger's kW and kVA are taken as equal."""
    total = power * count + other_charger_kva if kind == CHARGER else None
    needs_consent = total is not None and total > CONSENT_ABOVE_KVA
    reasons = []
    if total is None:
        reasons.append(Reason("device_notice", basis=CONSENT_BASIS))
    else:
        if other_charger_kva:
            reasons.append(Reason("chargers_counted", {"others": other_charger_kva}, CONSENT_BASIS))
        code = "chargers_need_consent" if needs_consent else "chargers_notice"
        reasons.append(Reason(code, {"total": total, "limit": CONSENT_ABOVE_KVA}, CONSENT_BASIS))
    controllable = power > CONTROLLABLE_ABOVE_KW
    code = "controllable" if controllable else "not_controllable"
    reasons.append(Reason(code, {"limit": CONTROLLABLE_ABOVE_KW}, "§ 14a EnWG"))
    return Assessment(total, needs_consent, controllable, tuple(reasons))
