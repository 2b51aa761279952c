"""The base rates of § 247 BGB: those that ship with the portal, and the accountant's own."""

from datetime import date
from decimal import Decimal

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.arrears.models import BaseRate
from billing.arrears.services import base_rates
from billing.law import interest
from billing.payments.services.batches import require_accountant
from contracts import clock
from contracts.law.calendar import add_months
from portal.shared.access import user_of
from portal.shared.forms import fields
from portal.shared.forms.base import Form, errors_into, posted


class RateForm(Form):
    valid_from = fields.Day(_("Valid from"))
    percent = fields.Number(_("Base rate"), unit="%", places=2, least="-5")


def _with_points(day: date, percent: Decimal) -> tuple[date, list[Decimal]]:
    points = (0, *(interest.late_points(consumer=each) for each in (True, False)))
    return day, [percent + each for each in points]


def page(request: HttpRequest) -> HttpResponse:
    require_accountant(user := user_of(request))
    table, day = BaseRate.table(), interest.half_year_of(clock.today())
    coming = add_months(day, 6) if day in table else day
    form = RateForm(initial={"valid_from": coming}, **posted(request))
    if form.is_valid():
        with errors_into(form):
            base_rates.enter(actor=user, **form.cleaned_data)
            messages.success(request, gettext("Saved."))
            return redirect(request.path)
    context = {
        "title": _("Base rates"),
        "form": form,
        "warnings": list(base_rates.warnings()),
        "rows": [_with_points(*each) for each in sorted(table.items(), reverse=True)],
        "own": set(BaseRate.objects.values_list("valid_from", flat=True)),
    }
    return TemplateResponse(request, "desk/money/base_rates.html", context)
