"""Putting work into the outbox. Celery is only told about it, so a lost task loses nothing."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from functools import partial
from typing import Any

from celery import current_app
from django.db import transaction

from contracts import clock
from contracts.records.models import Document, Dossier, OutboxItem

logger = logging.getLogger(__name__)

DELIVER_TASK = "records.deliver"
PATIENCE = timedelta(minutes=2)
"""How long after telling Celery the sweep assumes that the message was lost."""

_queue: ContextVar[str] = ContextVar("outbox_queue", default=OutboxItem.Queue.URGENT)


@contextmanager
def in_bulk() -> Iterator[None]:
    """Keep what is queued in here out of the way of work that someone is waiting for."""
    token = _queue.set(OutboxItem.Queue.BULK)
    try:
        yield
    finally:
        _queue.reset(token)


@transaction.atomic
def put(kind: str, *, documents: Iterable[Document] = (), **fields: Any) -> OutboxItem:
    item = OutboxItem.objects.create(kind=kind, queue=_queue.get(), **fields)
    item.documents.add(*documents)
    if kind != OutboxItem.Kind.LETTER:
        transaction.on_commit(partial(announce, item))
    return item


def put_mail(
    *,
    to: str,
    subject: str,
    body: str,
    dossier: Dossier | None = None,
    documents: Iterable[Document] = (),
    is_secret: bool = False,
) -> OutboxItem:
    return put(
        OutboxItem.Kind.MAIL,
        recipient=to,
        subject=" ".join(subject.split()),  # a line break would start a new header
        body=body,
        dossier=dossier,
        documents=documents,
        is_secret=is_secret,
    )


def tell_celery(task: str, *args: Any, queue: str) -> bool:
    """The business step has been committed, so a dead broker is no error here."""
    try:
        current_app.send_task(task, args=list(args), queue=queue, retry=False)
    except Exception as error:
        logger.warning("The broker did not take %s%s: %s", task, args, type(error).__name__)
        return False
    return True


def announce(item: OutboxItem) -> bool:
    return tell_celery(DELIVER_TASK, item.pk, queue=item.queue)


def announce_leftovers() -> None:
    now = clock.now()
    leftovers = OutboxItem.objects.exclude(kind=OutboxItem.Kind.LETTER).filter(
        state=OutboxItem.State.WAITING, not_before__lte=now, announced_at__lte=now - PATIENCE
    )
    for item in leftovers.order_by("-queue", "announced_at").only("queue")[:500]:
        if not announce(item):
            return
        OutboxItem.objects.filter(pk=item.pk).update(announced_at=now)
