"""For each transition that a person can take: its service, and the form that asks for it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.cases import services as cases
from contracts.connections import services as connections
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.parties.actors import Actor
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import Dossier
from contracts.records.steps import Step, steps_of
from contracts.records.transitions import capacity_of
from portal.shared.access import actor_of
from portal.shared.forms.base import all_valid, errors_into, posted
from portal.shared.forms.steps import common
from portal.shared.forms.steps import connections as connection_forms
from portal.shared.forms.steps import plants as plant_forms


@dataclass(frozen=True)
class Action:
    service: Callable[..., Any]
    form: type[common.StepForm] = common.StepForm


ACTIONS: dict[type[Dossier], dict[str, Action]] = {
    PlantApplication: {
        "submit": Action(cases.submit),
        "approve": Action(plants.approve, plant_forms.ApprovePlantForm),
        "assign_locations": Action(plants.assign_locations, plant_forms.LocationsForm),
        "offer_again": Action(plants.offer_again, common.OfferAgainForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "amend": Action(plants.amend, plant_forms.CorrectSheetForm),
        "correct": Action(plants.correct, plant_forms.CorrectSheetForm),
        "refuse": Action(plants.refuse, plant_forms.RefusePlantForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    ConnectionApplication: {
        "submit": Action(cases.submit),
        "offer": Action(connections.offer, connection_forms.OfferForm),
        "revise_offer": Action(connections.revise_offer, connection_forms.OfferForm),
        "announce_time": Action(connections.announce_time, connection_forms.AnnounceTimeForm),
        "schedule": Action(connections.schedule, connection_forms.ScheduleForm),
        "complete": Action(connections.complete, connection_forms.CompleteForm),
        "release": Action(connections.release, connection_forms.ReleaseForm),
        "share_costs": Action(connections.share_costs, connection_forms.ShareCostsForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "refuse": Action(connections.refuse, connection_forms.RefuseConnectionForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    DeviceNotice: {
        "submit": Action(cases.submit),
        "approve": Action(connections.approve_device, connection_forms.ConsentForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "refuse": Action(connections.refuse_device, connection_forms.RefuseDeviceForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    Contract: {
        "accept": Action(agreements.accept, common.AcceptForm),
        "accept_on_paper": Action(agreements.accept_on_paper, common.AcceptOnPaperForm),
        "decline": Action(agreements.decline, common.DeclineForm),
        "withdraw": Action(agreements.withdraw, common.WithdrawContractForm),
        "record_withdrawal": Action(agreements.record_withdrawal, common.RecordWithdrawalForm),
    },
}


def require_open(dossier: Dossier, name: str, actor: Actor) -> Step:
    """Say no before asking for input. The service checks again under the lock."""
    step = steps_of(type(dossier))[name]
    if not step.by & capacity_of(actor, dossier):
        raise NotAllowedError
    if obstacles := step.obstacles(dossier):
        raise ConflictError(*obstacles)
    return step


def perform(dossier: Dossier, name: str, /, *, actor: Actor, **arguments: Any) -> None:
    subject = "contract" if isinstance(dossier, Contract) else "application"
    ACTIONS[type(dossier)][name].service(**{subject: dossier}, actor=actor, **arguments)


def step_page(
    request: HttpRequest,
    dossier: Dossier,
    name: str,
    *,
    folder: str,
    back: str,
    context: dict[str, Any] | None = None,
) -> HttpResponse:
    """The page of one transition, for customers and clerks alike."""
    actor, action = actor_of(request), ACTIONS[type(dossier)].get(name)
    if action is None:
        raise Http404
    try:
        step = require_open(dossier, name, actor)
    except ConflictError as conflict:
        last = dossier.journal.filter(actor=getattr(actor, "pk", 0)).last()
        if request.method == "POST" and last and last.event == name:
            messages.success(request, str(last))  # the second half of a double click
        else:
            messages.warning(request, str(conflict))
        return redirect(back)
    form = action.form(dossier=dossier, actor=actor, **posted(request))
    group = [form, *form.parts]
    if all_valid(*group):
        with errors_into(*group):
            perform(dossier, name, actor=actor, **form.arguments())
            messages.success(request, step.done)
            return redirect(back)
    page = {"dossier": dossier, "step": step, "form": form, "forms": group, "back": back}
    templates = [f"{folder}/steps/{name}.html", f"{folder}/step.html"]
    return TemplateResponse(request, templates, {**(context or {}), **page, "title": step.label})
