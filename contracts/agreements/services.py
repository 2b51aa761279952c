"""From offer to conclusion, for every family."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.agreements import papers
from contracts.agreements.models import Contract, Terms
from contracts.cases.models import Case
from contracts.law.periods import Due
from contracts.law.reasons import Reason
from contracts.parties.actors import SYSTEM, Actor
from contracts.parties.models import Utility
from contracts.prices.models import Quote
from contracts.records import deadlines, notices
from contracts.records.errors import ConflictError
from contracts.records.models import Deadline, DeadlineKind, Party
from contracts.records.transitions import moving, record


def _expire(deadline: Deadline) -> None:
    with moving(deadline.dossier, "expire", actor=SYSTEM) as contract:
        deadlines.drop(contract, OFFER)
        notices.notify(contract, "offer_expired")


OFFER = DeadlineKind("offer", _("Accept or decline the offer"), Party.CUSTOMER, _expire)


@transaction.atomic
def offer_contract(
    *,
    case: Case,
    actor: Actor,
    family: str,
    starts_on: date,
    quote: Quote | None,
    particulars: Mapping[str, Any],
) -> Contract:
    """Part of a step on the case, which has checked the actor and tells the customer.

    `particulars` is what the family's template prints beyond parties, costs and wording.
    """
    contract = Contract.begin(
        family=family,
        origin=case,
        division=case.division,
        company=case.company,
        customer=case.customer,
        site=case.site,
        starts_on=starts_on,
        quote=quote,
    )
    record(contract, "offered", actor=actor)
    _issue_offer(contract, particulars)
    return contract


def revise_offer(
    *, contract: Contract, starts_on: date, particulars: Mapping[str, Any]
) -> Contract:
    """Replace an open offer. The old document stays in the file but can no longer be accepted."""
    with moving(contract, "revise", actor=SYSTEM) as revised:
        revised.starts_on = starts_on
        _issue_offer(revised, particulars)
        return revised


def _issue_offer(contract: Contract, particulars: Mapping[str, Any]) -> None:
    today = clock.today()
    lifetime = timedelta(days=Utility.current().offer_days)
    contract.valid_until = contract.calendar.moved(today + lifetime)
    contract.terms.set(Terms.objects.valid_on(today, contract.family).values())
    contract.offer = papers.issue_offer(contract, today=today, particulars=particulars)
    contract.save()
    deadlines.start(contract, OFFER, Due(contract.valid_until, basis="§ 148 BGB"))


def _signatory(contract: Contract, name: str) -> str:
    return name.strip() or contract.customer.person or contract.customer.name


def accept(*, contract: Contract, actor: Actor, name: str = "", offer_sha256: str = "") -> Contract:
    """`offer_sha256` is the offer that the customer saw; a revised one is then not accepted."""
    signatory = _signatory(contract, name)
    with moving(contract, "accept", actor=actor, note=signatory, signatory=signatory) as concluded:
        if offer_sha256 and offer_sha256 != concluded.accepted_sha256:
            raise ConflictError(Reason("offer_replaced"))
        _confirm(concluded)
        return concluded


def accept_on_paper(
    *, contract: Contract, actor: Actor, name: str = "", received_on: date | None = None
) -> Contract:
    signatory, received_on = _signatory(contract, name), received_on or clock.today()
    with moving(
        contract,
        "accept_on_paper",
        actor=actor,
        note=signatory,
        signatory=signatory,
        received_on=received_on,
    ) as concluded:
        assert concluded.offer
        if not timezone.localdate(concluded.offer.created_at) <= received_on <= clock.today():
            message = gettext("Choose a day between that of the offer and today.")
            raise ValidationError({"received_on": message})
        _confirm(concluded)
        return concluded


def _confirm(contract: Contract) -> None:
    deadlines.meet(contract, OFFER)
    notices.notify(contract, "contract_concluded", enclosures=[papers.issue_concluded(contract)])


def decline(*, contract: Contract, actor: Actor, note: str = "") -> Contract:
    with moving(contract, "decline", actor=actor, note=note) as declined:
        deadlines.meet(declined, OFFER)
        notices.notify(declined, "offer_declined")
        return declined


def withdraw(*, contract: Contract, actor: Actor, note: str = "") -> Contract:
    """A consumer's withdrawal, confirmed at once with day and time (§ 356a BGB)."""
    with moving(contract, "withdraw", actor=actor, note=note) as withdrawn:
        notices.notify(withdrawn, "contract_withdrawn", {"at": clock.now()}, keep_as="withdrawal")
        return withdrawn
