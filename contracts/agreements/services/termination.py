"""The utility's termination without notice, and the breaches that it has to rest on."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from contracts import wording
from contracts.agreements.models import Breach, Contract
from contracts.agreements.services.endings import confirm_end
from contracts.law import lifecycle
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor
from contracts.parties.validators import require_not_future
from contracts.records import documents, notices
from contracts.records.errors import ConflictError, refuse_input
from contracts.records.transitions import moving

ARREARS_TEST: list[Callable[[Contract], tuple[Decimal, list[Reason]]]] = []
"""Billing's one function: what is owed, and what would stand in the way of an interruption."""


def record_breach(
    *, contract: Contract, actor: Actor, kind: str, day: date, description: str
) -> Contract:
    """The customer is told, so that they can contradict it before it counts against them."""
    with documents.in_german():
        note = f"{wording.day(day)}: {description}"
    with moving(contract, "record_breach", actor=actor, note=note) as breached:
        require_not_future(day, "day")
        breach, is_new = Breach.objects.get_or_create(
            contract=breached, kind=kind, day=day, defaults={"description": description}
        )
        if not is_new:  # or a double click would make a repetition
            refuse_input("day", [Reason("breach_on_record")])
        notices.notify(breached, "breach_recorded", {"breach": breach}, keep_as="letter")
        return breached


def warn(*, contract: Contract, actor: Actor) -> Contract:
    received_on = notices.received_on(contract)
    with moving(contract, "warn", actor=actor, received_on=received_on) as warned:
        notices.notify(warned, "termination_warning", keep_as="warning")
        return warned


def needs_arrears(contract: Contract) -> bool:
    """Supply ends over lesser breaches only where it could also be interrupted for them."""
    kinds = [breach.kind for breach in contract.breaches.all()]
    return contract.is_supply and not lifecycle.grave_grounds(contract.family, kinds)


def terminate(
    *,
    contract: Contract,
    actor: Actor,
    is_proportionate: bool = False,
) -> Contract:
    """The contract's last day is the one on which the customer has the letter."""
    received_on = notices.received_on(contract)
    with moving(contract, "terminate", actor=actor, received_on=received_on) as terminated:
        arrears, basis = None, "§ 41f EnWG"
        if needs_arrears(terminated):
            arrears, obstacles = ARREARS_TEST[0](terminated)
            if obstacles:
                raise ConflictError(*obstacles)
            if not is_proportionate:
                refuse_input("is_proportionate", [Reason("hardship", basis=basis)])
        return confirm_end(terminated, "terminated", {"arrears": arrears})
