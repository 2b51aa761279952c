"""A customer's first page: all that they have with the utility."""

from collections.abc import Callable
from typing import Any

from django.apps import apps
from django.contrib.auth.decorators import login_required
from django.core.paginator import Page
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from billing.arrears.models import Interruption
from billing.invoices.models import Invoice
from contracts import batch
from contracts.agreements.models import Contract
from contracts.cases.models import Case
from contracts.cases.models.application import LAPSED
from contracts.parties.models import Address
from contracts.records.models import Document, Dossier
from portal.shared.access import user_of
from portal.shared.paging import page_of

PAGE_SIZE = 25
OWN = "eigene"
"""In the query when an installer wants what they have as a customer themselves."""

Fetch = Callable[[list[int]], list[Any]]


def _listed(model: type[Dossier], *more: str) -> Fetch:
    shown = ("reference", "kind", "state", *(f"site__{name}" for name in Address.ADDRESS_FIELDS))
    rows = model.objects.select_related("site").only(*shown, *more).order_by("-pk")
    return batch.prepared(lambda ids: rows.filter(pk__in=ids))


_cases = _listed(Case, "received_on", "created_at")
_contracts = _listed(Contract, "family", "main", "ending")
_threats = batch.prepared(
    lambda ids: Interruption.objects.filter(pk__in=ids).select_related("site")
)
_invoices = batch.prepared(lambda ids: Invoice.objects.filter(contract__in=ids).for_lists()[:3])
_documents = batch.prepared(lambda ids: Document.objects.filter(pk__in=ids).for_lists())
_document_ids = batch.prepared(
    lambda ids: Document.objects.filter(dossier__in=ids).values_list("pk", flat=True)
)


@login_required
@never_cache
def show(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.is_staff:
        return redirect("admin:index")
    if user.firm_id and OWN not in request.GET:
        return redirect("installer_home")
    mine = Dossier.objects.visible_to(user).filter(customer__user=user).order_by("-pk")
    rows = list(mine.values_list("pk", "kind", "state", "customer__number"))

    def those(model: type[Dossier], *states: str) -> list[int]:
        """Most people have nothing of most kinds, which then costs no query."""
        return [
            pk
            for pk, kind, state, _number in rows
            if issubclass(apps.get_model(kind), model) and state in (states or (state,))
        ]

    def page(name: str, ids: list[int], fetch: Fetch) -> Page:
        found = page_of(ids, PAGE_SIZE, request, name)
        found.object_list = fetch(list(found.object_list))
        batch.expect(found.object_list)
        return found

    cases = page("cases", those(Case), _cases)
    for case in cases:
        tasks = [] if case.state == LAPSED else batch.related(case, "tasks")
        case.open_tasks = sum(not task.done_at for task in tasks)
    context = {
        "cases": cases,
        "contracts": page("contracts", those(Contract), _contracts),
        "documents": page("documents", _document_ids(those(Dossier)), _documents),
        "invoices": _invoices(those(Contract)),
        "threats": _threats(those(Interruption, *Interruption.PENDING)),
        "offers": _contracts(those(Contract, Contract.State.OFFERED)),
        "has_customer": any(number for *_rest, number in rows)
        or user.customers.exclude(number="").exists(),
    }
    return render(request, "customer/home.html", context)
