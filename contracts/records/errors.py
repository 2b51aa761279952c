from collections.abc import Iterable

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _

from contracts.law.reasons import Reason
from contracts.parties.actors import Actor, divisions_of
from contracts.parties.models import Division
from contracts.wording import explain


class NotAllowedError(PermissionDenied):
    """This actor may never do this."""


class ConflictError(Exception):
    """The actor may do this, but not now."""

    def __init__(self, *reasons: Reason) -> None:
        super().__init__(*reasons)
        self.reasons = reasons

    def __str__(self) -> str:
        return " ".join(explain(reason) for reason in self.reasons)


def refuse_input(field: str, obstacles: Iterable[Reason]) -> None:
    """Raise what a rule has against an input, if anything, as an error on its field."""
    if found := [explain(reason) for reason in obstacles]:
        raise ValidationError({field: found})


def require_text(**texts: str) -> None:
    if empty := [name for name, text in texts.items() if not text.strip()]:
        raise ValidationError(dict.fromkeys(empty, _("Fill in this field.")))


def require_grid_clerk(actor: Actor) -> None:
    if Division.GRID not in divisions_of(actor):
        raise NotAllowedError
