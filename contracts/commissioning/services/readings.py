"""What a plant in service has fed in. Nothing is billed or paid from it here."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from contracts import wording
from contracts.agreements.models import Contract
from contracts.agreements.services.announcements import FEED_IN_READING
from contracts.commissioning.models import Commissioning, MeterEntry
from contracts.law import identifiers
from contracts.law.reasons import Reason
from contracts.metering.models import Meter, Reading
from contracts.parties.actors import Actor, account_of, is_staff
from contracts.parties.validators import require_not_future
from contracts.prices.models import Medium
from contracts.records import deadlines, documents
from contracts.records.errors import refuse_input
from contracts.records.transitions import moving


def meters_of(contract: Contract) -> QuerySet[Meter]:
    """Those of its protocol, and those that it has had readings of."""
    named = MeterEntry.objects.filter(
        commissioning__follows=contract.origin_id or contract.rests_on_id,
        commissioning__state=Commissioning.State.ACCEPTED,
    )
    numbers = [*named.values_list("number", flat=True)]
    numbers += contract.readings.values_list("meter__number", flat=True)
    return _on_plot(contract).filter(number__in=numbers)


def _on_plot(contract: Contract) -> QuerySet[Meter]:
    return Meter.objects.on_plot_of(contract.site, Medium.ELECTRICITY)


def _meter(contract: Contract, number: str, *, may_be_new: bool) -> Meter:
    number = identifiers.compact(number)
    own = _on_plot(contract) if may_be_new else meters_of(contract)
    if meter := next((each for each in own if identifiers.compact(each.number) == number), None):
        return meter
    if not may_be_new:
        raise ValidationError({"meter_number": _("We do not know this meter at this plant.")})
    return Meter.objects.create(medium=Medium.ELECTRICITY, number=number, site=contract.site)


def report_feed_in(
    *,
    contract: Contract,
    actor: Actor,
    meter_number: str,
    day: date,
    fed_in: Decimal,
    is_new_meter: bool = False,
) -> Contract:
    """A second one for the same day corrects the first."""
    with documents.in_german():
        note = f"{wording.day(day)}: {wording.number(fed_in)} kWh"
    with moving(contract, "report_feed_in", actor=actor, note=note) as read:
        require_not_future(day, "day")
        if day < read.starts_on:
            refuse_input("day", [Reason("too_early", {"first": read.starts_on})])
        meter = _meter(read, meter_number, may_be_new=is_new_meter and is_staff(actor))
        known = meter.readings.filter(state=Reading.State.VALID, fed_in__isnull=False)
        if known.filter(day__lt=day, fed_in__gt=fed_in).exists():
            refuse_input("fed_in", [Reason("reading_lower")])
        if known.filter(day__gt=day, fed_in__lt=fed_in).exists():
            refuse_input("fed_in", [Reason("reading_higher")])
        if (last := known.filter(day__lt=day).last()) and read.capacity_kw:
            most = read.capacity_kw * 24 * ((day - last.day).days + 1)
            if fed_in - (last.fed_in or 0) > most:
                raise ValidationError({"fed_in": _("That is more than the plant can produce.")})
        known.filter(day=day, dossier=read).update(state=Reading.State.REPLACED)
        meter.readings.create(
            dossier=read,
            day=day,
            fed_in=fed_in,
            source=Reading.Source.STAFF if is_staff(actor) else Reading.Source.CUSTOMER,
            created_by=account_of(actor),
        )
        asked = deadlines.find(read, FEED_IN_READING)
        if asked and day >= localdate(asked.opened_at):
            deadlines.meet(read, FEED_IN_READING)
        return read
