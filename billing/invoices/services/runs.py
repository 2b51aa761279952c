"""The billing run: check every contract that is due, then issue what is in order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, F, Q, QuerySet, Sum
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Run, RunItem
from billing.invoices.services import energy
from billing.law import bill as law
from billing.ledger import services as ledger
from contracts import clock, wording
from contracts.agreements.models import Contract
from contracts.law import periods
from contracts.law.calendar import DAY
from contracts.parties.actors import SYSTEM, Actor, account_of, bills_supply
from contracts.parties.models import Utility
from contracts.records import deadlines, documents, jobs
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import DeadlineKind, Party

State = RunItem.State
FINAL_BILL = DeadlineKind("final_bill", _("Issue the final bill"), Party.UTILITY)


def _require(actor: Actor) -> None:
    if not bills_supply(actor):
        raise NotAllowedError


def contracts_due(until: date) -> QuerySet[Contract]:
    if until >= clock.today():
        raise ValidationError({"until": gettext("Only days that are over can be billed.")})
    return Contract.objects.filter(energy.due_by(until)).order_by("pk")


def _add(run: Run, contracts: QuerySet[Contract]) -> None:
    items = (RunItem(run=run, contract_id=pk) for pk in contracts.values_list("pk", flat=True))
    RunItem.objects.bulk_create(items, batch_size=1000, ignore_conflicts=True)


@transaction.atomic
def start(*, until: date, actor: Actor, only: Contract | None = None, issuing: bool = False) -> Run:
    """One that is `issuing` from the start skips the preview, and is its caller's to work off."""
    _require(actor)
    due = contracts_due(until)
    run = Run.objects.create(until=until, is_issuing=issuing, started_by=account_of(actor))
    _add(run, due.filter(pk=only.pk) if only else due)
    if only:
        for item in run.items.all():
            work_on(item)
    elif not issuing:
        jobs.wake()
    return run


@transaction.atomic
def check_again(*, run: Run, actor: Actor) -> None:
    """After the data have been put right. Nothing more is issued until that is asked for again."""
    _require(actor)
    Run.objects.filter(pk=run.pk).update(is_issuing=False)
    run.items.filter(state__in=(State.READY, State.HELD, State.FAULTY)).update(state=State.PENDING)
    _go_on(run)


@transaction.atomic
def release(*, run: Run, actor: Actor, items: Iterable[int] | None = None) -> int:
    """Without `items`, all that are held."""
    _require(actor)
    held = run.items.filter(state=State.HELD)
    held = held if items is None else held.filter(pk__in=items)
    count = held.update(state=State.READY, released=F("reasons"))
    _go_on(run)
    return count


@transaction.atomic
def issue(*, run: Run, actor: Actor) -> None:
    _require(actor)
    Run.objects.filter(pk=run.pk).update(is_issuing=True)
    _go_on(run)


def _go_on(run: Run) -> None:
    """A run for one contract is done while the clerk waits."""
    if run.items.count() > 1:
        jobs.wake()
    else:
        for item in left().filter(run=run):
            work_on(item)


def assess(item: RunItem, contract: Contract, until: date) -> Sequence[energy.Draft]:
    """Fill the item in, without storing it."""
    try:
        drafts = list(energy.drafts(contract, until))
        reasons = [doubt for draft in drafts for doubt in draft.doubts]
    except ConflictError as conflict:
        drafts, reasons = [], list(conflict.reasons)
    with documents.in_german():
        item.reasons = [wording.explain(reason) for reason in reasons]
    if not drafts:
        item.state = State.FAULTY if reasons else State.SKIPPED
    else:
        item.state = State.READY if set(item.reasons) <= set(item.released) else State.HELD
    invoices = [draft.invoice for draft in drafts]
    item.invoices, item.is_estimated = (
        len(invoices),
        any(each.facts["estimates"] for each in invoices),
    )
    for name in ("kwh", "gross", "balance"):
        setattr(item, name, sum((getattr(each, name) for each in invoices), Decimal(0)))
    return drafts


def left() -> QuerySet[RunItem]:
    to_do = Q(state=State.PENDING) | Q(state=State.READY, run__is_issuing=True)
    return RunItem.objects.filter(to_do).select_related("run", "contract")


def work_on(item: RunItem) -> None:
    """The contract's lock and its `billed_until` keep two runs from billing a day twice."""
    with ledger.account(item.contract, actor=SYSTEM) as contract:
        if (fresh := left().filter(pk=item.pk).first()) is None:
            return
        drafts = assess(fresh, contract, fresh.run.until)
        if fresh.state == State.READY and fresh.run.is_issuing:
            energy.issue_all(contract, drafts, actor=fresh.run.started_by or SYSTEM)
            fresh.state = State.BILLED
            if contract.supply.billed_until == contract.ends_on:
                deadlines.meet(contract, FINAL_BILL)
        fresh.save()


jobs.REGISTRY.append(jobs.Job(left, work_on))


def figures(run: Run) -> dict[str, dict[str, Any]]:
    """For each state that occurs."""
    rows = run.items.order_by().values("state")
    return {
        row["state"]: {**row, "label": State(row["state"]).label}
        for row in rows.annotate(
            count=Count("pk"),
            estimated=Count("pk", filter=Q(is_estimated=True)),
            **{f"total_{name}": Sum(name) for name in ("invoices", "kwh", "gross", "balance")},
        )
    }


@dataclass(frozen=True)
class Backlog:
    ended_on: date
    due: periods.Due
    count: int

    @property
    def is_urgent(self) -> bool:
        return self.due.day - clock.today() <= 14 * DAY


def backlog() -> list[Backlog]:
    """The running contracts whose period is over, by when they have to be billed."""
    waiting = contracts_due(clock.today() - DAY).filter(state__in=Contract.IN_FORCE).order_by()
    groups = waiting.values_list(
        "supply__billed_until", "supply__period_months", "supply__period_since"
    ).annotate(n=Count("pk"))
    calendar, counts = Utility.current().calendar(), dict[tuple[date, str], int]()
    for billed_until, months, since, count in groups:
        key = (
            law.own_period_end(billed_until + DAY, months, since),
            "monthly_bill_issue" if months == 1 else "bill_issue",
        )
        counts[key] = counts.get(key, 0) + count
    found = (Backlog(end, periods.due(rule, end, calendar), n) for (end, rule), n in counts.items())
    return sorted(found, key=lambda each: each.due.day)
