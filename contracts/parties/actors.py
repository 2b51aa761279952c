"""Who calls a service: a signed-in user, a visitor with a draft, or the portal itself."""

from dataclasses import dataclass
from typing import Final

from contracts.parties.models import Division, InstallerFirm, Role, User


@dataclass(frozen=True)
class Visitor:
    """Someone without an account, known by a random key in their session."""

    key: str


@dataclass(frozen=True)
class System:
    """The sweep, or one service following up on another."""


SYSTEM: Final = System()

Actor = User | Visitor | System

_DIVISIONS: dict[str, list[str]] = {
    Role.GRID_CLERK: [Division.GRID],
    Role.SUPPLY_CLERK: [Division.SUPPLY],
    Role.ADMINISTRATOR: Division.values,
}


def divisions_of(actor: Actor) -> list[str]:
    """The divisions whose cases this actor works as a clerk."""
    return _DIVISIONS.get(actor.role, []) if isinstance(actor, User) else []


def is_staff(actor: Actor) -> bool:
    return isinstance(actor, User) and actor.is_staff


def account_of(actor: Actor) -> User | None:
    return actor if isinstance(actor, User) else None


def firm_of(actor: Actor) -> InstallerFirm | None:
    return actor.firm if isinstance(actor, User) and not actor.is_staff else None


def keeps_accounts(actor: Actor) -> bool:
    return isinstance(actor, User) and actor.role in (Role.ACCOUNTANT, Role.ADMINISTRATOR)


def bills_supply(actor: Actor) -> bool:
    return actor is SYSTEM or keeps_accounts(actor) or Division.SUPPLY in divisions_of(actor)
