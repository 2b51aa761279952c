"""The conversation on a case, and who looks after it."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.cases.models import Case, Message
from contracts.law.periods import Due
from contracts.law.reasons import Reason
from contracts.parties.models import User, Utility
from contracts.records import deadlines, notices
from contracts.records.errors import ConflictError
from contracts.records.models import DeadlineKind, Dossier, Party
from contracts.records.steps import By
from contracts.records.transitions import capacity_of, locked, record

REPLY = DeadlineKind("reply", _("Answer the message"), Party.UTILITY)

REVIEW = DeadlineKind("review", _("Check what was handed in"), Party.UTILITY)

DOUBLE_CLICK = timedelta(minutes=1)


def post_message(*, case: Case, actor: User, text: str, internal: bool = False) -> Message:
    """A customer's message puts the case into the queue until a clerk has answered."""
    by = By.STAFF if internal else By.APPLICANT | By.STAFF
    with locked(case, actor=actor, by=by) as case:
        if case.is_draft:
            raise ConflictError(Reason("wrong_state", {"state": case.state_label}))
        fields = {"author": actor, "text": text.strip(), "internal": internal}
        recent = case.messages.filter(created_at__gte=clock.now() - DOUBLE_CLICK)
        if repeated := recent.filter(**fields).first():
            return repeated
        message = Message(case=case, **fields)
        message.full_clean()
        message.save()
        if not actor.is_staff:
            bring_to_clerk(case, REPLY)
        elif not internal:
            deadlines.meet(case, REPLY)
            notices.notify(case, "message", {"message": message.text})
        return message


def service_goal(case: Dossier) -> Due:
    """When the utility means to act where no law says so."""
    days = Utility.current().reply_days
    return Due(case.calendar.add_working_days(clock.today(), days, saturdays=False), basis="")


def bring_to_clerk(case: Case, kind: DeadlineKind = REVIEW) -> None:
    if not deadlines.find(case, kind):
        deadlines.start(case, kind, service_goal(case))


def mark_answered(*, case: Case, actor: User) -> None:
    """For a message that needs no answer, or got one by phone."""
    with locked(case, actor=actor, by=By.STAFF) as case:
        deadlines.meet(case, REPLY)


def mark_reviewed(*, case: Case, actor: User) -> None:
    with locked(case, actor=actor, by=By.STAFF) as case:
        deadlines.meet(case, REVIEW)


def assign(*, case: Case, actor: User, assignee: User | None) -> None:
    with locked(case, actor=actor, by=By.STAFF) as case:
        if assignee and not By.STAFF & capacity_of(assignee, case):
            raise ValidationError({"assignee": gettext("This person may not see the case.")})
        if case.assignee != assignee:
            case.assignee = assignee
            case.save()
            record(case, "assigned", actor=actor, note=str(assignee or "–"), internal=True)
