from dataclasses import dataclass

from contracts.parties.models import Role


@dataclass(frozen=True)
class Account:
    email: str
    name: str
    role: Role


ACCOUNTS = (
    Account("kunde@example.org", "Erika Mustermann", Role.CUSTOMER),
    Account("installateur@example.org", "Ingo Beispiel", Role.INSTALLER),
    Account("netz@example.org", "Nora Netzmuster", Role.GRID_CLERK),
    Account("vertrieb@example.org", "Viktor Vertriebsmuster", Role.SUPPLY_CLERK),
    Account("buchhaltung@example.org", "Berta Buchmuster", Role.ACCOUNTANT),
    Account("admin@example.org", "Adrian Adminmuster", Role.ADMINISTRATOR),
)
