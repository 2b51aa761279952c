from contracts.installers.services.mandates import (
    answer_mandate,
    find_mandate,
    medium_of,
    name_installer,
    request_mandate,
)
from contracts.installers.services.register import apply_for_entry, confirm, refuse, suspend
from contracts.installers.services.reuse import REMEMBERED, copy_application, remembered
from contracts.installers.services.team import (
    find_invitation,
    invite,
    join,
    remove_member,
    revoke_invitation,
)

__all__ = [
    "REMEMBERED",
    "answer_mandate",
    "apply_for_entry",
    "confirm",
    "copy_application",
    "find_invitation",
    "find_mandate",
    "invite",
    "join",
    "medium_of",
    "name_installer",
    "refuse",
    "remembered",
    "remove_member",
    "request_mandate",
    "revoke_invitation",
    "suspend",
]
