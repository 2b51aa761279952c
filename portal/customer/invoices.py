"""A customer's invoices, and entering a reading through the link of a request."""

from contextlib import suppress

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.invoices.models import Invoice
from contracts import batch, clock
from contracts.agreements.models import Contract
from contracts.metering.models import Reading
from contracts.parties.actors import SYSTEM
from contracts.records import files
from contracts.records.errors import ConflictError
from contracts.supply.services import readings
from portal.shared import billing
from portal.shared.access import file_response, id_or_404, user_of
from portal.shared.forms.base import errors_into, posted
from portal.shared.forms.steps.supply import ReadingForm
from portal.shared.overview import account_page
from portal.shared.paging import page_of

PAGE_SIZE = 25
_shown = batch.prepared(
    lambda pk: (
        Invoice.objects.filter(pk=pk)
        .select_related(
            "contract__site", "contract__mandate", "entry__open_item", "document", "cancellation"
        )
        .defer("document__snapshot")
    )
)


@login_required
@never_cache
def index(request: HttpRequest) -> HttpResponse:
    if (user := user_of(request)).is_staff:
        return redirect("admin:invoices_invoice_changelist")
    found = Invoice.objects.visible_to(user).for_lists()
    page = page_of(found, PAGE_SIZE, request)
    return render(request, "customer/invoices/index.html", {"page": page})


@login_required
@never_cache
def invoice(request: HttpRequest, reference: str) -> HttpResponse:
    [found] = _shown(id_or_404(Invoice.objects.visible_to(user_of(request)), reference))
    if user_of(request).is_staff:
        return redirect("admin:invoice", reference)
    return render(request, "customer/invoices/invoice.html", billing.of_invoice(found))


@login_required
@never_cache
def account(request: HttpRequest, reference: str) -> HttpResponse:
    contract = get_object_or_404(Contract.objects.visible_to(user_of(request)), reference=reference)
    if user_of(request).is_staff:
        return redirect("admin:account", reference)
    return render(request, "customer/invoices/account.html", account_page(request, contract))


@login_required
def photo(request: HttpRequest, reference: str) -> HttpResponseBase:
    reading = get_object_or_404(Reading.objects.visible_to(user_of(request)), reference=reference)
    if not reading.photo:
        raise Http404
    suffix = "." + str(reading.photo.name).rpartition(".")[2]
    media_type = next(kind for kind, known in files.SUFFIXES.items() if known == suffix)
    return file_response(reading.photo, name=reading.reference + suffix, media_type=media_type)


@never_cache
def read(request: HttpRequest, token: str) -> HttpResponse:
    """The link is all the proof there is, so the page names nobody."""
    asked = readings.find_request(token)
    if asked is None:
        return render(request, "customer/readings/expired.html", status=404)
    contract = asked.contract
    if "confirm" in request.POST:
        with suppress(ConflictError):  # the second half of a double click
            readings.confirm_reading(contract=contract, actor=SYSTEM)
        return redirect(f"{request.path}?danke")
    form = ReadingForm(dossier=contract, actor=SYSTEM, **posted(request))
    form.initial["day"] = clock.today()
    if form.is_valid():
        with errors_into(form):
            if form.cleaned_data["day"] < asked.day - readings.LINK_LIFE / 2:
                form.add_error("day", _("That is too long ago. Please read the meter again."))
            else:
                reading = readings.report_reading(
                    contract=contract, actor=SYSTEM, **form.arguments()
                )
                is_odd = reading.state == Reading.State.QUESTIONED
                return redirect(request.path if is_odd else f"{request.path}?danke")
    if is_done := "danke" in request.GET:
        messages.success(request, _("Thank you. We have your reading."))
    context = {
        "form": form,
        "site": contract.site,
        "is_done": is_done,
        "question": readings.question(contract),
    }
    return render(request, "customer/readings/read.html", context)
