from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from contracts.cases import services as cases
from contracts.law import plants as law
from contracts.parties.actors import Actor
from contracts.parties.models import User
from contracts.plants.models import DataSheet, PlantApplication
from contracts.plants.models.application import plants_of


@transaction.atomic
def start_application(
    *, actor: Actor, changes: Mapping[str, Any], form_key: str = ""
) -> PlantApplication:
    """Begin a draft. A repeat with the same `form_key` gives the same application."""
    application = cases.begin_draft(PlantApplication, actor=actor, form_key=form_key)
    if not application.is_draft:
        return application
    DataSheet.objects.get_or_create(application=application)
    return change_draft(application=application, actor=actor, changes=changes)


def change_draft(
    *, application: PlantApplication, actor: Actor, changes: Mapping[str, Any]
) -> PlantApplication:
    """`changes` has the shape of the API's body; what it leaves out stays as it is."""
    with cases.editing_draft(application, actor=actor) as draft:
        cases.change_parties(draft, changes, actor=actor)
        cases.assign_fields(draft.data_sheet, changes.get("data_sheet", {}), prefix="data_sheet")
        return draft


@transaction.atomic
def enter_paper_application(
    *, actor: User, changes: Mapping[str, Any], received_on: date, form_key: str = ""
) -> PlantApplication:
    application = start_application(actor=actor, changes=changes, form_key=form_key)
    if not application.is_draft:
        return application
    return cases.submit(application=application, actor=actor, received_on=received_on)


def count_own_plants(*, application: PlantApplication, actor: Actor) -> tuple[Decimal, Decimal]:
    """The kW that this actor has registered on the plot, and the part that § 9 (3) EEG adds."""
    own = application.neighbours() & PlantApplication.objects.visible_to(actor)
    return law.count_plot(
        plants_of(own), application.data_sheet.commissioned_on or application.rules_day
    )
