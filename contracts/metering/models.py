from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.cases.models import Case
from contracts.law import tariffs
from contracts.parties.models import Site
from contracts.parties.validators import validate_market_location
from contracts.prices.models import Medium
from contracts.records.models import Dossier


class Location(models.Model):
    """Where power is supplied: a market location, or a flat behind a building's own meter."""

    market_id = models.CharField(
        _("market location id"),
        max_length=11,
        blank=True,
        validators=[validate_market_location],
    )
    site = models.ForeignKey(Site, models.PROTECT, related_name="locations")
    meter_operator = models.CharField(
        _("meter operator"),
        max_length=200,
        blank=True,
        help_text=_("Name, address and code number, if it is not the grid operator."),
    )

    class Meta:
        verbose_name = _("market location")
        verbose_name_plural = _("market locations")
        constraints = [
            models.UniqueConstraint(
                fields=["market_id"], condition=~models.Q(market_id=""), name="market_id_is_unique"
            )
        ]

    def __str__(self) -> str:
        return self.market_id or str(self.site)

    @property
    def meter(self) -> "Meter":
        """The one that is installed now. A location is never made without one."""
        return self.meters.latest("pk")


class Meter(models.Model):
    medium = models.CharField(max_length=20, choices=Medium)
    number = models.CharField(_("meter number"), max_length=40)
    site = models.ForeignKey(Site, models.PROTECT, related_name="meters")
    location = models.ForeignKey(
        Location, models.PROTECT, null=True, blank=True, related_name="meters"
    )
    origin = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="meters")
    """The application through which it was first put into service."""
    installed_on = models.DateField(null=True, blank=True)
    has_two_registers = models.BooleanField(_("day and night registers"), default=False)

    class Meta:
        verbose_name = _("meter")
        ordering = ["pk"]
        indexes = [models.Index(fields=["number"])]

    def __str__(self) -> str:
        return self.number

    @property
    def registers(self) -> tuple[str, ...]:
        return tariffs.LAYOUTS[self.has_two_registers]


class Reading(models.Model):
    """The state of a register at the end of a day; a start reading, at its start."""

    class Register(models.TextChoices):
        DRAW = tariffs.SINGLE, _("Drawn")
        DAY = tariffs.DAY_RATE, _("Day (HT)")
        NIGHT = tariffs.NIGHT_RATE, _("Night (NT)")
        FEED_IN = "FEED_IN", _("Fed in")

    class Source(models.TextChoices):
        COMMISSIONING = "commissioning", _("Read at commissioning")
        CUSTOMER = "customer", _("Read by the customer")
        STAFF = "staff", _("Entered by the utility")

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings")
    dossier = models.ForeignKey(
        Dossier, models.PROTECT, null=True, blank=True, related_name="readings"
    )
    """The contract that it counts for. Two tenants need not agree on the state between them."""
    register = models.CharField(max_length=10, choices=Register)
    day = models.DateField()
    value = models.DecimalField(max_digits=12, decimal_places=3)
    is_start = models.BooleanField(default=False)
    source = models.CharField(max_length=20, choices=Source)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["day", "-is_start", "pk"]
        constraints = [
            models.CheckConstraint(name="reading_is_not_negative", condition=models.Q(value__gte=0))
        ]

    def __str__(self) -> str:
        return f"{self.register} {self.value}"
