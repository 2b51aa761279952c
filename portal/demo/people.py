"""How the demo's people apply."""

from contextlib import AbstractContextManager
from datetime import timedelta
from typing import Any, TypeVar

from django.core.files.base import ContentFile
from django.utils import timezone

from contracts import clock
from contracts.cases import services as cases
from contracts.cases.models import Application, Item
from contracts.parties.models import User
from contracts.records.models import Dossier
from portal.demo import drawings
from portal.shared.actions import perform

A = TypeVar("A", bound=Application)

UPLOADS = {
    Item.CIRCUIT_DIAGRAM: ("Schaltplan.png", drawings.circuit_diagram),
    Item.TECHNICAL_DESCRIPTION: ("Beschreibung.pdf", drawings.technical_description),
    Item.SITE_PLAN: ("Lageplan.jpg", drawings.site_plan),
}


def days_ago(days: int) -> AbstractContextManager[None]:
    return clock.set_to(timezone.localtime().replace(hour=10) - timedelta(days=days))


def address(text: str) -> dict[str, str]:
    street, _, number = text.rpartition(" ")
    return {"street": street, "house_number": number, "postcode": "01234", "city": "Musterstadt"}


def parties(
    name: str, site: str, parcel: str = "", *, home: str = "", **operator: Any
) -> dict[str, Any]:
    first_name, last_name = name.split()
    return {
        "operator": {
            "first_name": first_name,
            "last_name": last_name,
            **address(home or site),
            **operator,
        },
        "site": {**address(site), "district": parcel and "Musterstadt", "parcel": parcel},
        "owns_land": True,
    }


def apply(model: type[A], user: User, answers: dict[str, Any], *items: Item) -> A:
    draft = cases.start_application(model, actor=user, changes=answers)
    for item in items:
        name, draw = UPLOADS[item]
        cases.add_upload(case=draft, actor=user, item=item, file=ContentFile(draw(), name))
    return cases.submit(application=draft, actor=user)


def account(name: str) -> User:
    return User.objects.for_email(f"{name}@example.org")


def do(dossier: Dossier, step: str, by: str, **given: Any) -> Any:
    perform(dossier.reloaded(), step, actor=account(by), **given)
    return dossier.reloaded()
