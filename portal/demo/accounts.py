from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from contracts.parties.models import Role


@dataclass(frozen=True)
class Account:
    email: str
    name: str
    role: Role
    remark: Any = ""


ACCOUNTS = (
    Account("kunde@example.org", "Erika Mustermann", Role.CUSTOMER),
    Account("schulden@example.org", "Sina Sorgenmuster", Role.CUSTOMER, _("who cannot pay")),
    Account("installateur@example.org", "Ingo Beispiel", Role.INSTALLER),
    Account("netz@example.org", "Nora Netzmuster", Role.GRID_CLERK),
    Account("vertrieb@example.org", "Viktor Vertriebsmuster", Role.SUPPLY_CLERK),
    Account("buchhaltung@example.org", "Berta Buchmuster", Role.ACCOUNTANT),
    Account("admin@example.org", "Adrian Adminmuster", Role.ADMINISTRATOR),
)
