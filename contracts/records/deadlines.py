"""Opening, closing and expiring deadlines."""

import logging

from contracts import clock
from contracts.law.periods import Due
from contracts.parties.actors import SYSTEM
from contracts.records.models import Deadline, DeadlineKind, Dossier
from contracts.records.steps import By
from contracts.records.transitions import locked

logger = logging.getLogger(__name__)


def find(dossier: Dossier, kind: DeadlineKind) -> Deadline | None:
    return dossier.deadlines.open().filter(kind=kind.code).first()


def start(dossier: Dossier, kind: DeadlineKind, due: Due) -> Deadline:
    """Open a deadline, in place of an open one of the same kind."""
    drop(dossier, kind)
    return dossier.deadlines.create(
        kind=kind.code, party=kind.party, due_on=due.day, basis=due.basis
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
    for deadline in passed.select_related("dossier"):
        try:
            with locked(deadline.dossier, actor=SYSTEM, by=By.SYSTEM) as fresh:
                on_expiry = DeadlineKind.registry[deadline.kind].on_expiry
                if passed.filter(pk=deadline.pk).update(expired_at=clock.now()) and on_expiry:
                    deadline.dossier = fresh
                    on_expiry(deadline)
        except Exception:
            # One faulty dossier must not hold up the others. The next sweep tries it again.
            logger.exception("Deadline %s could not be expired", deadline.pk)
