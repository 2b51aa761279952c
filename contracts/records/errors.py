from django.core.exceptions import PermissionDenied

from contracts.law.reasons import Reason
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
