"""The one clock. Days are those of Europe/Berlin."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime

from django.utils import timezone

_fixed: ContextVar[datetime | None] = ContextVar("fixed_time", default=None)


def now() -> datetime:
    return _fixed.get() or timezone.now()


def today() -> date:
    return timezone.localdate(now(), timezone.get_default_timezone())


@contextmanager
def set_to(moment: datetime) -> Iterator[None]:
    """Run services as of another time, which lets the demo build its history through them."""
    token = _fixed.set(moment)
    try:
        yield
    finally:
        _fixed.reset(token)
