"""Complaints and objections that did not come online."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.disputes.services import objections
from billing.invoices.models import Invoice
from contracts.complaints import services as complaints
from contracts.parties.actors import divisions_of
from portal.desk import entering
from portal.shared.access import user_of
from portal.shared.forms.base import posted
from portal.shared.forms.complaints import ComplaintForm, ObjectionForm


def enter(request: HttpRequest) -> HttpResponse:
    if not divisions_of(user := user_of(request)):
        raise PermissionDenied
    form = ComplaintForm(actor=user, reference=request.GET.get("about", ""), **posted(request))
    back = reverse("admin:complaints_complaint_changelist")
    return entering.page(request, form, complaints.file, _("Enter a complaint"), back)


def enter_objection(request: HttpRequest, reference: str) -> HttpResponse:
    user = user_of(request)
    invoice = get_object_or_404(Invoice.objects.visible_to(user), reference=reference)
    if invoice.contract.division not in divisions_of(user):
        raise PermissionDenied
    form, back = (
        ObjectionForm(invoice=invoice, actor=user, **posted(request)),
        reverse("admin:invoice", args=[reference]),
    )
    return entering.page(
        request, form, objections.raise_objection, _("Enter an objection"), back, invoice=invoice
    )
