from typing import Any

from django.contrib import admin
from django.forms.models import model_to_dict
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from contracts import clock, wording
from contracts.law.calendar import DAY, month_end
from contracts.parties.models import Role
from contracts.prices.models import ConnectionPriceSheet, Fee, Medium
from portal.desk.admin.base import RoleAdmin, VersionAdmin


class FeeAdmin(RoleAdmin):
    editors = (Role.GRID_CLERK, Role.SUPPLY_CLERK, Role.ACCOUNTANT)
    list_display = ("code", "valid_from", "net", "gross")

    @admin.display(description=_("With VAT"))
    def gross(self, fee: Fee) -> str:
        return wording.euros(fee.gross)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self._edits(request)  # quotes copy what they take from a fee


class PriceSheetAdmin(VersionAdmin):
    editors = (Role.GRID_CLERK, Role.ACCOUNTANT)
    list_display = ("medium", "valid_from", "base_amount", "share_percent", "rate")
    list_before_template = "desk/above_price_sheets.html"
    readonly_fields = ("rate",)
    fieldsets = (
        (None, {"fields": ("medium", "valid_from")}),
        (
            _("Connection costs, net in euros"),
            {
                "fields": (
                    ("base", "included_m"),
                    ("unpaved_per_m", "paved_per_m"),
                    *("own_trench_credit_per_m", "temporary", "change", "removal"),
                )
            },
        ),
        (
            _("Construction cost contribution"),
            {"fields": ("share_percent", "area_costs", "area_capacity_kw", "rate")},
        ),
    )

    @admin.display(description=_("base amount of a new connection"))
    def base_amount(self, sheet: ConnectionPriceSheet) -> str:
        return wording.euros(sheet.base)

    @admin.display(description=_("Contribution per kW"))
    def rate(self, sheet: ConnectionPriceSheet) -> str:
        return wording.euros(sheet.contribution_per_kw) if sheet.pk else "–"

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """A new sheet starts from the one in force."""
        today, medium = clock.today(), request.GET.get("medium", "")
        current = medium in Medium.values and ConnectionPriceSheet.objects.valid_on(today, medium)
        copied = model_to_dict(current, exclude=["id"]) if current else {"medium": medium}
        return {**copied, "valid_from": month_end(today) + DAY}


class LoadFigureAdmin(RoleAdmin):
    editors = (Role.GRID_CLERK,)
    list_display = ("what", "kw")
    list_editable = ("kw",)

    @admin.display(description=_("Dwellings or device"))
    def what(self, figure: Any) -> str:
        return str(figure)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self._edits(request)
