"""The notice of a charger, heat pump, storage or air conditioning, in plain questions."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from contracts import wording
from contracts.connections.models import Device
from contracts.law import devices as law
from portal.shared.forms import fields
from portal.shared.forms.base import Branch
from portal.shared.forms.sections import ApplicantSection, DetailsSection, PlaceSection, Section


class KindSection(DetailsSection):
    key, slug = "kind", "art"
    title = _("What would you like to register?")

    kind = fields.OneOf(
        _("Kind of device"),
        Device.Kind.choices,
        hints={
            Device.Kind.CHARGER: _("A wallbox or a charging post."),
            Device.Kind.STORAGE: _(
                "One that belongs to a new solar plant is registered with that."
            ),
        },
    )


class PowerSection(DetailsSection):
    key, slug = "power", "leistung"
    title = _("How powerful is the device?")

    power = fields.Number(
        _("Power of one device"),
        unit="kW",
        least="0.001",
        help_text=_("What it draws from the grid, with any heating rod. Not its heat output."),
    )
    count = fields.Count(_("Number of such devices"), least="1", initial=1)
    maker = fields.Text(_("Maker and type"), required=False)

    def fit(self) -> None:
        if self.details.is_charger:
            power = self.fields["power"]
            power.unit = "kVA"  # type: ignore[attr-defined]
            power.help_text = _("Most wallboxes have 11 or 22. Here kW and kVA are the same.")


class ChargersSection(DetailsSection):
    key, slug = "chargers", "bestand"
    title = _("Do you have other chargers there?")
    intro = _("All chargers of your electrical installation count together.")
    helpers = ("has_others",)
    branches = {"has_others": Branch((fields.YES,), ("other_charger_kva",))}

    has_others = fields.YesNo(_("Is there a charger already?"))
    other_charger_kva = fields.Number(
        _("Power of those chargers together"), unit="kVA", least="0.001"
    )

    @classmethod
    def applies(cls, details: Device) -> bool:
        return details.is_charger

    def stored(self) -> dict[str, Any]:
        if known := self.application.known_charger_kva():
            text = _("You have told us of {kva} kVA here before, which we count in any case.")
            self.fields["has_others"].help_text = text.format(kva=wording.number(known))
        kva = self.application.other_charger_kva
        return {
            "has_others": bool(kva) if kva or self.answered else None,
            "other_charger_kva": kva or None,
        }

    def values(self) -> dict[str, Any]:
        return {"other_charger_kva": self.cleaned_data["other_charger_kva"] or Decimal(0)}


class ModuleSection(DetailsSection):
    key, slug = "module", "netzentgelt"
    title = _("How would you like your grid fee reduced?")
    intro = _(
        "We may briefly reduce this device's power to avert an overload. Your household is not "
        "affected. In return you pay a lower grid fee (§ 14a EnWG)."
    )

    module = fields.OneOf(
        _("Grid fee module"),
        Device.Module.choices,
        hints={
            Device.Module.FLAT: _("A fixed amount a year. No extra meter. Choose this if unsure."),
            Device.Module.PER_KWH: _(
                "Pays off with high use. The device needs a meter of its own."
            ),
            Device.Module.TIMED: _("Cheaper when the grid is quiet. Needs a smart meter."),
        },
    )

    @classmethod
    def applies(cls, details: Device) -> bool:
        return details.power is None or details.power > law.CONTROLLABLE_ABOVE_KW

    def fit(self) -> None:
        self.fields["module"].required = self.details.power is not None


class InstallationSection(DetailsSection):
    key, slug = "installation", "einbau"
    title = _("Who installs it, and when?")
    intro = _("Leave empty what you don't know. We ask your installer if we need it.")

    installer_name = fields.Text(_("Your installer"), required=False)
    commissioned_on = fields.Day(_("Planned day of commissioning"), required=False)
    meter_number = fields.Text(
        _("Meter number"),
        width="medium",
        required=False,
        help_text=_("It is on your meter and your bill."),
    )


class OperatorSection(ApplicantSection):
    intro = _("The person or firm that will use the device.")


SECTIONS: tuple[type[Section], ...] = (
    KindSection,
    PowerSection,
    PlaceSection,
    ChargersSection,
    ModuleSection,
    InstallationSection,
    OperatorSection,
)
