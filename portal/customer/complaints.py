"""Complaining, with or without an account, and objecting to an invoice."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.disputes.services import objections
from billing.invoices.models import Invoice
from contracts.complaints import services as complaints
from contracts.complaints.models import Complaint
from contracts.parties.actors import account_of, is_staff
from contracts.records.errors import ConflictError
from portal.shared.access import actor_of, user_of
from portal.shared.forms.base import errors_into, posted
from portal.shared.forms.complaints import ComplaintForm, ObjectionForm

LAST = "last_complaint"


@never_cache
def complain(request: HttpRequest) -> HttpResponse:
    if is_staff(actor := actor_of(request)):
        return redirect("admin:enter_complaint")
    form = ComplaintForm(actor=actor, reference=request.GET.get("zu", ""), **posted(request))
    if form.is_valid():
        with errors_into(form):
            case = complaints.file(actor=actor, **form.arguments())
            form.keep_files(request, case)
            request.session[LAST] = case.pk
            return redirect(case if account_of(actor) else "complaint_receipt")
    return render(request, "customer/form.html", {"form": form, "title": _("Make a complaint")})


@never_cache
def receipt(request: HttpRequest) -> HttpResponse:
    if (case := Complaint.objects.filter(pk=request.session.get(LAST)).first()) is None:
        return redirect("start")
    return render(request, "customer/complaints/receipt.html", {"case": case})


@login_required
@never_cache
def object_to(request: HttpRequest, reference: str) -> HttpResponse:
    user = user_of(request)
    invoice = get_object_or_404(Invoice.objects.visible_to(user), reference=reference)
    if user.is_staff:
        return redirect("admin:enter_objection", reference)
    if request.method != "POST" and (found := list(objections.obstacles(invoice))):
        messages.warning(request, str(ConflictError(*found)))
        return redirect(invoice)
    form = ObjectionForm(invoice=invoice, actor=user, **posted(request))
    if form.is_valid():
        with errors_into(form):
            case = objections.raise_objection(invoice=invoice, actor=user, **form.arguments())
            form.keep_files(request, case)
            return redirect(case)
    context = {
        "form": form,
        "title": _("Something is wrong with this bill"),
        "back": invoice.get_absolute_url(),
    }
    return render(request, "customer/form.html", context)
