"""Booking and allocating. The caller holds the contract's lock, which is the account's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.ledger.models import Allocation, Entry, Mark, OpenItem
from contracts import clock, wording
from contracts.agreements.models import Contract
from contracts.law.money import ZERO
from contracts.parties.actors import SYSTEM, Actor, account_of
from contracts.records import documents
from contracts.records.steps import By
from contracts.records.transitions import locked, record

STAFF = By.CLERK | By.ACCOUNTANT
ON_MOVED: list[Callable[[Contract], None]] = []
"""What the apps above check whenever an account has changed, in the same transaction."""

Contract.events |= {"marked": _("Claim marked"), "mark_lifted": _("Mark on a claim lifted")}


@contextmanager
def account(contract: Contract, *, actor: Actor, by: By = STAFF | By.SYSTEM) -> Iterator[Contract]:
    """Lock the account for some bookings, and afterwards set credits off against claims."""
    with locked(contract, actor=actor, by=by) as fresh:
        yield fresh
        settle(fresh)
        for check in ON_MOVED:
            check(fresh.reloaded())


def open_items(contract: Contract) -> QuerySet[OpenItem]:
    found = OpenItem.objects.filter(contract=contract).select_related("entry__parent")
    return found.prefetch_related("entry__marks").order_by("entry__due_on", "pk")


def balance(contract: Contract) -> Decimal:
    return contract.open_items.aggregate(total=Sum("amount"))["total"] or ZERO


def book(
    contract: Contract,
    kind: str,
    amount: Decimal,
    text: str,
    *,
    actor: Actor = SYSTEM,
    **fields: Any,
) -> Entry:
    fields.setdefault("due_on", fields.get("day") or clock.today())
    entry = Entry.objects.create(
        contract=contract,
        kind=kind,
        amount=amount,
        text=text[:200],
        created_by=account_of(actor),
        **fields,
    )
    if amount:
        OpenItem.objects.create(entry=entry, contract=contract, amount=amount)
    return entry


def _shift(entry: Entry, by: Decimal) -> None:
    if left := entry.open_amount + by:
        defaults = {"contract_id": entry.contract_id, "amount": left}
        OpenItem.objects.update_or_create(entry=entry, defaults=defaults)
    else:
        OpenItem.objects.filter(entry=entry).delete()


def _allocate(claim: Entry, credit: Entry, amount: Decimal) -> None:
    Allocation.objects.create(claim=claim, credit=credit, amount=amount)
    _shift(claim, -amount)
    _shift(credit, amount)


def allocate(claim: Entry, credit: Entry, most: Decimal | None = None) -> Decimal:
    """As much as both have open."""
    amount = min(claim.open_amount, -credit.open_amount)
    if (amount := amount if most is None else min(amount, most)) <= 0:
        return ZERO
    _allocate(claim, credit, amount)
    return amount


def order_of_settling(item: OpenItem) -> tuple[Any, ...]:
    """The oldest debt first, and within it costs, interest, principal (§§ 366, 367 BGB)."""
    entry, ranks = item.entry, (Entry.Kind.FEE, Entry.Kind.INTEREST)
    debt = entry.parent if entry.parent and entry.kind in ranks else entry
    return debt.due_on, debt.pk, [*ranks, entry.kind].index(entry.kind), entry.pk


def settle(contract: Contract) -> None:
    """Nothing goes by itself to what is disputed or deferred, nor to a deposit."""
    items, today = list(open_items(contract)), clock.today()
    spare = [item.entry for item in items if item.amount < 0]
    claims = [item for item in items if item.amount > 0 and item.entry.kind != Entry.Kind.DEPOSIT]
    for item in sorted(claims, key=order_of_settling) if spare else ():
        wanted = item.undisputed(today)
        for credit in spare:
            wanted -= allocate(item.entry, credit, wanted)


def allocations(entry: Entry) -> dict[tuple[Entry, Entry], Decimal]:
    """What stands between this entry and others, by claim and credit."""
    standing: dict[tuple[Entry, Entry], Decimal] = defaultdict(Decimal)
    rows = Allocation.objects.filter(Q(claim=entry) | Q(credit=entry))
    for row in rows.select_related("claim", "credit"):
        standing[row.claim, row.credit] += row.amount
    return {pair: amount for pair, amount in standing.items() if amount}


def write_off(entry: Entry, text: str, *, actor: Actor = SYSTEM, **fields: Any) -> Entry:
    """Close what is open of an entry. What has been paid of it stays paid."""
    fields.setdefault("kind", Entry.Kind.REVERSAL)
    counter = book(
        entry.contract, amount=-entry.open_amount, text=text, actor=actor, parent=entry, **fields
    )
    allocate(*((entry, counter) if entry.amount > 0 else (counter, entry)))
    return counter


def reverse(entry: Entry, text: str, **options: Any) -> Entry:
    """As if it had never been booked: what it settled, or was settled by, is open again."""
    for (claim, credit), amount in allocations(entry).items():
        other = credit if entry == claim else claim
        if not (other.kind == Entry.Kind.REVERSAL and other.parent_id == entry.pk):
            _allocate(claim, credit, -amount)
    return write_off(entry, text, **options)


def pay(
    contract: Contract,
    amount: Decimal,
    text: str,
    *,
    day: date,
    towards: Iterable[Entry] = (),
    actor: Actor = SYSTEM,
) -> Entry:
    """A payment goes where the payer says. `settle` sees to the rest."""
    payment = book(contract, Entry.Kind.PAYMENT, -amount, text, day=day, actor=actor)
    for claim in towards:
        allocate(claim, payment)
    return payment


def mark(
    *, entry: Entry, actor: Actor, kind: str, amount: Decimal | None = None, **details: Any
) -> Mark:
    """Without an amount, all that is open."""
    with account(entry.contract, actor=actor) as contract:
        still_open = entry.open_amount
        amount = still_open if amount is None else amount
        if not 0 < amount <= still_open:
            message = gettext("Enter an amount up to the {open} that are open.")
            raise ValidationError(
                {"amount": message.format(open=wording.euros(max(still_open, ZERO)))}
            )
        if (details.get("until") or date.max) < clock.today():
            raise ValidationError({"until": gettext("Choose a day that is not past.")})
        found, is_new = entry.marks.get_or_create(
            kind=kind, amount=amount, lifted_on=None, set_on=clock.today(), defaults=details
        )
        if is_new:
            _note(contract, "marked", found, actor)
        return found


def lift_mark(*, mark: Mark, actor: Actor) -> None:
    with account(mark.entry.contract, actor=actor) as contract:
        if Mark.objects.filter(pk=mark.pk, lifted_on=None).update(lifted_on=clock.today()):
            _note(contract, "mark_lifted", mark, actor)


def _note(contract: Contract, event: str, mark: Mark, actor: Actor) -> None:
    with documents.in_german():
        record(
            contract, event, actor=actor, note=f"{mark.entry}: {mark}, {wording.euros(mark.amount)}"
        )
