from dataclasses import dataclass, field
from decimal import Decimal

from billing.payments.models import BankEntry
from portal.exchange.tables import Fault, FaultyFileError


@dataclass
class Statement:
    account: str
    """An IBAN, or a bank code and an account number."""
    currency: str
    entries: list[BankEntry] = field(default_factory=list)
    """Not stored, and only those that are booked."""
    opening: Decimal | None = None
    closing: Decimal | None = None
    flaws: list[str] = field(default_factory=list)


def unreadable(text: str) -> FaultyFileError:
    return FaultyFileError([Fault(text)])


def entry(**fields: object) -> BankEntry:
    """With its texts tidied and cut to what is stored."""
    made = BankEntry(**fields)
    for name in (
        "name",
        "iban",
        "purpose",
        "end_to_end",
        "mandate",
        "group",
        "reason",
        "bank_reference",
    ):
        text = " ".join((getattr(made, name) or "").replace("\0", "").split())
        setattr(
            made, name, text[: getattr(BankEntry._meta.get_field(name), "max_length", None) or 2000]
        )
    made.iban = made.iban.replace(" ", "").upper()
    if made.end_to_end.upper() in ("NOTPROVIDED", "NONREF"):
        made.end_to_end = ""
    return made
