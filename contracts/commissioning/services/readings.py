"""What a plant in service has fed in. Nothing is billed or paid from it here."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from contracts import wording
from contracts.agreements.models import Contract
from contracts.commissioning.models import Commissioning, MeterEntry
from contracts.law import identifiers
from contracts.law.reasons import Reason
from contracts.metering.models import Meter, Reading
from contracts.parties.actors import Actor, account_of, is_staff
from contracts.parties.models import Site
from contracts.parties.validators import require_not_future
from contracts.prices.models import Medium
from contracts.records import documents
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
    plot = Site.objects.on_plot_of(contract.site)
    return Meter.objects.filter(medium=Medium.ELECTRICITY, site__in=plot, removed_on=None)


def _meter(contract: Contract, number: str, actor: Actor) -> Meter:
    """Staff can name a new one, after an exchange or for a plant that is older than the portal."""
    own = _on_plot(contract) if is_staff(actor) else meters_of(contract)
    same = (m for m in own if identifiers.compact(m.number) == identifiers.compact(number))
    if meter := next(same, None):
        return meter
    if not is_staff(actor):
        message = _("We do not know this meter at your plant. Please write to us.")
        raise ValidationError({"meter_number": message})
    number = identifiers.compact(number)
    return Meter.objects.create(medium=Medium.ELECTRICITY, number=number, site=contract.site)


def report_feed_in(
    *, contract: Contract, actor: Actor, meter_number: str, day: date, fed_in: Decimal
) -> Contract:
    """A second one for the same day corrects the first."""
    with documents.in_german():
        note = f"{wording.day(day)}: {wording.number(fed_in)} kWh"
    with moving(contract, "report_feed_in", actor=actor, note=note) as read:
        require_not_future(day, "day")
        meter = _meter(read, meter_number, actor)
        known = meter.readings.filter(state=Reading.State.VALID, fed_in__isnull=False)
        if known.filter(day__lt=day, fed_in__gt=fed_in).exists():
            refuse_input("fed_in", [Reason("reading_lower")])
        if known.filter(day__gt=day, fed_in__lt=fed_in).exists():
            refuse_input("fed_in", [Reason("reading_higher")])
        known.filter(day=day, dossier=read).update(state=Reading.State.REPLACED)
        meter.readings.create(
            dossier=read,
            day=day,
            fed_in=fed_in,
            source=Reading.Source.STAFF if is_staff(actor) else Reading.Source.CUSTOMER,
            created_by=account_of(actor),
        )
        return read
