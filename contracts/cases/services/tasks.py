"""Asking for what is missing, and getting it."""

from collections.abc import Collection
from datetime import date
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Min
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts import clock, wording
from contracts.cases import hooks
from contracts.cases.models import Application, Case, Item, Landowner, Task
from contracts.cases.models.application import SUBMITTED, WAITING
from contracts.cases.services.thread import post_message
from contracts.law.periods import Due
from contracts.parties.actors import SYSTEM, Actor
from contracts.parties.models import User
from contracts.records import deadlines, documents, notices
from contracts.records.errors import NotAllowedError
from contracts.records.models import Deadline, DeadlineKind, Party
from contracts.records.steps import By
from contracts.records.transitions import locked, moving, record

A = TypeVar("A", bound=Application)


def _remind(deadline: Deadline) -> None:
    case = deadline.dossier
    owed = Task.objects.filter(case=case.pk).open().filter(due_on__lte=deadline.due_on)
    record(case, "items_overdue", actor=SYSTEM)
    notices.notify(case, "items_overdue", {"tasks": list(owed), "due_on": deadline.due_on})


ITEMS = DeadlineKind("items", _("Hand in the missing items"), Party.CUSTOMER, _remind)
CORRECTION = DeadlineKind("correction", _("Correct the data sheet"), Party.CUSTOMER, _remind)


def request_items(
    *,
    application: A,
    actor: Actor,
    items: Collection[str],
    due_on: date,
    note: str = "",
    needed_for_check: bool = False,
) -> A:
    """`needed_for_check` says that no decision is possible without them, which can stop a clock."""
    deadlines.expire_passed(application)
    with documents.in_german():
        listed = ", ".join(str(Item(item).label) for item in items)
    with moving(
        application, "request_items", actor=actor, note=f"{listed}\n{note}".strip()
    ) as case:
        _check_request(case, items, due_on, note)
        asked = []
        for item in items:
            task = item != Item.OTHER and case.tasks.open().filter(item=item).first()
            task = task or Task(case=case, item=item)
            task.note, task.due_on = note, due_on
            task.needed_for_check |= needed_for_check  # more time does not make it unneeded
            task.save()
            asked.append(task)
        case.uploads.filter(item__in=items).exclude(item=Item.OTHER).update(superseded=True)
        if Item.LANDOWNER_CONSENT in items:
            Landowner.objects.filter(case=case).update(
                consented_at=None, consented_by="", consent_way=""
            )
        _align_deadlines(case)
        hooks.on_tasks_changed(case)
        context = {"tasks": asked, "note": note, "due_on": due_on}
        notices.notify(case, "items_requested", context, keep_as="request")
        return case


def _check_request(case: Application, items: Collection[str], due_on: date, note: str) -> None:
    errors = {}
    if not items:
        errors["items"] = gettext("Choose at least one item.")
    for item in (item for item in items if not case.may_be_asked_for(item)):
        errors["items"] = gettext("This case has no “{item}”.").format(item=Item(item).label)
    if not note and {Item.OTHER, Item.DATA_SHEET} & set(items):
        errors["note"] = gettext("Say what exactly is missing or wrong.")
    if due_on <= (arrives_on := notices.received_on(case)):
        message = gettext("The request reaches the customer on {day}. Choose a later day.")
        errors["due_on"] = message.format(day=wording.day(arrives_on))
    if errors:
        raise ValidationError(errors)


def _align_deadlines(case: Case) -> None:
    """Each of the two deadlines stands on the soonest day of the tasks that it covers."""
    owed = case.tasks.open().requested()
    for kind, tasks in (
        (ITEMS, owed.exclude(item=Item.DATA_SHEET)),
        (CORRECTION, owed.filter(item=Item.DATA_SHEET)),
    ):
        due_on = tasks.aggregate(day=Min("due_on"))["day"]
        current = deadlines.find(case, kind)
        if due_on is None:
            deadlines.meet(case, kind)
        elif current is None or current.due_on != due_on:
            deadlines.start(case, kind, Due(due_on, basis=""))


def finish_items(case: Case, item: str, *, only: Task | None = None) -> None:
    """Settle the open tasks for an item on a locked case, and move on if that was all."""
    tasks = case.tasks.open().filter(item=item)
    if only:
        tasks = tasks.filter(pk=only.pk)
    if not tasks.update(done_at=clock.now()):
        return
    _align_deadlines(case)
    if case.state != WAITING or case.tasks.open().requested().exists():
        hooks.on_tasks_changed(case)
        return
    with moving(case, "resume", actor=SYSTEM) as case:
        hooks.on_tasks_changed(case)
        if (case := case.reloaded()).state == SUBMITTED:  # or it was decided at once
            legal = case.deadlines.open().filter(party=Party.UTILITY).exclude(basis="")
            notices.notify(case, "items_complete", {"deadlines": list(legal[:1])})


def answer_task(*, task: Task, actor: User, text: str) -> None:
    """Settle a free request in words instead of with a file."""
    with locked(task.case, actor=actor, by=By.APPLICANT) as case:
        if task.item != Item.OTHER:
            raise NotAllowedError
        post_message(case=case, actor=actor, text=text)
        finish_items(case, task.item, only=task)


def tick_off_task(*, task: Task, actor: Actor) -> None:
    """A clerk has the item from elsewhere, or no longer needs it."""
    with locked(task.case, actor=actor, by=By.CLERK) as case:
        if not case.tasks.open().filter(pk=task.pk).exists():
            return
        if task.item == Item.LANDOWNER_CONSENT:
            raise NotAllowedError  # the signed form has to be in the file
        with documents.in_german():
            record(case, "task_done", actor=actor, note=str(task))
        case.uploads.filter(item=task.item).update(superseded=False)
        finish_items(case, task.item, only=task)
