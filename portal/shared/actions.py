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
from contracts.parties.actors import Actor
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import Dossier
from contracts.records.steps import Step, steps_of
from contracts.records.transitions import capacity_of
from portal.shared.access import actor_of
from portal.shared.forms import steps
from portal.shared.forms.base import all_valid, errors_into, posted


@dataclass(frozen=True)
class Action:
    service: Callable[..., Any]
    form: type[steps.StepForm] = steps.StepForm


ACTIONS: dict[type[Dossier], dict[str, Action]] = {
    PlantApplication: {
        "submit": Action(cases.submit),
        "approve": Action(plants.approve, steps.ApprovePlantForm),
        "assign_locations": Action(plants.assign_locations, steps.LocationsForm),
        "offer_again": Action(plants.offer_again, steps.OfferAgainForm),
        "request_items": Action(cases.request_items, steps.RequestItemsForm),
        "amend": Action(plants.amend, steps.CorrectSheetForm),
        "correct": Action(plants.correct, steps.CorrectSheetForm),
        "refuse": Action(plants.refuse, steps.RefusePlantForm),
        "withdraw": Action(cases.withdraw, steps.WithdrawApplicationForm),
    },
    Contract: {
        "accept": Action(agreements.accept, steps.AcceptForm),
        "accept_on_paper": Action(agreements.accept_on_paper, steps.AcceptOnPaperForm),
        "decline": Action(agreements.decline, steps.DeclineForm),
        "withdraw": Action(agreements.withdraw, steps.WithdrawContractForm),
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
