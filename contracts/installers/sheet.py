from django.utils.translation import gettext as _

from contracts.cases.sheet import Row, Section, field_row, only, section
from contracts.installers.models import RegisterEntry


def entry_sections(entry: RegisterEntry) -> list[Section]:
    firm = entry.installer
    assert firm
    return [
        section(
            "entry",
            _("Register entry"),
            field_row(entry, "medium"),
            Row(_("Register kept by"), entry.kept_by or entry.company.name),
            field_row(entry, "number"),
            field_row(entry, "valid_until"),
        ),
        section(
            "firm",
            _("Installer"),
            Row(_("Name of the firm"), entry.customer.name),
            *only(entry.customer.name != firm.name, Row(_("Listed as"), firm.name)),
            Row(_("Address"), firm.address),
            field_row(firm, "phone"),
            field_row(firm, "email"),
            Row(_("Users"), ", ".join(user.email for user in firm.users.all())),
        ),
    ]
