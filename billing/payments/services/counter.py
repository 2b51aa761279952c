"""Payments that staff enter themselves."""

from datetime import date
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

Contract.events |= {"payment_undone": _("Payment taken back")}


def take_cash(
    *,
    contract: Contract,
    actor: Actor,
    amount: Decimal,
    day: date | None = None,
    towards: Entry | None = None,
    form_key: str = "",
) -> Contract:
    """The customer gets a receipt."""
    day = day or clock.today()
    with ledger.account(contract, actor=actor, by=By.STAFF) as contract:
        require_not_future(day, "day")
        if amount <= 0:
            raise ValidationError({"amount": gettext("Enter an amount above zero.")})
        if towards and towards.contract_id != contract.pk:
            raise ConflictError(NOT_APPLICABLE)
        if not (form_key and contract.entries.filter(form_key=form_key[:64]).exists()):
            claims = [towards] if towards else []
            ledger.pay(
                contract,
                amount,
                "Barzahlung",
                day=day,
                way=Entry.Way.CASH,
                towards=claims,
                form_key=form_key[:64],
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
        ledger.undo_payment(entry, "Barzahlung storniert", actor=actor)
        record(contract, "payment_undone", actor=actor, note=note)
