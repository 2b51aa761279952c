"""Whose money is this? Certain only where what the payer wrote leaves no doubt."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db.models import Q, QuerySet

from billing.invoices.models import Invoice
from billing.law import banking
from billing.ledger import services as ledger
from billing.ledger.models import Entry
from billing.payments.models import BankEntry
from contracts.agreements.models import Contract
from contracts.agreements.models.states import EVER_IN_FORCE
from contracts.law import identifiers
from contracts.parties.models import Customer

MOST_PROPOSALS = 5
_NAMES_A_CUSTOMER = re.compile(r"\b(kunde|kd|knr|k-nr|k\.-nr)", re.IGNORECASE)
_UMLAUTS = {"ae": "ä", "oe": "ö", "ue": "ü"}


@dataclass(frozen=True)
class Match:
    contract: Contract | None = None
    proposals: list[Contract] = field(default_factory=list)


def accounts_of(entry: BankEntry) -> QuerySet[Contract]:
    return Contract.objects.filter(
        company=entry.company_id, state__in=EVER_IN_FORCE
    ).select_related("customer", "site")


def _words(name: str) -> set[str]:
    plain = identifiers.folded(name)
    return {word for word in re.findall(r"[a-z]{3,}", plain) if word not in ("gmbh", "und")}


def _same_name(entry: BankEntry, customer: Customer) -> bool:
    return bool(_words(entry.name) & _words(customer.company_name or customer.last_name))


def _invoices(entry: BankEntry) -> QuerySet[Invoice]:
    numbers = [
        f"{each[:4]}-{each[4:]}" for each in banking.numbers_in(entry.purpose) if len(each) > 10
    ]
    return Invoice.objects.filter(company=entry.company_id, number__in=numbers)


def towards(entry: BankEntry, contract: Contract) -> list[Entry]:
    """The claims that the payer has named (§ 366 (1) BGB)."""
    named = [each.entry for each in _invoices(entry).filter(contract=contract).order_by("pk")]
    claims = [item.entry for item in ledger.open_items(contract) if item.amount > 0]
    text = entry.purpose.lower()
    if "kaution" in text or "sicherheit" in text:
        named += [claim for claim in claims if claim.kind == Entry.Kind.DEPOSIT]
    if "abschlag" in text and not named:
        instalments = [claim for claim in claims if claim.kind == Entry.Kind.INSTALMENT]
        named = [each for each in instalments if f"{each.due_on:%m/%Y}" in text] or instalments
    return named


def _fits(entry: BankEntry, contract: Contract) -> bool:
    amounts = [item.amount for item in ledger.open_items(contract)]
    usual = (
        contract.is_supply and contract.state in Contract.IN_FORCE and contract.supply.instalment
    )
    return entry.amount in (*amounts, sum(amounts), usual)


def _one_of(entry: BankEntry, contracts: list[Contract]) -> Contract | None:
    """Of one customer's contracts, the only one that this can be for."""
    for found in (
        contracts,
        [each for each in contracts if _fits(entry, each)],
        [each for each in contracts if each.state in Contract.IN_FORCE or each.open_items.exists()],
    ):
        if len(found) == 1:
            return found[0]
    return None


def _by_name(entry: BankEntry) -> Iterable[Contract]:
    words = set(re.findall(r"[^\W\d]{3,}", entry.name.lower())[:6]) - {"gmbh", "und"}
    words |= {re.sub("|".join(_UMLAUTS), lambda found: _UMLAUTS[found[0]], word) for word in words}
    starts = [
        (f"customer__{name}__istartswith", word.title())
        for word in words
        for name in ("last_name", "company_name")
    ]
    found = accounts_of(entry).filter(Q(*starts, _connector=Q.OR))[:50] if words else ()
    wanted = _words(entry.name)
    return sorted(
        found, key=lambda each: (not _fits(entry, each), -len(wanted & _words(each.customer.name)))
    )


def match(entry: BankEntry) -> Match:
    accounts, purpose = accounts_of(entry), entry.purpose
    exact = list(
        accounts.filter(
            pk__in={
                *_invoices(entry).values_list("contract", flat=True),
                *accounts.filter(reference__in=banking.references_in(purpose, "V", 2)).values_list(
                    "pk", flat=True
                ),
            }
        )
    )
    by_mandate = list(accounts.filter(mandate__reference=entry.mandate)) if entry.mandate else []
    numbers = banking.numbers_in(purpose) | set(re.findall(r"[A-Z0-9-]{4,20}", purpose.upper()))
    by_number = list(accounts.filter(customer__number__in=numbers))
    by_iban: list[Contract] = []
    if entry.iban:
        paid = Entry.objects.filter(bank_entries__iban=entry.iban, children=None).values("contract")
        holders = accounts.filter(customer__mandates__iban=entry.iban)
        by_iban = list({*accounts.filter(pk__in=paid), *holders})
    # A bare number may be an amount, a date or a postcode.
    trusted = [
        each
        for each in by_number
        if _NAMES_A_CUSTOMER.search(purpose) or _same_name(entry, each.customer) or each in by_iban
    ]
    # An office pays for many from one account, so an IBAN alone needs the name beside it.
    own_account = (
        [] if by_number else [each for each in by_iban if _same_name(entry, each.customer)]
    )
    best = exact or by_mandate or trusted or own_account
    customers = {each.customer_id for each in (*best, *trusted)}
    if len(customers) == 1 and len(exact) < 2 and (contract := _one_of(entry, best)):
        return Match(contract)
    likely = dict.fromkeys((*exact, *by_mandate, *by_number, *by_iban, *_by_name(entry)))
    return Match(proposals=list(likely)[:MOST_PROPOSALS])
