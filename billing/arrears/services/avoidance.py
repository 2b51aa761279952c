"""The avoidance agreement of basic supply (§ 41g EnWG)."""

from datetime import date, timedelta
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.arrears import letters
from billing.arrears.models import Agreement, Interruption
from billing.arrears.services import interruptions, reminders
from billing.law import interruption as law
from billing.ledger import services as ledger
from billing.ledger.models import Entry, Mark
from contracts import clock
from contracts.law.calendar import DAY, add_months, month_end
from contracts.law.money import ZERO, Euros
from contracts.law.periods import Due
from contracts.law.reasons import Reason
from contracts.parties.actors import SYSTEM, Actor
from contracts.parties.models import Utility
from contracts.records import deadlines, notices
from contracts.records.errors import ConflictError
from contracts.records.models import Deadline, DeadlineKind, Party
from contracts.records.transitions import moving


def _look_again(deadline: Deadline) -> None:
    case = Interruption.objects.get(pk=deadline.dossier_id)
    assert case.contract
    with ledger.account(case.contract, actor=SYSTEM):
        pass  # which settles, and has `follow` called


RATE = DeadlineKind("rate", _("Make the next repayment"), Party.CUSTOMER, _look_again)


def request(*, case: Interruption, actor: Actor) -> Interruption:
    """The law allows a week for the offer. It goes out at once."""
    with moving(case, "request_agreement", actor=actor) as case:
        notices.notify(case, "agreement_offered", letter=letters.offer(case))
        return case


def first_due_day(case: Interruption) -> date:
    return month_end(reminders.due_day(case) - DAY) + DAY


def _defer(agreement: Agreement, claims: dict[Entry, Decimal]) -> None:
    """The oldest claims go with the first rates."""
    left = dict(claims)
    for day, rate in agreement.plan:
        while rate:
            claim = next(iter(left))
            part = min(rate, left[claim])
            claim.marks.create(
                kind=Mark.Kind.DEFERRED, amount=part, until=day, origin=agreement.case
            )
            rate, left[claim] = rate - part, left[claim] - part
            if not left[claim]:
                del left[claim]


def accept(
    *, case: Interruption, actor: Actor, months: int, arrears: Decimal | None = None
) -> Interruption:
    """`arrears` is the amount that the customer has seen."""
    with moving(case, "accept_agreement", actor=actor) as case:
        assert case.contract
        claims = letters.in_arrears(case.contract)
        total = sum(claims.values(), ZERO)
        if not total or arrears not in (None, total):
            raise ConflictError(Reason("arrears_changed", {"arrears": Euros(total)}))
        least, most = law.agreement_months(total)
        if not least <= months <= most:
            raise ValidationError(
                {
                    "months": gettext("Choose {least} to {most} months.").format(
                        least=least, most=most
                    )
                }
            )
        agreement = case.agreements.create(
            amount=total, months=months, first_due_on=first_due_day(case)
        )
        _defer(agreement, claims)
        deadlines.drop(case, interruptions.NEXT, interruptions.HARDSHIP, interruptions.WELFARE)
        interruptions.recall(case)
        letter = letters.agreement(
            case, claims, agreement.plan, object_until=add_months(clock.today(), 1)
        )
        notices.notify(case, "agreement_accepted", {"first": agreement.plan[0]}, letter=letter)
        follow(case)
        return case


def follow(case: Interruption) -> None:
    """Keep the next rate's deadline. One that has passed puts the case before a clerk."""
    assert case.agreement
    day = next((day for day, _rate, left in case.agreement.progress() if left), None)
    if day is None:
        interruptions.stop(case=case, actor=SYSTEM)
        return
    if (running := deadlines.find(case, RATE)) is None or running.due_on != day:
        deadlines.meet(case, RATE)
        deadlines.start(case, RATE, Due(day, ""))
    if not case.agreement.shortfall():
        deadlines.drop(case, interruptions.NEXT)
    elif not deadlines.find(case, interruptions.NEXT):
        interruptions.decide_by(case, clock.today() + timedelta(days=Utility.current().reply_days))


def declare_broken(*, case: Interruption, actor: Actor) -> Interruption:
    """All that is left falls due. An interruption then needs a new announcement."""
    with moving(case, "break_agreement", actor=actor) as case:
        assert case.contract
        case.agreements.filter(ended_on=None).update(ended_on=clock.today())
        case.marks.filter(lifted_on=None).update(lifted_on=clock.today())
        deadlines.drop(case, RATE)
        interruptions.decide_by(case, clock.today())
        left = sum(letters.in_arrears(case.contract).values(), ZERO)
        notices.notify(case, "agreement_broken", {"left": left}, keep_as="letter")
        with ledger.account(case.contract, actor=actor):
            pass  # what is left may be too little to go on for
        return case.reloaded()
