"""Sparing an installer what they have typed before."""

from typing import TypeVar

from django.db import models

from contracts.cases import services as cases
from contracts.cases.models import Application
from contracts.parties.actors import Actor, firm_of
from contracts.parties.models import InstallerFirm
from contracts.records.errors import NotAllowedError

A = TypeVar("A", bound=Application)

REMEMBERED = frozenset({"module_type", "inverter_maker", "maker"})

NOT_COPIED = frozenset(
    {
        *("id", "application", "change", "remarks", "mastr_number", "meter_number", "meter_place"),
        *("commissioned_on", "contract_start", "wanted_on", "needed_until"),
        *("connection_kw", "previous_kw", "other_kwp_on_plot", "recent_kwp_on_plot"),
        *("other_plug_in_kwp", "other_plug_in_kva", "other_charger_kva"),
        *("paved_m", "unpaved_m", "own_trench_m", "handover_point", "ownership_boundary"),
    }
)
"""Details that belong to one customer or one plot."""


def copy_application(*, application: A, actor: Actor, form_key: str = "") -> A:
    """A new draft with the same technology, for another customer and plot."""
    if firm_of(actor) is None or application.installer != firm_of(actor):
        raise NotAllowedError
    key = application.details_key
    details = getattr(application, key)
    names = (field.name for field in details._meta.concrete_fields if field.name not in NOT_COPIED)
    changes = {
        key: {name: getattr(details, name) for name in names},
        "pages_done": 1,
        "is_copy": True,
    }
    return cases.start_application(
        type(application), actor=actor, changes=changes, form_key=form_key
    )


def remembered(firm: InstallerFirm, details: type[models.Model], name: str) -> list[str]:
    """What the firm has entered in this field of its applications, the most recent first."""
    used = details._default_manager.filter(application__installer=firm).exclude(**{name: ""})
    latest = used.values(name).annotate(last=models.Max("pk")).order_by("-last")
    return list(latest.values_list(name, flat=True)[:30])
