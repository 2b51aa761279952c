"""Keeping an invoice's mark in step with the objection to it."""

from billing.disputes.models import MeterTest, Objection
from billing.ledger import services as ledger
from billing.ledger.models import Mark
from contracts import clock
from contracts.complaints.models import Complaint
from contracts.parties.actors import SYSTEM


def defers_payment(objection: Objection) -> bool:
    """§ 17 (1) StromGVV, § 23 (1) NAV."""
    is_tested = objection.tests.filter(state__in=(*MeterTest.OPEN, MeterTest.State.FAILED)).exists()
    is_doubted = objection.is_obvious and objection.complaint.state != Complaint.State.REFUSED
    return not objection.is_over and (is_doubted or (objection.has_doubled and is_tested))


def follow(objection: Objection) -> None:
    """A refusal does not end a dispute. Only a remedy, the customer or a court does."""
    complaint, kind = objection.complaint, Mark.Kind.DISPUTED
    if complaint.state == Complaint.State.IN_ARBITRATION:
        kind = Mark.Kind.ARBITRATION
    elif objection.ground == Objection.Ground.PRICE_RISE:
        kind = Mark.Kind.PRICE_RISE
    with ledger.account(objection.invoice.contract, actor=SYSTEM):
        standing = complaint.marks.filter(lifted_on=None)
        fields = {"kind": kind, "defers_payment": defers_payment(objection)}
        if objection.is_over:
            standing.update(lifted_on=clock.today())
        elif not standing.update(**fields):
            complaint.marks.create(entry=objection.invoice.entry, amount=objection.amount, **fields)
