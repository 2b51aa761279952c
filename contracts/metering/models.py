from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.cases.models import Case
from contracts.parties.models import Site
from contracts.prices.models import Medium


class Meter(models.Model):
    medium = models.CharField(max_length=20, choices=Medium)
    number = models.CharField(_("meter number"), max_length=40)
    site = models.ForeignKey(Site, models.PROTECT, related_name="meters")
    origin = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="meters")
    """The application through which it was first put into service."""
    installed_on = models.DateField()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["number"])]

    def __str__(self) -> str:
        return self.number


class Reading(models.Model):
    """The state of a register at the end of a day; a start reading, at its start."""

    class Register(models.TextChoices):
        DRAW = "ET", _("Drawn")
        FEED_IN = "FEED_IN", _("Fed in")

    class Source(models.TextChoices):
        COMMISSIONING = "commissioning"

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings")
    register = models.CharField(max_length=10, choices=Register)
    day = models.DateField()
    value = models.DecimalField(max_digits=12, decimal_places=3)
    is_start = models.BooleanField(default=False)
    source = models.CharField(max_length=20, choices=Source)

    class Meta:
        ordering = ["day", "pk"]
        constraints = [
            models.CheckConstraint(name="reading_is_not_negative", condition=models.Q(value__gte=0))
        ]

    def __str__(self) -> str:
        return f"{self.register} {self.value}"
