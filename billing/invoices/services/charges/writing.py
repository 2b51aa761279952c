"""Choosing, previewing and issuing a charge."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Invoice, Line
from billing.invoices.services import issuing
from billing.invoices.services.charges import penalties, works
from billing.invoices.services.charges.base import Kind
from billing.ledger import services as ledger
from contracts import clock
from contracts.agreements.models import Contract, Family
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor
from contracts.parties.validators import require_not_future
from contracts.records import deadlines, documents
from contracts.records.errors import ConflictError
from contracts.records.models import DeadlineKind, Party
from contracts.records.steps import NOT_APPLICABLE

CHARGES = works.CHARGES | penalties.CHARGES
WRITE = DeadlineKind("write_invoice", _("Write the invoice"), Party.UTILITY, is_internal=True)


def kinds_for(contract: Contract) -> list[Invoice.Kind]:
    """A plant can be checked and connected without its contract being concluded (§ 7 EEG)."""
    if contract.concluded_on is None and contract.family != Family.FEED_IN:
        return []
    return [
        Kind(kind)
        for kind, charge in CHARGES.items()
        if contract.family in charge.families and charge.applies(contract)
    ]


def prepare(contract: Contract, kind: str, inputs: Mapping[str, Any]) -> Invoice:
    """Stores nothing."""
    if kind not in kinds_for(contract):
        raise ConflictError(NOT_APPLICABLE)
    last = inputs.get("last_day") or clock.today()
    first = inputs.get("first_day") or last
    require_not_future(last, "last_day")
    if first > last:
        raise ValidationError({"last_day": gettext("The last day cannot come before the first.")})
    with documents.in_german():
        worked = CHARGES[kind].work_out(contract, **inputs)
    cancelled = contract.invoices.filter(kind=kind, cancellation__isnull=False, replacement=None)
    invoice = Invoice.draft(
        contract,
        worked.lines,
        worked.deductions,
        kind=kind,
        first_day=first,
        last_day=last,
        remarks=list(worked.remarks),
        facts=worked.facts or {},
        replaces=cancelled.filter(cancellation__issued_on=clock.today()).first(),
    )
    if (-invoice.net if kind == Kind.REFUND else invoice.net) <= 0:
        raise ConflictError(Reason("nothing_to_charge"))
    if abs(invoice.gross) >= 10**9:
        raise ValidationError(gettext("This number is too large. Check it and its unit."))
    return invoice


def charge(
    *, contract: Contract, actor: Actor, kind: str, form_key: str = "", **inputs: Any
) -> Invoice:
    with ledger.account(contract, actor=actor) as contract:
        once = form_key and f"form:{form_key[:70]}"
        if once and (earlier := contract.invoices.filter(once=once).first()):
            return earlier
        draft = prepare(contract, kind, inputs)
        draft.once = once
        deadlines.meet(contract, WRITE)
        return issuing.issue(draft, actor=actor)


def credit(
    contract: Contract, line: Line, *, actor: Actor, day: date, remark: str, once: str
) -> Invoice:
    """With the account locked. `line` has what is credited as a positive amount."""
    draft = Invoice.draft(
        contract,
        [line.negated()],
        kind=Kind.REFUND,
        first_day=day,
        last_day=day,
        remarks=[remark],
        once=once,
    )
    return issuing.issue(draft, actor=actor)
