from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from contracts.metering import locations
from contracts.supply.models import Building, Flat


@transaction.atomic
def add_flat(*, building: Building, label: str, meter_number: str, market_id: str = "") -> Flat:
    """A flat behind the building's own meter needs no market location id."""
    location = locations.register_location(
        address=building.site,
        meter_number=meter_number,
        market_id=market_id,
        has_two_registers=building.tariff.has_two_registers,
    )
    if hasattr(location, "flat"):
        message = _("This meter belongs to {flat}.").format(flat=location.flat)
        raise ValidationError({"meter_number": message})
    if building.flats.filter(label__iexact=label).exists():
        raise ValidationError({"label": _("The building has such a flat already.")})
    return building.flats.create(label=label, location=location)
