"""Everything about a dossier that its page shows, to the customer or on the desk."""

from dataclasses import dataclass
from functools import singledispatch
from itertools import chain
from typing import Any

from django.utils.translation import gettext as _

from contracts.agreements.models import Contract
from contracts.cases.models import Case, Landowner, Message
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.connections.sheet import connection_sections, device_sections
from contracts.parties.models import User
from contracts.plants import sheet
from contracts.plants.models import PlantApplication
from contracts.prices.services import describe, describe_price
from contracts.records.models import Deadline, Document, Dossier, JournalEntry
from contracts.records.transitions import Option, options
from portal.shared.actions import ACTIONS


@dataclass(frozen=True)
class Button:
    name: str
    option: Option
    is_destructive: bool
    is_primary: bool


def buttons(dossier: Dossier, user: User) -> list[Button]:
    """The state machine's options, in the order of the table of actions."""
    offered = options(dossier, user)
    shown = {name: action for name, action in ACTIONS[type(dossier)].items() if name in offered}
    onward = [
        name for name in shown if offered[name].is_open and not shown[name].form.is_destructive
    ]
    # The step that takes the dossier to its next state stands out, or else the first.
    moving_on = (
        name for name in onward if offered[name].step.moves[dossier.state] != dossier.state
    )
    primary = next(chain(moving_on, onward), None)
    return [
        Button(name, offered[name], action.form.is_destructive, name == primary)
        for name, action in shown.items()
    ]


def _track(*stages: tuple[str, bool]) -> dict[str, Any]:
    """The stages after sending, each with whether it is behind the case."""
    current = next((label for label, is_reached in stages if not is_reached), "")
    return {"track": [(_("Sent"), True), *stages], "current_stage": current}


@singledispatch
def particulars(dossier: Dossier) -> dict[str, Any]:
    """What only this kind of dossier has. `folder` holds its templates."""
    raise NotImplementedError(type(dossier))


@particulars.register
def _plant(application: PlantApplication) -> dict[str, Any]:
    answer = getattr(application, "answer", None)
    assessment, contract = application.assessment, application.contract
    is_concluded = bool(contract and contract.state in Contract.IN_FORCE)
    return {
        "folder": "plants",
        **_track(
            (_("Check"), not application.is_undecided),
            (_("Offer"), is_concluded),
            (_("Contract"), is_concluded),
        ),
        "sections": sheet.sections(application),
        "assessment": assessment,
        "procedure": assessment and PlantApplication.Procedure(assessment.procedure).label,
        "warnings": list(application.data_sheet.warnings()),
        "answer": answer,
        "costs": answer and describe(answer.estimate),
    }


@particulars.register
def _connection(application: ConnectionApplication) -> dict[str, Any]:
    contract, price, details = application.contract, application.price, application.details
    hourly = details.hourly_metering
    return {
        "folder": "connections",
        **_track(
            (_("Offer"), bool(contract and contract.concluded_on)),
            (_("Date"), bool(application.scheduled_on or application.built_on)),
            (_("Works"), bool(application.built_on)),
            *([] if details.subject == "removal" else [(_("Ready"), application.state == "ready")]),
        ),
        "sections": connection_sections(application),
        "price": price and describe_price(price),
        "reasons": [*(price.reasons if price else ()), *(hourly[1:] if hourly else ())],
        "costs": contract and describe(contract.quote),
        "users": list(application.users.select_related("contract")),
        "shares": list(application.shares.all()),
    }


@particulars.register
def _device(notice: DeviceNotice) -> dict[str, Any]:
    return {
        "folder": "devices",
        **_track(
            (_("Check"), not notice.is_undecided), (_("Confirmation"), not notice.is_undecided)
        ),
        "sections": device_sections(notice),
        "assessment": notice.assessment,
    }


@particulars.register
def _contract(contract: Contract) -> dict[str, Any]:
    return {
        "folder": "agreements",
        "contract": contract,
        "costs": contract.quote and describe(contract.quote),
        "paper": contract.current_document,
    }


def overview(dossier: Dossier, user: User) -> dict[str, Any]:
    """A case is shown together with its contracts, since to people they are one matter."""
    context = {"dossier": dossier, "buttons": buttons(dossier, user)}
    together = [dossier.pk]
    if isinstance(dossier, Case):
        contracts = list(dossier.contracts.all())
        together += [contract.pk for contract in contracts]
        context |= {
            "case": dossier,
            "contract": next(iter(contracts), None),
            "tasks": list(dossier.tasks.all()),
            "uploads": list(dossier.uploads.all()),
            "landowner": Landowner.of(dossier),
            "thread": list(
                Message.objects.visible_to(user).filter(case=dossier).select_related("author")
            ),
        }
    journal = JournalEntry.objects.filter(dossier__in=together).select_related("dossier", "actor")
    deadlines = list(Deadline.objects.filter(dossier__in=together).open())
    return {
        **context,
        **particulars(dossier),
        "journal": list((journal if user.is_staff else journal.filter(internal=False)).reverse()),
        "deadlines": deadlines,
        "due": {deadline.kind: deadline for deadline in deadlines},
        "documents": list(Document.objects.filter(dossier__in=together).for_lists()),
    }
