"""The period within which the grid operator must answer, and what follows when it does not."""

from dataclasses import replace
from datetime import date
from typing import cast

from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.law import periods
from contracts.law import plants as law
from contracts.parties.actors import SYSTEM
from contracts.plants.models import PlantApplication
from contracts.records import deadlines, notices
from contracts.records.models import Deadline, DeadlineKind, Party
from contracts.records.transitions import record


def _note_silence(deadline: Deadline) -> None:
    application = cast(PlantApplication, deadline.dossier)
    application.answer_missed_on = deadline.due_on
    application.save()
    record(application, "silence", actor=SYSTEM)
    context = {"silence": application.silence}
    notices.notify(application, "answer_overdue", context, keep_as="silence")


ANSWER = DeadlineKind("plant_answer", _("Answer the application"), Party.UTILITY, _note_silence)


def start_clock(
    application: PlantApplication, since: date, *, at_the_latest: date = date.max
) -> Deadline:
    """Fix the procedure from the data sheet, and count its answer period from `since`."""
    assessment = application.assessment
    assert assessment
    application.procedure, application.answer_missed_on = assessment.procedure, None
    application.save()
    rule = law.PROCEDURES[assessment.procedure].answer_rule
    assert rule
    due = periods.due(rule, since, application.calendar)
    return deadlines.start(application, ANSWER, replace(due, day=min(due.day, at_the_latest)))


def align_clock(application: PlantApplication) -> None:
    """Stop the period while the check lacks something, and start it anew when that is in."""
    if not application.is_undecided:
        return
    lacking = application.tasks.open().filter(needed_for_check=True).exists()
    waits = lacking and application.clock_can_stop
    running = deadlines.find(application, ANSWER)
    if waits and running:
        deadlines.drop(application, ANSWER)
        record(application, "clock_stopped", actor=SYSTEM)
    elif not waits and not running:
        start_clock(application, clock.today())
        record(application, "clock_started", actor=SYSTEM)
