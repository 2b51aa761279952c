"""Payments that staff enter themselves."""

from datetime import date, timedelta
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.ledger import services as ledger
from billing.ledger.models import Entry
from contracts import clock
from contracts.agreements.models import Contract
from contracts.parties.actors import Actor
from contracts.parties.validators import require_not_future
from contracts.records import notices
from contracts.records.errors import ConflictError, require_text
from contracts.records.steps import NOT_APPLICABLE, By
from contracts.records.transitions import record

DOUBLE_CLICK = timedelta(minutes=1)
Contract.events |= {"payment_undone": _("Payment taken back")}


def take_cash(
    *,
    contract: Contract,
    actor: Actor,
    amount: Decimal,
    day: date | None = None,
    towards: Entry | None = None,
) -> Contract:
    """The customer gets a receipt."""
    day = day or clock.today()
    with ledger.account(contract, actor=actor, by=By.STAFF) as contract:
        require_not_future(day, "day")
        if amount <= 0:
            raise ValidationError({"amount": gettext("Enter an amount above zero.")})
        if towards and towards.contract_id != contract.pk:
            raise ConflictError(NOT_APPLICABLE)
        recent = contract.entries.filter(created_at__gt=clock.now() - DOUBLE_CLICK, children=None)
        if not recent.filter(way=Entry.Way.CASH, amount=-amount, day=day).exists():
            claims = [towards] if towards else []
            ledger.pay(
                contract,
                amount,
                "Barzahlung",
                day=day,
                way=Entry.Way.CASH,
                towards=claims,
                actor=actor,
            )
            notices.notify(
                contract, "cash_received", {"amount": amount, "day": day}, keep_as="receipt"
            )
        return contract


def undo_cash(*, entry: Entry, actor: Actor, note: str) -> None:
    with ledger.account(entry.contract, actor=actor, by=By.STAFF) as contract:
        require_text(note=note)
        if entry.way != Entry.Way.CASH or entry.children.exists():
            raise ConflictError(NOT_APPLICABLE)
        ledger.reverse(entry, "Barzahlung storniert", actor=actor)
        record(contract, "payment_undone", actor=actor, note=note)
