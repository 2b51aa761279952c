"""Reports, transfers and declarations in words."""

from functools import partial

from django.utils.translation import gettext as _

from contracts import wording
from contracts.cases.sheet import Row, Section, field_row, only, section, yes_no
from contracts.correspondence.models import Declaration, Report, Transfer


def report_sections(case: Report) -> list[Section]:
    rows = map(partial(field_row, case), ("day", "meter_number", "description"))
    return [section("report", _("Your report"), *rows)]


def transfer_sections(case: Transfer) -> list[Section]:
    contract = case.contract
    return [
        section(
            "transfer",
            case.title,
            Row(_("Contract"), f"{contract.title} {contract.reference}"),
            Row(_("Successor"), ", ".join(case.successor.postal_lines)),
            field_row(case, "day"),
            *only(
                contract.rules.succession_needs_consent,
                yes_no(_("Needs the utility's consent"), case.needs_consent),
            ),
        )
    ]


def declaration_sections(case: Declaration) -> list[Section]:
    """Only what was typed, since it is shown to whoever typed it."""
    row = partial(field_row, case)
    wished = wording.day(case.wished_end) if case.wished_end else _("the earliest possible")
    return [
        section(
            "declaration",
            case.summary,
            Row(_("Received on"), wording.moment(case.received_at)),
            row("subject"),
            Row(_("Name"), case.customer.name),
            row("number"),
            Row(_("Address"), case.site.address),
            *only(case.subject != case.Subject.WITHDRAWAL, Row(_("Wished last day"), wished)),
            row("reason"),
            row("email"),
        )
    ]
