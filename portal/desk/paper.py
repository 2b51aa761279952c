"""Entering an application that came on paper."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.parties.actors import divisions_of
from contracts.parties.models import Address, Customer, Division
from contracts.plants import services as plants
from portal.shared.access import user_of
from portal.shared.forms import fields, plant
from portal.shared.forms.base import Branch, all_valid, errors_into, posted
from portal.shared.forms.sections import ApplicantSection, Section, merged_changes


class ReceiptSection(Section):
    key, target = "receipt", "operator"
    title = _("Receipt")
    helpers = ("received_on", "form_key")
    branches = {"delivery": Branch((Customer.Delivery.ELECTRONIC,), ("email",))}

    received_on = fields.Day(
        _("Day of receipt"),
        initial=clock.today,
        help_text=_("The legal period counts from this day, not from today."),
    )
    delivery = fields.OneOf(
        _("How does the customer want to hear from us?"),
        Customer.Delivery.choices,
        initial=Customer.Delivery.POST,
    )
    email = fields.Email(
        _("The customer's e-mail address"),
        help_text=_("Whoever reads this mailbox can sign in and see the case."),
    )
    form_key = fields.FormKey()


def enter_plant(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if Division.GRID not in divisions_of(user):
        raise PermissionDenied
    sections: list[type[Section]] = [ReceiptSection, *plant.SECTIONS]
    group = [section(actor=user, **posted(request)) for section in sections]
    if all_valid(*group):
        changes: dict[str, Any] = merged_changes(group)
        applicant = next(form for form in group if isinstance(form, ApplicantSection))
        if applicant.cleaned_data["same_address"]:
            changes["operator"] |= {name: changes["site"][name] for name in Address.ADDRESS_FIELDS}
        receipt = {name: group[0].cleaned_data[name] for name in ReceiptSection.helpers}
        with errors_into(*group):
            application = plants.enter_paper_application(actor=user, changes=changes, **receipt)
            messages.success(request, gettext("The application is entered. Add its scans here."))
            return redirect("admin:dossier", application.reference)
    context = {"title": _("Enter a paper application"), "forms": group}
    return TemplateResponse(request, "desk/paper.html", context)
