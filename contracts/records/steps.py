"""How a model declares its transitions: django-fsm's, with who may, guards that explain, words."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Flag, auto
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from django_fsm import RETURN_VALUE, transition

from contracts import clock
from contracts.law.reasons import Reason

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Guard = Callable[[Any, date], Iterable[Reason]]
"""Takes the dossier and today, and yields what stands in the way."""

NOT_APPLICABLE = Reason("not_applicable")
"""What a guard yields where its step has no meaning, so that it is not even shown as blocked."""

Method = TypeVar("Method", bound=Callable[..., Any])
Moves = Mapping[str, str | tuple[str, ...]]
"""Where a step leads from each state. Of several targets, its method returns the one."""


class By(Flag):
    """In what capacity someone acts on a dossier."""

    CUSTOMER = auto()
    CLERK = auto()
    SYSTEM = auto()
    INSTALLER = auto()
    ACCOUNTANT = auto()
    APPLICANT = CUSTOMER | INSTALLER
    STAFF = CLERK | ACCOUNTANT


@dataclass(frozen=True)
class Step:
    name: str
    moves: Moves
    by: By
    label: "StrOrPromise"
    done: "StrOrPromise"
    guards: Sequence[Guard]
    journalled: bool = True

    def obstacles(self, dossier: Any) -> tuple[Reason, ...]:
        if dossier.state not in self.moves:
            return (Reason("wrong_state", {"state": dossier.state_label}),)
        today = clock.today()
        return tuple(reason for guard in self.guards for reason in guard(dossier, today))


def step(
    moves: Moves,
    *,
    by: By,
    label: "StrOrPromise" = "",
    done: "StrOrPromise",
    guards: Sequence[Guard] = (),
    journalled: bool = True,
) -> Callable[[Method], Method]:
    """Declare a transition from each key of `moves` to its value.

    `label` is the button, `done` the line in the timeline. Saving a draft is not `journalled`.
    """

    def declare(method: Method) -> Method:
        declared = Step(method.__name__, moves, by, label, done, guards, journalled)
        guarded: Any = method
        for source, target in moves.items():
            guarded = transition(
                "state",
                source=str(source),
                target=RETURN_VALUE(*target) if isinstance(target, tuple) else str(target),
                conditions=[lambda dossier: not declared.obstacles(dossier)],
            )(guarded)
        guarded.step = declared
        return guarded

    return declare


def only_if(applies: Callable[[Any], object]) -> Guard:
    """A guard for a step that has no meaning otherwise."""
    return lambda dossier, today: () if applies(dossier) else (NOT_APPLICABLE,)


def staying(*states: str) -> dict[str, str]:
    """Moves for a step that is journalled and guarded but leaves the state as it is."""
    return {state: state for state in states}


@cache
def steps_of(model: type) -> dict[str, Step]:
    """A model's steps, in the order in which it declares them."""
    members = (member for base in reversed(model.__mro__) for member in vars(base).values())
    found = (getattr(member, "step", None) for member in members if callable(member))
    return {declared.name: declared for declared in found if isinstance(declared, Step)}
