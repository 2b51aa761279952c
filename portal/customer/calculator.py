"""The published price sheets for connections, with a calculator."""

from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from contracts import clock, wording
from contracts.agreements import papers
from contracts.agreements.models import Family
from contracts.connections.models import Connection
from contracts.law import connections as law
from contracts.law import money
from contracts.prices import services
from contracts.prices.models import ConnectionPriceSheet, LoadFigure, Medium
from contracts.prices.sheet import describe_fees
from portal.shared.forms import fields
from portal.shared.forms.base import Branch, Form, errors_into

Subject = Connection.Subject
METRES = ("paved_m", "unpaved_m", "own_trench_m")


class CalculatorForm(Form):
    branches = {
        "subject": Branch((Subject.NEW,), METRES, otherwise=("previous_kw",)),
        "medium": Branch((Medium.ELECTRICITY,), ("dwellings",)),
    }

    medium = fields.OneOf(_("Which connection?"), Medium.choices, initial=Medium.ELECTRICITY)
    dwellings = fields.Count(_("Number of dwellings"), required=False, initial=1)
    capacity_kw = fields.Number(
        _("Capacity that you need in total"),
        unit="kW",
        least="0.001",
        required=False,
        help_text=_("For electricity you can leave it empty. We then go by the dwellings."),
    )
    subject = fields.OneOf(
        _("What do you need?"),
        [(each.value, each.label) for each in (Subject.NEW, Subject.INCREASE)],
        initial=Subject.NEW,
    )
    paved_m = fields.Number(_("Line under paving or asphalt"), unit="m", places=2, required=False)
    unpaved_m = fields.Number(_("Line in unpaved ground"), unit="m", places=2, required=False)
    own_trench_m = fields.Number(
        _("Trench that you dig yourself"), unit="m", places=2, required=False
    )
    previous_kw = fields.Number(_("Capacity agreed so far"), unit="kW", least="0.001")

    def __init__(self, **bound: Any) -> None:
        super().__init__(**bound)
        if LoadFigure.objects.propose(1, {}) is None:
            self.fields["capacity_kw"].required, self.fields["capacity_kw"].help_text = True, ""

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        data["capacity_kw"] = data["capacity_kw"] or LoadFigure.objects.propose(
            data["dwellings"] or 0, {}
        )
        if data["capacity_kw"] is None:
            self.add_error("capacity_kw", _("Fill in this field."))
            return
        for reason in law.increase_obstacles(data["capacity_kw"], data["previous_kw"]):
            self.add_error("capacity_kw", wording.explain(reason))


def figures_from(request: HttpRequest, medium: str) -> dict[str, Any]:
    """What was typed into the calculator, for the application that starts from it."""
    form = CalculatorForm(data=request.GET)
    if not form.is_valid() or form.cleaned_data["medium"] != medium:
        return {}
    return {name: value for name, value in form.cleaned_data.items() if value is not None}


def _rows(sheet: ConnectionPriceSheet) -> list[tuple[Any, Decimal, Decimal]]:
    names = ("base", "unpaved_per_m", "paved_per_m", "own_trench_credit_per_m")
    flat = ("temporary", "change", "removal")
    prices = [(wording.field_label(sheet, name), getattr(sheet, name)) for name in names + flat]
    prices.append((_("construction cost contribution per kW"), sheet.contribution_per_kw))
    rate = money.vat_rate(max(sheet.valid_from, clock.today()))
    return [(label, net, money.totals([(net, rate)]).gross) for label, net in prices if net]


def prices(request: HttpRequest) -> HttpResponse:
    today, context = clock.today(), {}
    form = CalculatorForm(data=request.GET if "medium" in request.GET else None)
    if form.is_valid():
        with errors_into(form):
            connection = Connection(**form.cleaned_data)
            price = connection.price(services.published_sheet(connection.medium), today)
            assert price
            context = {
                "connection": connection,
                "costs": services.describe_price(price),
                "reasons": price.reasons,
            }
    in_force = filter(None, (ConnectionPriceSheet.objects.valid_on(today, each) for each in Medium))
    coming = ConnectionPriceSheet.objects.filter(valid_from__gt=today).order_by("valid_from")
    context |= {
        "form": form,
        "fees": describe_fees(of_the_grid=True),
        "sheets": [(each, _rows(each), law.MEDIA[each.medium]) for each in (*in_force, *coming)],
        "terms": [
            (family, papers.published_parts(today, family))
            for family in (Family.LOW_VOLTAGE, Family.GAS)
        ],
    }
    return render(request, "customer/connections/prices.html", context)
