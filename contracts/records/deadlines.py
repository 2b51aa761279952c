"""Opening, closing and expiring deadlines."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet

from contracts import clock
from contracts.law.periods import Due
from contracts.parties.actors import SYSTEM
from contracts.records.models import Deadline, DeadlineKind, Dossier
from contracts.records.steps import By
from contracts.records.transitions import locked

REMINDER_LEAD = timedelta(weeks=1)

logger = logging.getLogger(__name__)


def find(dossier: Dossier, kind: DeadlineKind) -> Deadline | None:
    return dossier.deadlines.open().filter(kind=kind.code).first()


def start(dossier: Dossier, kind: DeadlineKind, due: Due) -> Deadline:
    """Open a deadline, in place of an open one of the same kind."""
    drop(dossier, kind)
    return dossier.deadlines.create(
        kind=kind.code,
        party=kind.party,
        due_on=due.day,
        basis=due.basis,
        remind_on=due.day - REMINDER_LEAD if kind.on_reminder else None,
    )


def meet(dossier: Dossier, kind: DeadlineKind) -> None:
    _close(dossier, (kind,), Deadline.Outcome.DONE)


def drop(dossier: Dossier, *kinds: DeadlineKind) -> None:
    _close(dossier, kinds, Deadline.Outcome.DROPPED)


def _close(dossier: Dossier, kinds: tuple[DeadlineKind, ...], outcome: str) -> None:
    closing = dossier.deadlines.open().filter(kind__in=[kind.code for kind in kinds])
    closing.update(closed_at=clock.now(), outcome=outcome)


def expire_passed(dossier: Dossier | None = None) -> None:
    """Act once on every deadline whose day is over, however long ago that was.

    A service passes its dossier when its outcome must not depend on whether the sweep has run.
    """
    passed = Deadline.objects.open().filter(expired_at=None, due_on__lt=clock.today())
    if dossier:
        passed = passed.filter(dossier=dossier)
    _act_once(passed, {"expired_at": clock.now()}, lambda kind: kind.on_expiry)


def remind() -> None:
    """After downtime, a deadline that has passed gets its expiry and no late reminder as well."""
    today = clock.today()
    near = Deadline.objects.open().filter(remind_on__lte=today, due_on__gte=today)
    _act_once(near, {"remind_on": None}, lambda kind: kind.on_reminder)


def _act_once(
    found: QuerySet[Deadline],
    mark: dict[str, Any],
    action_of: Callable[[DeadlineKind], Callable[[Deadline], None] | None],
) -> None:
    """`mark` takes a deadline out of `found`, in the transaction that acts on it."""
    for deadline in found.select_related("dossier"):
        try:
            with locked(deadline.dossier, actor=SYSTEM, by=By.SYSTEM) as fresh:
                action = action_of(DeadlineKind.registry[deadline.kind])
                if found.filter(pk=deadline.pk).update(**mark) and action:
                    deadline.dossier = fresh
                    action(deadline)
        except Exception:
            # One faulty dossier must not hold up the others. The next sweep tries it again.
            logger.exception("The sweep failed on deadline %s", deadline.pk)
