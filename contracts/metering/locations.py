"""Finding and registering market locations with their meters."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import batch
from contracts.law import identifiers
from contracts.metering.models import Location, Meter
from contracts.parties.models import Address, Site
from contracts.parties.validators import validate_market_location
from contracts.prices.models import Medium

_BY_MARKET_ID = batch.Lookup(Location.objects.all, "market_id")
_BY_ADDRESS = batch.Lookup(
    lambda: Meter.objects.filter(medium=Medium.ELECTRICITY), "site__address_key"
)
BY_NUMBER = batch.Lookup(lambda: Meter.objects.select_related("location"), "number")


def expect(places: Iterable[tuple[Address, str, str]]) -> None:
    """For a batch: the addresses, meter numbers and market ids that it will register."""
    addresses, numbers, market_ids = zip(*places, strict=True)
    _BY_ADDRESS.fetch(address.key for address in addresses)
    BY_NUMBER.fetch(map(identifiers.compact, numbers))
    _BY_MARKET_ID.fetch(market_ids)


def _meters_at(address: Address, number: str) -> list[Meter]:
    number, key = identifiers.compact(number), address.key
    there = (each for each in (_BY_ADDRESS.of(key) if key else ()) if each.removed_on is None)
    return [each for each in there if identifiers.compact(each.number) == number]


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
    by_id = _BY_MARKET_ID.first(market_id) if market_id else None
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
    for other in BY_NUMBER.of(number):
        if other.location_id and not other.removed_on:
            message = _("This meter is registered at {address}.")
            raise ValidationError({"meter_number": message.format(address=other.site.address)})
    batch.save(site := Site(**address.address_parts))
    batch.save(location := Location(market_id=market_id, site=site))
    commissioned = _meters_at(address, number)
    meter = commissioned[0] if commissioned else Meter(medium=Medium.ELECTRICITY, site=site)
    meter.number, meter.location, meter.has_two_registers = number, location, has_two_registers
    if commissioned:
        meter.save()  # at once, since what it is looked up by has changed
    else:
        batch.save(meter)
    return location
