"""What billing does when something happens to a contract."""

from datetime import date
from typing import Any

from django.db import transaction

from billing.invoices.consumption import State
from billing.invoices.models import Invoice, Line
from billing.invoices.models.invoice import BILLS_AT_LOCATION
from billing.invoices.services import charges, corrections, instalments, issuing, runs
from billing.ledger import services as ledger
from contracts import clock, wording
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract, Family, Supply
from contracts.cases.services import service_goal
from contracts.connections.models.application import CostShare
from contracts.connections.services.construction import ON_COSTS_SHARED
from contracts.law import periods
from contracts.law.calendar import DAY
from contracts.metering.models import Reading
from contracts.parties.actors import SYSTEM
from contracts.prices.models import Fee
from contracts.records import deadlines, documents
from contracts.records.errors import ConflictError
from contracts.supply.services.payment import first_instalment_day
from contracts.supply.services.readings import ON_READ

Kind = Invoice.Kind


def _charge(contract: Contract, kind: str, **inputs: Any) -> None:
    """What keeps an invoice from being written must not undo the step that calls for it."""
    if kind in charges.kinds_for(contract):
        try:
            with transaction.atomic():
                charges.charge(contract=contract, actor=SYSTEM, kind=kind, **inputs)
        except ConflictError:
            deadlines.start(contract, charges.WRITE, service_goal(contract))


def _built(contract: Contract, day: date) -> None:
    _charge(contract, Kind.WORK, last_day=day)


def _commissioned(contract: Contract, day: date) -> None:
    if contract.family == Family.FEED_IN:
        _built(contract, day)
    elif Fee.objects.valid_on(day).get(Fee.Code.COMMISSIONING):
        _charge(contract, Kind.COMMISSIONING, last_day=day)


def _costs_shared(contract: Contract, share: CostShare) -> None:
    line = Line(
        "Erstattung nach Neuaufteilung der Leitungskosten", share.refund_net, share.vat_rate
    )
    with ledger.account(contract, actor=SYSTEM) as contract, documents.in_german():
        remark = (
            f"Seit dem {wording.day(share.joined_on)} nutzen {share.connections} Anschlüsse die "
            "Leitung."
        )
        charges.credit(
            contract,
            line,
            actor=SYSTEM,
            day=share.joined_on,
            remark=remark,
            once=f"share:{share.pk}",
        )


def _ended(contract: Contract) -> None:
    if not contract.is_supply:
        if contract.state == Contract.State.WITHDRAWN:
            with ledger.account(contract, actor=SYSTEM):
                for advance in contract.invoices.valid().filter(kind=Kind.ADVANCE):
                    if not corrections.obstacles(advance):
                        issuing.cancel(
                            advance, actor=SYSTEM, reason="Der Vertrag wird nicht ausgeführt."
                        )
        return
    assert contract.ends_on
    Supply.objects.filter(pk=contract.pk).update(is_running=False)
    if contract.supply.billed_until < contract.ends_on:
        deadlines.start(
            contract,
            runs.FINAL_BILL,
            periods.due(contract.supply.issue_rule, contract.ends_on, contract.calendar),
        )
    else:  # it never began, or its last day has been billed already
        deadlines.drop(contract, runs.FINAL_BILL)
        with ledger.account(contract, actor=SYSTEM):
            instalments.void(instalments.unclosed(contract, None, None))


def _revived(contract: Contract, last_day: date) -> None:
    """A final bill stays, as one for its period. No instalment is booked for the time between."""
    with ledger.account(contract, actor=SYSTEM) as contract:
        supply = contract.supply
        supply.is_running = True
        supply.next_instalment_on = first_instalment_day(contract, supply.next_instalment_on)
        supply.save()
        deadlines.drop(contract, runs.FINAL_BILL)
        if contract.invoices.for_energy().filter(last_day=last_day).exists():
            corrections.ask_to_check(contract)  # it may rest on the newcomer's reading


def _end_moved(contract: Contract) -> None:
    if not (contract.is_supply and contract.ends_on):
        return
    if contract.ends_on < contract.supply.billed_until and contract.invoices.for_energy().exists():
        corrections.ask_to_check(contract)
    if contract.state not in Contract.IN_FORCE and contract.ends_on < clock.today():
        _ended(contract)


def _contradicts(invoice: Invoice, reading: Reading) -> bool:
    for span in (each for each in invoice.facts["spans"] if each["meter"] == reading.meter_id):
        start, end = State.restored(span["start"]), State.restored(span["end"])
        if any(
            state.moment == reading.moment and state.values != reading.values
            for state in (start, end)
        ):
            return True
        if end.source in Reading.UNREAD and reading.moment > start.moment:
            is_lower = any(
                reading.values.get(name, value) < value for name, value in end.values.items()
            )
            if reading.moment < end.moment or is_lower:
                return True
    return False


def _read(contract: Contract, reading: Reading) -> None:
    """It may prove a bill wrong: this contract's, or that of whoever came before or after."""
    for invoice in BILLS_AT_LOCATION.of(contract.location_id):
        is_near = invoice.first_day - DAY <= reading.moment <= invoice.last_day + 366 * DAY
        if is_near and _contradicts(invoice, reading):
            corrections.ask_to_check(invoice.contract)


agreements.ON_CONCLUDED.append(lambda contract: _charge(contract, Kind.ADVANCE))
agreements.ON_BUILT.append(_built)
agreements.ON_COMMISSIONED.append(_commissioned)
agreements.ON_END_MOVED.append(_end_moved)
agreements.ON_ENDED.append(_ended)
agreements.ON_REVIVED.append(_revived)
ON_COSTS_SHARED.append(_costs_shared)
ON_READ.append(_read)
