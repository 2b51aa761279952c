"""The data sheet in words, once for the check page, the case page, the desk and the PDF."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Field
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from contracts import wording
from contracts.cases.models import Landowner
from contracts.law import plants as law
from contracts.plants.models import DataSheet, PlantApplication


@dataclass(frozen=True)
class Row:
    label: str
    value: str
    boxes: list[tuple[str, bool]] = field(default_factory=list)
    """For the printed form: every possible answer, and whether it is ticked."""


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    rows: list[Row]


def _ticked(label: str, choices: Iterable[tuple[Any, Any]], chosen: Iterable[Any]) -> Row:
    chosen = set(chosen)
    boxes = [(str(text), value in chosen) for value, text in choices]
    return Row(label, ", ".join(text for text, ticked in boxes if ticked), boxes)


def _row(sheet: DataSheet, name: str, unit: str = "", value: Any = None) -> Row:
    model_field = sheet._meta.get_field(name)
    assert isinstance(model_field, Field)
    label = str(capfirst(model_field.verbose_name))
    value = getattr(sheet, name) if value is None else value
    if model_field.choices:
        return _ticked(label, model_field.choices, [value])
    if isinstance(value, Decimal):
        return Row(label, f"{wording.number(value)}\u00a0{unit}".strip())
    return Row(label, wording.day(value) if isinstance(value, date) else value or "")


def _yes_no(label: str, answer: bool | None) -> Row:
    return _ticked(label, [(True, _("Yes")), (False, _("No"))], [answer])


def _equipment(application: PlantApplication) -> list[Row]:
    sheet, required = application.data_sheet, application.assessment
    protection, controls = sheet.equipment(required) if required else ("", [])
    offered = [*law.controls_on(sheet.commissioned_on or application.rules_day), *controls]
    choices = [(code, wording.control_label(code)) for code in dict.fromkeys(offered)]
    rows = [
        _row(sheet, "grid_protection", value=protection),
        _ticked(_("Control equipment"), [*choices, ("", _("None"))], controls or [""]),
    ]
    if required and required.max_feed_in_kw is not None:
        rows.append(
            Row(_("Limit on feed-in"), f"{wording.number(required.max_feed_in_kw)}\u00a0kW")
        )
    rows.append(_row(sheet, "meter_operator"))
    if sheet.meter_operator == DataSheet.MeterOperator.THIRD_PARTY:
        rows.append(_row(sheet, "meter_operator_name"))
    return rows


def _land(application: PlantApplication) -> list[Row]:
    rows = [_yes_no(_("The operator owns the land"), application.owns_land)]
    if landowner := Landowner.of(application):
        rows.append(Row(_("Landowner"), ", ".join([landowner.name, *landowner.address_lines])))
    return rows


def sections(application: PlantApplication) -> list[Section]:
    """Keyed like the steps of the registration, in the active language."""
    sheet, site, customer = application.data_sheet, application.site, application.customer

    def row(name: str, unit: str = "") -> Row:
        return _row(sheet, name, unit)

    def only(condition: object, *rows: Row) -> tuple[Row, ...]:
        return rows if condition else ()

    def section(key: str, title: str, *rows: Row) -> Section:
        return Section(key, title, list(rows))

    return [
        section(
            "operator",
            _("Plant operator"),
            Row(_("Name"), ", ".join(filter(None, [customer.company_name, customer.person]))),
            *only(customer.register_entry, Row(_("Register entry"), customer.register_entry)),
            Row(_("Address"), customer.address),
            Row(_("Phone"), customer.phone),
        ),
        section(
            "site",
            _("Site of the plant"),
            Row(_("Address"), site.address),
            Row(_("Land register district"), site.district),
            Row(_("Parcel"), site.parcel),
        ),
        section("land", _("Ownership of the land"), *_land(application)),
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
            *only(sheet.is_solar, _yes_no(_("Plug-in solar device"), sheet.plug_in)),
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
            _yes_no(_("Battery storage"), bool(sheet.storage_kwh)),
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


def frozen(application: PlantApplication) -> list[dict[str, Any]]:
    return [asdict(section) for section in sections(application)]


def differences(before: list[Section], after: list[Section]) -> list[str]:
    old, new = (
        {(section.key, row.label): row.value for section in sheet for row in section.rows}
        for sheet in (before, after)
    )
    return [
        f"{key[1]}: {old.get(key) or '–'} → {new.get(key) or '–'}"
        for key in {**old, **new}
        if old.get(key, "") != new.get(key, "")
    ]
