"""Each kind of application with its sections, for the customer's wizard and for paper entry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext_lazy as _

from contracts.cases.models import Application
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.plants.models import PlantApplication
from contracts.prices.models import Medium
from contracts.supply.models import Order, SupplyApplication
from portal.shared.forms import connection, device, plant, supply
from portal.shared.forms.sections import Section

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Questionnaire:
    model: type[Application]
    title: "StrOrPromise"
    sections: Sequence[type[Section]]
    preset: Mapping[str, Any] = field(default_factory=dict)
    """Details that are settled by choosing this questionnaire."""
    shaped_by: str = ""
    """The field of the first section that decides which others apply."""

    def blank_details(self, **answers: Any) -> Any:
        return self.model.details_model()(**self.preset, **answers)

    def sections_for(self, details: Any) -> list[type[Section]]:
        return [section for section in self.sections if section.applies(details)]

    def with_preset(self, changes: Mapping[str, Any], **answers: Any) -> dict[str, Any]:
        key = self.model.details_key
        return {**changes, key: {**self.preset, **answers, **changes.get(key, {})}}


QUESTIONNAIRES = {
    "plant": Questionnaire(PlantApplication, _("Register a plant"), plant.SECTIONS),
    "electricity": Questionnaire(
        ConnectionApplication,
        _("Electricity connection"),
        connection.SECTIONS,
        preset={"medium": Medium.ELECTRICITY},
        shaped_by="subject",
    ),
    "gas": Questionnaire(
        ConnectionApplication,
        _("Gas connection"),
        connection.SECTIONS,
        preset={"medium": Medium.GAS},
        shaped_by="subject",
    ),
    "device": Questionnaire(DeviceNotice, _("Notify a device"), device.SECTIONS, shaped_by="kind"),
    **{
        name: Questionnaire(SupplyApplication, title, supply.SECTIONS, preset={"way": way})
        for name, title, way in (
            ("supply", _("Sign up for electricity"), Order.Way.ORDERED),
            ("tenant", _("Sign up for tenant power"), Order.Way.TENANT),
            ("drawn", Order.Way.DRAWN.label, Order.Way.DRAWN),
            ("substitute", Order.Way.SUBSTITUTE.label, Order.Way.SUBSTITUTE),
        )
    },
}


def name_of(application: Application) -> str:
    details = getattr(application, application.details_key)
    return next(
        name
        for name, questionnaire in QUESTIONNAIRES.items()
        if questionnaire.model is type(application)
        and all(getattr(details, key) == value for key, value in questionnaire.preset.items())
    )
