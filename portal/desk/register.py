"""The register of plants and connections, on the screen and as a spreadsheet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.agreements.models import Family
from contracts.commissioning import register
from contracts.parties.actors import Actor
from contracts.plants.models import DataSheet
from contracts.records.errors import require_grid_clerk
from portal.desk import spreadsheet
from portal.shared.access import user_of
from portal.shared.paging import page_of

PAGE_SIZE = 50
Columns = Mapping[Any, Callable[[Any], Any]]

COMMON: Columns = {
    _("Case"): lambda row: row.reference,
    _("Customer"): lambda row: register.holder(row).name,
    _("Street"): lambda row: f"{row.site.street} {row.site.house_number}".strip(),
    _("Postcode"): lambda row: row.site.postcode,
    _("Town"): lambda row: row.site.city,
    _("Power in kW"): lambda row: row.kw,
    _("In service since"): lambda row: row.in_service_on,
}


@dataclass(frozen=True)
class Table:
    title: Any
    rows: Callable[[Actor], QuerySet]
    grouped_by: str
    groups: Mapping[str, Any]
    columns: Columns


TABLES = {
    "plants": Table(
        _("Plants"),
        register.plants,
        "data_sheet__source",
        dict(DataSheet.Source.choices),
        {
            _("Energy source"): lambda row: row.data_sheet.get_source_display(),
            _("MaStR number"): lambda row: row.data_sheet.mastr_number,
            _("Installer"): lambda row: row.installer and row.installer.name,
            _("Remarks"): lambda row: (
                str(_("Disconnected from the grid")) if row.is_disconnected else None
            ),
        },
    ),
    **{
        name: Table(
            title,
            rows,
            "family",
            dict(Family.choices),
            {_("Contract"): lambda row: row.title, _("Status"): lambda row: row.state_label},
        )
        for name, title, rows in (
            ("older", _("Older plants"), register.older_plants),
            ("connections", _("Grid connections"), register.connections),
        )
    },
}


def show(request: HttpRequest) -> HttpResponse:
    user, chosen = user_of(request), request.GET.get("view", "")
    require_grid_clerk(user)
    chosen = chosen if chosen in TABLES else "plants"
    table = TABLES[chosen]
    rows, columns = table.rows(user).order_by("-pk"), {**COMMON, **table.columns}
    if "export" in request.GET:
        cells = ([read(row) for read in columns.values()] for row in rows.iterator(500))
        return spreadsheet.response(f"{table.title}-{clock.today()}", list(columns), cells)
    page = page_of(rows, PAGE_SIZE, request)
    context = {
        "title": _("Register of plants and connections"),
        "tables": TABLES,
        "chosen": chosen,
        "totals": [
            {**total, "label": table.groups[total[table.grouped_by]]}
            for total in register.totals(rows, by=table.grouped_by)
        ],
        "page": page,
        "headings": list(table.columns),
        "rows": [
            (row, register.holder(row), [read(row) for read in table.columns.values()])
            for row in page
        ],
    }
    return TemplateResponse(request, "desk/register.html", context)
