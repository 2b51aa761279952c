import re
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Invoice
from billing.invoices.services import issuing
from contracts import wording
from contracts.parties.models import STAFF_ROLES
from contracts.records.models import Dossier
from portal.desk.admin.base import RoleAdmin
from portal.shared.access import user_of


class OpenFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[Any]:
        return [("open", _("Open"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(entry__open_item__isnull=False) if self.value() else queryset


class InvoiceAdmin(RoleAdmin):
    readers, editors = STAFF_ROLES, None
    list_display = ("link", "party", "issued", "amount", "status")
    list_filter = (OpenFilter, "kind")
    list_select_related = ("contract__customer", "entry__open_item", "cancellation")
    list_per_page = 50
    list_before_template = "desk/above_invoices.html"
    search_fields = ("number",)

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return Invoice.objects.visible_to(user_of(request))

    def get_search_results(
        self, request: HttpRequest, queryset: Any, text: str
    ) -> tuple[Any, bool]:
        if not (text := text.replace("\0", "").strip()):
            return queryset, False
        meant = Q(number__in=issuing.numbers_meant(text))
        if re.fullmatch(r"\d{4}-\d*", text):
            return queryset.filter(meant | Q(number__startswith=text)), False
        theirs = Q(contract__in=Dossier.objects.matching(text).values("pk"))
        return queryset.filter(meant | theirs), False

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        if (invoice := self.get_object(request, object_id)) is None:
            raise Http404
        return redirect("admin:invoice", invoice.reference)

    history_view = delete_view = change_view

    @admin.display(description=_("invoice number"), ordering="pk")
    def link(self, invoice: Invoice) -> str:
        return format_html('<span class="link nowrap">{}</span>', invoice.number)

    @admin.display(description=_("customer"))
    def party(self, invoice: Invoice) -> str:
        return format_html(
            '{}<br><span class="muted">{}</span>',
            invoice.contract.customer,
            invoice.get_kind_display(),
        )

    @admin.display(description=_("issued on"), ordering="issued_on")
    def issued(self, invoice: Invoice) -> str:
        return wording.day(invoice.issued_on)

    @admin.display(description=_("With VAT"), ordering="gross")
    def amount(self, invoice: Invoice) -> str:
        return wording.euros(invoice.gross)

    @admin.display(description=_("status"))
    def status(self, invoice: Invoice) -> str:
        return format_html(
            '<span class="tag tag-{}">{}</span>', invoice.shown_state, invoice.state_label
        )
