"""Finding and registering meters, and storing what they showed."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import wording
from contracts.law import identifiers, tariffs
from contracts.metering.models import Location, Meter, Reading
from contracts.parties.actors import Actor, is_staff
from contracts.parties.models import Address, Site
from contracts.parties.validators import require_not_future, validate_market_location
from contracts.prices.models import Medium
from contracts.records.models import Dossier

Values = Mapping[str, Decimal]
"""What each register shows."""


def _meters_at(address: Address, number: str) -> list[Meter]:
    there = Meter.objects.filter(medium=Medium.ELECTRICITY, site__in=Site.objects.at(address))
    return [
        each for each in there if identifiers.compact(each.number) == identifiers.compact(number)
    ]


def find_location(address: Address, meter_number: str) -> Location | None:
    """Only number and address together count, so that a slip does not hit a stranger's meter."""
    return next(
        (each.location for each in _meters_at(address, meter_number) if each.location), None
    )


def register_location(
    *, address: Address, meter_number: str, market_id: str, has_two_registers: bool
) -> Location:
    """The location with this id or this meter, which is made if there is none."""
    number = identifiers.compact(meter_number)
    if market_id:
        try:
            validate_market_location(market_id)
        except ValidationError as error:
            raise ValidationError({"market_id": error}) from None
    by_id = Location.objects.filter(market_id=market_id).first() if market_id else None
    known = by_id or find_location(address, number)
    if known and identifiers.compact(known.meter.number) != number:
        message = _("This market location has the meter {number}.")
        raise ValidationError({"meter_number": message.format(number=known.meter)})
    if known and market_id and not by_id:
        if known.market_id:
            message = _("This meter belongs to the market location {id}.")
            raise ValidationError({"market_id": message.format(id=known.market_id)})
        known.market_id = market_id
        known.save()
    if known:
        return known
    if other := Meter.objects.filter(number=number).exclude(location=None).first():
        message = _("This meter is registered at {address}.")
        raise ValidationError({"meter_number": message.format(address=other.site.address)})
    site = Site.objects.create(**address.address_parts)
    location = Location.objects.create(market_id=market_id, site=site)
    commissioned = _meters_at(address, number)
    meter = commissioned[0] if commissioned else Meter(medium=Medium.ELECTRICITY, site=site)
    meter.number, meter.location, meter.has_two_registers = number, location, has_two_registers
    meter.save()
    return location


def values_of(reading: Decimal | None, night_reading: Decimal | None) -> dict[str, Decimal]:
    """Forms and tables have one column for the only or the day register, and one for the night."""
    if reading is None:
        return {}
    if night_reading is None:
        return {tariffs.SINGLE: reading}
    return {tariffs.DAY_RATE: reading, tariffs.NIGHT_RATE: night_reading}


def store_reading(
    *, meter: Meter, dossier: Dossier, day: date, values: Values, actor: Actor, is_start: bool
) -> None:
    require_not_future(day, "day")
    if set(values) != set(meter.registers):
        message = (
            _("This meter has a day and a night register. Enter both readings.")
            if meter.has_two_registers
            else _("This meter has only one register.")
        )
        raise ValidationError({"night_reading": message})
    for register, value in values.items():
        earlier = dossier.readings.filter(meter=meter, register=register, day__lt=day).last()
        if earlier and value < earlier.value:
            message = _("On {day} the meter already showed {value}. Please read it again.")
            figures = {"day": wording.day(earlier.day), "value": wording.number(earlier.value)}
            field = "night_reading" if register == tariffs.NIGHT_RATE else "reading"
            raise ValidationError({field: message.format(**figures)})
        meter.readings.create(
            dossier=dossier,
            register=register,
            day=day,
            value=value,
            is_start=is_start,
            source=Reading.Source.STAFF if is_staff(actor) else Reading.Source.CUSTOMER,
        )
