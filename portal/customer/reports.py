"""Telling the utility something that the terms want it to know."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from contracts import clock
from contracts.agreements.models import Contract
from contracts.cases.models import Item
from contracts.correspondence.models import Report
from contracts.correspondence.services import reports
from contracts.parties.models import Address, User
from portal.shared.access import user_of
from portal.shared.forms import fields
from portal.shared.forms.base import Branch, errors_into, posted
from portal.shared.forms.parties import AddressFields, NameFields
from portal.shared.forms.uploads import store_files

Topic = Report.Topic
ELSEWHERE = "elsewhere"
PLACE = (*NameFields.NAMES, *Address.ADDRESS_FIELDS, "meter_number")
WORDS = {
    Topic.USE_START: (
        _("For the grid operator. To buy electricity from us, sign up for it instead."),
        _("Since when?"),
    ),
    Topic.USE_END: (
        _("For the grid operator. It does not end your contract with your supplier."),
        _("Since when?"),
    ),
    Topic.DAMAGE: (
        _("If there is danger or you smell gas, leave the place and call 112 first."),
        _("When did you notice it?"),
    ),
    Topic.FAULT: (
        _("This form is read in office hours only. Call us if it is urgent."),
        _("Since when?"),
    ),
    Topic.SEAL: (_("Please do not replace it yourself."), _("When did you notice it?")),
    Topic.DEVICES: (
        _("For your supplier. Wallboxes and heat pumps are also notified to the grid operator."),
        _("From when?"),
    ),
    Topic.PLUG_IN: (
        _("With tenant power, tell us before you plug it in. Please give its power in watts."),
        _("From when?"),
    ),
}


class ReportForm(AddressFields, NameFields):
    button = _("Send")
    branches = {"where": Branch((ELSEWHERE,), PLACE)}
    field_order = ("where", *PLACE)

    where = fields.OneOf(_("Where?"), ())
    meter_number = fields.Identifier(
        _("Meter number"), width="medium", required=False, max_length=40
    )
    day = fields.Day("", initial=clock.today)
    description = fields.Paragraphs(_("Description"), max_length=3000)
    photos = fields.Files(_("Photos"), required=False)
    form_key = fields.FormKey()

    def __init__(self, *, user: User, topic: Report.Topic, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.intro, self.fields["day"].label = WORDS[topic]
        self.fields["description"].required = topic in reports.NEED_WORDS
        if topic in (Topic.USE_START, Topic.USE_END):
            self.drop("photos")
        own = Contract.objects.filter(customer__user=user, state__in=Contract.IN_FORCE)
        division = Report.division_of(topic)
        # One for each address, and where there are several, one of the division that is told.
        ranked = sorted(own.select_related("site"), key=lambda each: each.division == division)
        by_address = {each.site.address: each for each in ranked}
        self.contracts = {each.reference: each for each in by_address.values()}
        cast(fields.OneOf, self.fields["where"]).choices = [
            *((reference, each.site.address) for reference, each in self.contracts.items()),
            (ELSEWHERE, _("At another address")),
        ]
        if not self.contracts:
            self.drop("where")
            self.branches = {}
        if known := user.customers.exclude(number="").last():
            self.initial = {name: getattr(known, name) for name in self.NAMES}

    def arguments(self) -> dict[str, Any]:
        given = {name: value for name, value in self.cleaned_data.items() if name != "photos"}
        parties = {"operator": self.take_name(given), "site": self.take_address(given)}
        contract = self.contracts.get(given.pop("where", ""))
        return {**given, **({"contract": contract} if contract else parties)}


def menu(request: HttpRequest) -> HttpResponse:
    return render(request, "customer/reports/menu.html", {"topics": Topic.choices})


@login_required
@never_cache
def report(request: HttpRequest, topic: str) -> HttpResponse:
    if topic not in Topic.values:
        raise Http404
    if (user := user_of(request)).is_staff:
        return redirect("home")
    form = ReportForm(user=user, topic=Topic(topic), **posted(request))
    if form.is_valid():
        with errors_into(form):
            case = reports.report(actor=user, topic=topic, **form.arguments())
            store_files(request, form, "photos", case=case, item=Item.PHOTO)
            messages.success(request, gettext("Thank you. We have your report."))
            for error in form.errors.get("photos", ()):
                messages.warning(request, str(error))
            return redirect(case)
    context = {
        "form": form,
        "title": Topic(topic).label,
        "back": reverse("report_menu"),
        "is_urgent": topic == Topic.FAULT,
    }
    return render(request, "customer/form.html", context)
