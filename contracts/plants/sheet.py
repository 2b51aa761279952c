"""The data sheet in words, once for the check page, the case page, the desk and the PDF."""

from functools import partial

from django.utils.translation import gettext as _

from contracts import wording
from contracts.cases.sheet import (
    Row,
    Section,
    field_row,
    only,
    party_sections,
    section,
    ticked,
    yes_no,
)
from contracts.law import plants as law
from contracts.plants.models import DataSheet, PlantApplication


def _equipment(application: PlantApplication) -> list[Row]:
    sheet, required = application.data_sheet, application.assessment
    protection, controls = sheet.equipment(required) if required else ("", [])
    offered = [*law.controls_on(sheet.commissioned_on or application.rules_day), *controls]
    choices = [(code, wording.control_label(code)) for code in dict.fromkeys(offered)]
    rows = [
        field_row(sheet, "grid_protection", value=protection),
        ticked(_("Control equipment"), [*choices, ("", _("None"))], controls or [""]),
    ]
    if required and required.max_feed_in_kw is not None:
        rows.append(
            Row(_("Limit on feed-in"), f"{wording.number(required.max_feed_in_kw)}\u00a0kW")
        )
    rows.append(field_row(sheet, "meter_operator"))
    if sheet.meter_operator == DataSheet.MeterOperator.THIRD_PARTY:
        rows.append(field_row(sheet, "meter_operator_name"))
    return rows


def sections(application: PlantApplication) -> list[Section]:
    """Keyed like the steps of the registration, in the active language."""
    sheet = application.data_sheet

    row = partial(field_row, sheet)

    return [
        *party_sections(application, applicant=_("Plant operator")),
        section(
            "connection",
            _("Grid connection"),
            row("subject"),
            *only(sheet.subject in DataSheet.CHANGES, row("change")),
            row("voltage_level"),
            *only(sheet.subject != DataSheet.Subject.NEW_POINT, row("connection_kw", "kW")),
        ),
        section(
            "kind",
            _("Kind of plant"),
            row("source"),
            *only(sheet.is_solar, yes_no(_("Plug-in solar device"), sheet.plug_in)),
        ),
        section(
            "power",
            _("Power"),
            row("module_kwp", sheet.power_unit),
            row("inverter_kva", "kVA"),
            row("inverter_kw", "kW"),
            *only(sheet.plug_in, row("other_plug_in_kwp", "kWp"), row("other_plug_in_kva", "kVA")),
        ),
        section(
            "plot",
            _("Other plants"),
            row("other_kwp_on_plot", "kW"),
            *only(sheet.other_kwp_on_plot, row("recent_kwp_on_plot", "kWp")),
        ),
        section("sale", _("Use of the power"), row("sale"), row("feed_in"), row("commissioned_on")),
        section(
            "storage",
            _("Storage"),
            yes_no(_("Battery storage"), bool(sheet.storage_kwh)),
            *only(
                sheet.storage_kwh,
                row("storage_kwh", "kWh"),
                row("storage_kva", "kVA"),
                row("storage_coupling"),
            ),
        ),
        section(
            "devices",
            _("Devices and installer"),
            *map(row, ("module_type", "inverter_maker", "phases", "installer_name")),
            *map(row, ("zerez_numbers", "mastr_number")),
        ),
        section("equipment", _("Protection, control and meter"), *_equipment(application)),
        section(
            "details",
            _("Further details"),
            *map(row, ("handover_point", "ownership_boundary")),
            row("cos_phi", _("inductive, at least")),
            *map(row, ("contract_start", "remarks")),
        ),
    ]
