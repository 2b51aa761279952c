"""Moving out, and the readings at either end of a contract."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import cast

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts import clock, wording
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.agreements.services.endings import confirm_end, day_of_receipt
from contracts.cases.models.application import missing
from contracts.cases.services import assign_fields
from contracts.law.periods import Due
from contracts.law.reasons import Reason
from contracts.metering import services as metering
from contracts.parties.actors import SYSTEM, Actor
from contracts.parties.models import Address
from contracts.records import deadlines, documents
from contracts.records.errors import ConflictError, refuse_input
from contracts.records.models import Deadline, DeadlineKind, Party
from contracts.records.transitions import moving, record

TIME_TO_READ = timedelta(weeks=1)


def _let_go(deadline: Deadline) -> None:
    """A reading that does not come is estimated, so no clerk has to chase it."""
    deadlines.drop(deadline.dossier, DeadlineKind.registry[deadline.kind])


def _forward_letters(contract: Contract) -> None:
    deadlines.meet(contract, FORWARD)
    assign_fields(contract.customer, contract.supply.address_parts, prefix="")
    record(contract, "contact_changed", actor=SYSTEM, note=contract.customer.address)


START_READING = DeadlineKind(
    "start_reading", _("Send the meter reading of the first day"), Party.CUSTOMER, _let_go
)
FINAL_READING = DeadlineKind(
    "final_reading", _("Send the meter reading of the last day"), Party.CUSTOMER, _let_go
)
FORWARD = DeadlineKind(
    "forward",
    _("Letters go to the new address after this day"),
    Party.NOBODY,
    lambda deadline: _forward_letters(cast(Contract, deadline.dossier)),
)


def ask_for_start_reading(contract: Contract) -> None:
    due = max(contract.starts_on, clock.today()) + TIME_TO_READ
    deadlines.start(contract, START_READING, Due(due, basis=""))


def _has_final_reading(contract: Contract) -> bool:
    last = min(filter(None, (contract.moved_on, contract.ends_on)), default=date.max)
    return contract.readings.filter(day__gte=last, is_start=False).exists()


def _ask_for_final_reading(contract: Contract) -> None:
    if not contract.is_supply:
        return
    deadlines.drop(contract, FINAL_READING)
    if contract.moved_on is None:
        deadlines.drop(contract, FORWARD)
    if contract.ends_on and contract.ends_on < contract.starts_on:
        deadlines.drop(contract, START_READING)
    elif contract.ends_on and not _has_final_reading(contract):
        due = max(contract.ends_on, clock.today()) + TIME_TO_READ
        deadlines.start(contract, FINAL_READING, Due(due, basis=""))


agreements.ON_END_MOVED.append(_ask_for_final_reading)


def _store(contract: Contract, day: date, values: metering.Values, actor: Actor) -> None:
    assert contract.location
    last = contract.ends_on or clock.today()
    if not contract.starts_on <= day <= max(last, contract.moved_on or last):
        message = gettext("Choose a day from {first} to {last}.").format(
            first=wording.day(contract.starts_on), last=wording.day(min(last, clock.today()))
        )
        raise ValidationError({"day": message})
    is_start = day == contract.starts_on and not contract.readings.filter(is_start=True).exists()
    metering.store_reading(
        meter=contract.location.meter,
        dossier=contract,
        day=day,
        values=values,
        actor=actor,
        is_start=is_start,
    )
    if is_start:
        deadlines.meet(contract, START_READING)
    if _has_final_reading(contract):
        deadlines.meet(contract, FINAL_READING)


def report_reading(
    *,
    contract: Contract,
    actor: Actor,
    day: date,
    reading: Decimal,
    night_reading: Decimal | None = None,
) -> Contract:
    values = metering.values_of(reading, night_reading)
    with documents.in_german():
        note = f"{wording.day(day)}: {' / '.join(map(wording.number, values.values()))} kWh"
    with moving(contract, "report_reading", actor=actor, note=note) as read:
        _store(read, day, values, actor)
        return read


def move_out(
    *,
    contract: Contract,
    actor: Actor,
    moved_on: date,
    new_address: Mapping[str, str],
    reading: Decimal | None = None,
    night_reading: Decimal | None = None,
    received_on: date | None = None,
) -> Contract:
    """`moved_on` is the day on which the keys are handed back. The contract may run longer."""
    received_on = day_of_receipt(contract, actor, received_on)
    with moving(
        contract, "move_out", actor=actor, received_on=received_on, moved_on=moved_on
    ) as left:
        if moved_on < left.starts_on:
            refuse_input("moved_on", [Reason("not_started", {"start": left.starts_on})])
        parts = {name: new_address.get(name, "") for name in Address.ADDRESS_FIELDS}
        assign_fields(left.supply, parts, prefix="new_address")
        if lacking := list(
            missing(left.supply, "street", "postcode", "city", prefix="new_address")
        ):
            raise ConflictError(*lacking)
        if values := metering.values_of(reading, night_reading):
            if moved_on > clock.today():
                message = gettext("Send us the reading on that day, and leave it empty here.")
                raise ValidationError({"reading": message})
            _store(left, moved_on, values, actor)
        if moved_on <= clock.today():
            _forward_letters(left)
        else:
            deadlines.start(left, FORWARD, Due(moved_on, basis=""))
        earliest = left.earliest_end(received_on, moved_on)
        context = {
            "reasons": earliest.reasons if left.ends_on == earliest.day > moved_on else (),
            "has_reading": bool(values),
        }
        return confirm_end(left, "move_confirmed", context)
