"""Lists of dossiers. A row opens the dossier's screen, never a model form."""

from collections.abc import Collection
from typing import Any, ClassVar

from django.contrib import admin
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.arrears.models import Interruption
from contracts import clock, wording
from contracts.agreements.models import Contract
from contracts.cases.models import Application
from contracts.commissioning.models import Commissioning, Defect
from contracts.complaints.models import Complaint
from contracts.installers.models import RegisterEntry
from contracts.parties.models import STAFF_ROLES, Role
from contracts.records.models import DRAFT, Dossier
from portal.desk.admin.base import RoleAdmin
from portal.shared.access import user_of


class StateFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[Any]:
        return [choice for choice in model_admin.model.State.choices if choice[0] != DRAFT]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(state=self.value()) if self.value() else queryset


class DossierAdmin(RoleAdmin):
    editors = None
    search_fields = ("reference",)
    search_help_text = _("Reference, name, address or parcel")
    list_select_related: tuple[str, ...] = ("customer", "site")
    list_per_page = 50

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        visible: QuerySet = self.model.objects.visible_to(user_of(request))
        return visible

    def get_search_results(
        self, request: HttpRequest, queryset: Any, text: str
    ) -> tuple[Any, bool]:
        return queryset.matching(text), False

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        dossier = self.get_object(request, object_id)
        if dossier is None:
            raise Http404
        return redirect("admin:dossier", dossier.reference)

    history_view = delete_view = change_view

    @admin.display(description=_("reference"))
    def number(self, dossier: Dossier) -> str:
        return format_html('<span class="link nowrap">{}</span>', dossier.reference)

    @admin.display(description=_("customer"), ordering="customer__last_name")
    def party(self, dossier: Dossier) -> str:
        return format_html('{}<br><span class="muted">{}</span>', dossier.customer, dossier.site)

    @admin.display(description=_("status"), ordering="state")
    def status(self, dossier: Dossier) -> str:
        return format_html('<span class="tag tag-{}">{}</span>', dossier.state, dossier.state_label)


class ApplicationAdmin(DossierAdmin):
    readers: ClassVar[Collection[Role]] = (Role.GRID_CLERK,)
    list_display: tuple[str, ...] = ("number", "subject", "party", "received", "status")
    list_before_template = "desk/above_applications.html"

    def get_list_select_related(self, request: HttpRequest) -> tuple[str, ...]:
        return (*self.list_select_related, self.model.details_key)

    @admin.display(description=_("Subject"))
    def subject(self, application: Application) -> str:
        return application.summary

    @admin.display(description=_("received on"), ordering="received_on")
    def received(self, application: Application) -> str:
        return wording.day(application.received_on) if application.received_on else ""


class PlantApplicationAdmin(ApplicationAdmin):
    list_display = ("number", "subject", "party", "procedure", "received", "status")
    list_filter = (StateFilter, "procedure", "channel")


class ConnectionApplicationAdmin(ApplicationAdmin):
    list_filter = (StateFilter, "details__medium", "details__subject", "channel")


class DeviceNoticeAdmin(ApplicationAdmin):
    list_filter = (StateFilter, "details__kind", "details__module", "channel")


class SupplyApplicationAdmin(ApplicationAdmin):
    readers = (Role.SUPPLY_CLERK,)
    list_filter = (StateFilter, "details__way", "channel")
    list_before_template = "desk/above_orders.html"
    list_select_related = ("customer", "site", "details__tariff")


class CorrespondenceAdmin(DossierAdmin):
    readers = (Role.GRID_CLERK, Role.SUPPLY_CLERK)
    list_display: tuple[str, ...] = ("number", "about", "party", "received", "status")
    list_filter: tuple[Any, ...] = (StateFilter,)
    about, received = ApplicationAdmin.subject, ApplicationAdmin.received


class ContractAdmin(DossierAdmin):
    readers = STAFF_ROLES
    list_display = ("number", "family", "party", "start", "status")
    list_filter = (StateFilter, "family")

    @admin.display(description=_("start of contract"), ordering="starts_on")
    def start(self, contract: Contract) -> str:
        return wording.day(contract.starts_on)


class CommissioningAdmin(DossierAdmin):
    readers = (Role.GRID_CLERK,)
    list_display = ("number", "work", "party", "installer", "day", "status")
    list_filter = (StateFilter, "work", "attendance")
    list_select_related = ("customer", "site", "installer")

    @admin.display(description=_("planned day"), ordering="planned_on")
    def day(self, case: Commissioning) -> str:
        return wording.day(case.planned_on)


class DefectAdmin(DossierAdmin):
    readers = (Role.GRID_CLERK,)
    list_display = ("number", "party", "severity", "due", "status")
    list_filter = (StateFilter, "severity")

    @admin.display(description=_("to be done by"), ordering="due_on")
    def due(self, case: Defect) -> str:
        return wording.day(case.due_on)


class RegisterEntryAdmin(DossierAdmin):
    readers = (Role.GRID_CLERK,)
    list_display = ("case_number", "installer", "medium", "citation", "until", "status")
    list_filter = (StateFilter, "medium")
    list_select_related = ("installer", "company")
    list_before_template = "desk/above_installers.html"
    case_number = DossierAdmin.number  # the entry has a field called "number"

    @admin.display(description=_("Register entry"))
    def citation(self, entry: RegisterEntry) -> str:
        return entry.citation

    @admin.display(description=_("valid until"), ordering="valid_until")
    def until(self, entry: RegisterEntry) -> str:
        late = "late" if entry.valid_until < clock.today() else ""
        return format_html('<span class="{}">{}</span>', late, wording.day(entry.valid_until))


class ComplaintAdmin(CorrespondenceAdmin):
    list_display = ("case_number", "topic", "party", "received", "due", "status")
    list_filter = (StateFilter, "topic", "cause")
    list_before_template = "desk/above_complaints.html"
    case_number = DossierAdmin.number

    @admin.display(description=_("answer due by"), ordering="answer_due_on")
    def due(self, case: Complaint) -> str:
        is_late = case.state in case.UNANSWERED and case.answer_due_on < clock.today()
        return format_html(
            '<span class="{}">{}</span>', "late" if is_late else "", wording.day(case.answer_due_on)
        )


class InterruptionAdmin(DossierAdmin):
    readers = STAFF_ROLES
    list_display = ("number", "ground", "party", "day", "status")
    list_filter = (StateFilter, "ground")
    list_before_template = "desk/above_interruptions.html"

    @admin.display(description=_("first day"), ordering="planned_on")
    def day(self, case: Interruption) -> str:
        return wording.day(case.planned_on) if case.planned_on else ""
