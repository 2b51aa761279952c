"""Work on many dossiers, done in short chunks on the bulk queue.

A job finds what is left to do in the database, so any worker can take it up at any time. It is
registered by the app that it belongs to.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from contracts.records import outbox
from contracts.records.models import OutboxItem

TASK = "records.work"
CHUNK = 50

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    left: Callable[[], QuerySet]
    do: Callable[[Any], None]
    """Takes one row out of `left`, in one transaction. It must bear being called twice."""


REGISTRY: list[Job] = []


def wake() -> None:
    transaction.on_commit(lambda: outbox.tell_celery(TASK, queue=OutboxItem.Queue.BULK))


def wake_if_needed() -> None:
    if any(job.left().exists() for job in REGISTRY):
        wake()


def work_a_chunk() -> int:
    """How many rows were done. One that fails is passed over, and tried again with each chunk."""
    done = 0
    with outbox.in_bulk():
        for job in REGISTRY:
            failed: list[int] = []
            while done < CHUNK and (
                rows := list(job.left().exclude(pk__in=failed)[: CHUNK - done])
            ):
                for row in rows:
                    try:
                        job.do(row)
                    except Exception:
                        logger.exception("A job failed on %s %s", row._meta.label, row.pk)
                        failed.append(row.pk)
                    else:
                        done += 1
    return done


def work_off() -> None:
    """All that is left, here and now."""
    while work_a_chunk():
        pass
