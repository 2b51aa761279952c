"""What Unfold asks for in the settings."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _
from unfold.settings import CONFIG_DEFAULTS

from contracts.parties.actors import bills_supply, keeps_accounts
from contracts.parties.models import Utility
from contracts.records.models import Deadline, OutboxItem
from portal.shared.access import user_of

_TINTS = {50: 6, 100: 12, 200: 24, 300: 40, 400: 62, 500: 85, 600: 100}
_SHADES = {700: 85, 800: 70, 900: 55, 950: 40}


def header(request: HttpRequest) -> str:
    return Utility.current().name


def environment(request: HttpRequest) -> list[str] | None:
    return [_("Demo"), "warning"] if Utility.current().is_demo else None


def colours(request: HttpRequest) -> dict[str, Any]:
    channels = bytes.fromhex(Utility.current().colour[1:])

    def mixed(share: int, other: int) -> str:
        return "#" + bytes((c * share + other * (100 - share)) // 100 for c in channels).hex()

    primary = {str(weight): mixed(share, 255) for weight, share in _TINTS.items()}
    primary |= {str(weight): mixed(share, 0) for weight, share in _SHADES.items()}
    return {**CONFIG_DEFAULTS["COLORS"], "primary": primary}


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    from billing.arrears.services import reminders
    from billing.payments.models import BankEntry
    from portal.desk import imports
    from portal.desk.admin import site  # the settings name this module before the apps are ready
    from portal.shared.paging import tally

    user = user_of(request)
    readable = {
        model._meta.model_name: f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist"
        for model, admin in site._registry.items()
        if admin.has_view_permission(request)
    }

    def item(title: str, icon: str, route: str | None, rows: Any = None) -> list[dict[str, Any]]:
        if route is None:
            return []
        link = reverse(route)
        is_active = request.path == link or (
            route != "admin:index" and request.path.startswith(link)
        )
        count = "0" if rows is None else tally(rows, 99)
        label = title if count == "0" else f"{title} ({count})"
        return [{"title": label, "icon": icon, "link": link, "active": is_active}]

    outbox = OutboxItem.objects.visible_to(user)
    due = Deadline.objects.visible_to(user).open().for_the_utility()
    keeps_books = keeps_accounts(user)
    register = "admin:register" if "commissioning" in readable else None
    groups = {
        _("Work"): [
            *item(_("Queue"), "inbox", "admin:index", due),
            *item(_("Figures"), "bar_chart", "admin:dashboard"),
            *item(_("Contracts"), "contract", readable.get("contract")),
            *item(_("Notices and withdrawals"), "contract_delete", readable.get("declaration")),
            *item(_("Complaints"), "sentiment_dissatisfied", readable.get("complaint")),
            *item(_("Meter tests"), "rule", readable.get("metertest")),
            *item(_("Reports"), "feedback", readable.get("report")),
            *item(_("Transfers"), "swap_horiz", readable.get("transfer")),
            *item(_("Announced changes"), "campaign", readable.get("change")),
            *item(_("Letters to print"), "print", "admin:print_batch", outbox.to_print()),
            *item(_("Outbox"), "outbox", readable.get("outboxitem"), outbox.troubled()),
            *item(_("Import"), "upload_file", "admin:import" if imports.offered(user) else None),
        ],
        _("Grid"): [
            *item(_("Plant registrations"), "solar_power", readable.get("plantapplication")),
            *item(_("Grid connections"), "cable", readable.get("connectionapplication")),
            *item(_("Devices"), "ev_station", readable.get("devicenotice")),
            *item(_("Commissionings"), "power", readable.get("commissioning")),
            *item(_("Defects"), "report", readable.get("defect")),
            *item(_("Outages"), "power_off", "admin:outages" if register else None),
            *item(_("Installers"), "engineering", readable.get("registerentry")),
            *item(_("Plants and connections"), "table", register),
        ],
        _("Supply"): [
            *item(_("Orders for power"), "move_to_inbox", readable.get("supplyapplication")),
            *item(_("Tariffs"), "sell", readable.get("tariff")),
            *item(_("Market locations"), "electric_meter", readable.get("location")),
            *item(_("Tenant power"), "home_work", readable.get("building")),
            *item(_("Fuel mix"), "pie_chart", readable.get("fuelmix")),
        ],
        _("Money"): [
            *item(_("Billing"), "calculate", "admin:runs" if bills_supply(user) else None),
            *item(_("Invoices"), "receipt_long", readable.get("invoice")),
            *item(
                _("Bank entries"),
                "account_balance",
                "admin:bank" if keeps_books else None,
                BankEntry.objects.filter(state="open"),
            ),
            *item(
                _("Direct debits and refunds"), "sync_alt", "admin:sepa" if keeps_books else None
            ),
            *item(
                _("Reminders"),
                "notification_important",
                "admin:reminders",
                reminders.proposed(user),
            ),
            *item(_("Interruptions"), "block", readable.get("interruption")),
            *item("DATEV", "file_export", "admin:datev" if keeps_books else None),
        ],
        _("Settings"): [
            *item(
                _("Set-up and status"),
                "monitor_heart",
                "admin:status" if "user" in readable else None,
            ),
            *item(_("Portal and legal pages"), "tune", readable.get("utility")),
            *item(_("Companies and letterhead"), "apartment", readable.get("company")),
            *item(_("Terms and annexes"), "gavel", readable.get("terms")),
            *item(_("Fees"), "euro", readable.get("fee")),
            *item(_("Base rates"), "percent", "admin:base_rates" if keeps_books else None),
            *item(_("Text blocks"), "notes", readable.get("textblock")),
            *item(_("Connection prices"), "request_quote", readable.get("connectionpricesheet")),
            *item(_("Guide values"), "speed", readable.get("loadfigure")),
            *item(_("Users"), "group", readable.get("user")),
        ],
    }
    return [{"title": title, "items": items} for title, items in groups.items() if items]
