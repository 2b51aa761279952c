"""What a kind of case adds to the shared services. Its app registers a function for its model."""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

from contracts.cases.models import Application, Case


@singledispatch
def on_drafting(draft: Application, changes: Mapping[str, Any]) -> Mapping[str, Any]:
    """Store what only this kind has, and return the changes to its details."""
    return changes.get(draft.details_key, {})


@singledispatch
def on_submitted(case: Case) -> None:
    """Start the legal clock and confirm receipt."""
    raise NotImplementedError(type(case))


@singledispatch
def on_tasks_changed(case: Case) -> None:
    """A task was asked for or done: stop or restart the legal clock, or decide at once."""


@singledispatch
def on_withdrawn(case: Case) -> None:
    """Take back what was offered."""


@singledispatch
def on_contract_moved(case: Case) -> None:
    """The contract made from this case was concluded, was withdrawn from, or came to nothing."""


@singledispatch
def on_parties_corrected(case: Case) -> None:
    """Bring an offer or a contract's annex in line with the corrected names and addresses."""


@singledispatch
def on_origin_closed(case: Case) -> None:
    """The application that this case follows from has been refused or withdrawn."""


@singledispatch
def on_installer_changed(case: Case) -> None:
    """Another firm, or none, now acts in this case that follows from an application."""
