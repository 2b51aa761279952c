"""Bringing a case into being, once however often its form is sent."""

from datetime import date
from typing import Any, TypeVar, cast
from uuid import uuid4

from contracts import clock
from contracts.cases.models import Case
from contracts.law.reasons import Reason
from contracts.parties import tokens
from contracts.parties.actors import Actor, Visitor, account_of, is_staff
from contracts.parties.models import Company
from contracts.records.errors import ConflictError
from contracts.records.models import DRAFT
from contracts.records.transitions import record

C = TypeVar("C", bound=Case)


def _key(model: type[Case], actor: Actor, form_key: str) -> str:
    owner = actor.key if isinstance(actor, Visitor) else getattr(actor, "pk", "")
    return tokens.digest(f"{model._meta.label}:{owner}:{form_key or uuid4()}")


def already_opened(model: type[C], actor: Actor, form_key: str) -> C | None:
    """The case that this actor's earlier click on the same form has made.

    Call it in the transaction that would open the case. It takes a lock that makes the second of
    two clicks wait for the first.
    """
    if not form_key:
        return None
    Company.objects.wait_for_turn()
    return cast(C | None, model.objects.filter(form_key=_key(model, actor, form_key)).first())


def open_case(
    model: type[C],
    *,
    actor: Actor,
    form_key: str = "",
    received_on: date | None = None,
    **fields: Any,
) -> C:
    division = fields.pop("division", model.worked_by)
    company = fields.pop("company", None) or Company.objects.serving(division)
    if company is None:
        raise ConflictError(Reason("no_company"))
    is_draft = model.State.values[0] == DRAFT
    case = model.begin(
        division=division,
        company=company,
        channel=Case.Channel.PAPER if is_staff(actor) else Case.Channel.ONLINE,
        received_on=None if is_draft else received_on or clock.today(),
        visitor_key=actor.key if isinstance(actor, Visitor) and is_draft else "",
        created_by=account_of(actor),
        form_key=_key(model, actor, form_key),
        **fields,
    )
    record(case, "opened", actor=actor)
    return case
