"""What a kind of case adds to the shared services. Its app registers a function for its model."""

from functools import singledispatch

from contracts.cases.models import Case


@singledispatch
def on_submitted(case: Case) -> None:
    """Start the legal clock and confirm receipt."""
    raise NotImplementedError(type(case))


@singledispatch
def on_tasks_changed(case: Case) -> None:
    """A task was asked for or done: stop or restart the legal clock, or decide at once."""
