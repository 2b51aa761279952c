"""What a contract brings along from another system's books."""

from decimal import Decimal

from billing.invoices.services import instalments
from billing.ledger import services as ledger
from billing.ledger.models import Entry
from contracts.agreements.models import Contract
from contracts.law.calendar import DAY
from contracts.parties.actors import SYSTEM


def open_account(contract: Contract, *, balance: Decimal, instalments_paid: Decimal) -> None:
    """The next bill deducts the instalments. Neither figure changes its gross amount."""
    with ledger.account(contract, actor=SYSTEM) as contract:
        if instalments_paid:
            text, since = "Abschläge vor der Übernahme", contract.supply.billed_until + DAY
            claim = instalments.book(contract, instalments_paid, text, since)
            paid = ledger.book(
                contract, Entry.Kind.OPENING, -instalments_paid, f"{text}, gezahlt", parent=claim
            )
            ledger.allocate(claim, paid)
        if balance:
            ledger.book(contract, Entry.Kind.OPENING, balance, "Saldo aus der früheren Abrechnung")
