from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Reason:
    """Why a rule gave its result, or why a step is blocked.

    A reason carries no sentence. `contracts.wording` words it, so that the page, the letter and
    the API explain the same thing in the same way.
    """

    code: str
    figures: Mapping[str, object] = field(default_factory=dict)
    """What the sentence needs, and under `path` the input that would put it right."""
    basis: str = ""
    passes_on: date | None = None
    """For an obstacle that time alone removes: the first day without it."""
