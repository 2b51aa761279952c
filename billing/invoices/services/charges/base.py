"""What describes a kind of charge."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Deduction, Invoice, Line
from billing.invoices.models.invoice import KVARH
from contracts import wording
from contracts.agreements.models import Contract
from contracts.law import money
from contracts.law.reasons import Reason
from contracts.prices.models import Fee
from contracts.records.errors import ConflictError

Kind = Invoice.Kind


@dataclass(frozen=True)
class Input:
    """Forms and the API are both made from these."""

    label: Any
    type: type
    unit: str = ""
    required: bool = True


@dataclass(frozen=True)
class Worked:
    lines: Sequence[Line]
    remarks: Sequence[str] = ()
    deductions: Sequence[Deduction] = ()
    facts: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Charge:
    families: Collection[str]
    work_out: Callable[..., Worked]
    inputs: Mapping[str, Input]
    applies: Callable[[Contract], object] = lambda contract: True


DAY = {"last_day": Input(_("Day of the service"), date)}
PERIOD = {"first_day": Input(_("First day"), date), "last_day": Input(_("Last day"), date)}


def fee_on(code: str, day: date) -> Fee:
    if fee := Fee.objects.valid_on(day).get(code):
        return fee
    raise ConflictError(Reason("no_fee", {"fee": Fee.Code(code).label, "day": day}))


def per_hundred(text: str, quantity: Decimal, unit: str, cents: Decimal, rate: Decimal) -> Line:
    per = "ct/kvarh" if unit == KVARH else "ct/kWh"
    return Line(
        text,
        money.cents(quantity * cents / 100),
        rate,
        quantity,
        unit,
        f"{wording.rate(cents)} {per}",
    )
