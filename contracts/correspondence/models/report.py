from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.agreements.models import Contract
from contracts.cases.models import Case, Item
from contracts.parties.models import Division
from contracts.parties.validators import validate_day
from contracts.records.steps import By, step


class Report(Case):
    """Something that the terms oblige a customer to tell the utility."""

    class State(models.TextChoices):
        REPORTED = "reported", _("Received")
        DONE = "done", _("Dealt with")

    class Topic(models.TextChoices):
        USE_START = "use_start", _("Starting to use a connection")
        USE_END = "use_end", _("Ceasing to use a connection")
        FAULT = "fault", _("A fault in the supply")
        DAMAGE = "damage", _("The connection or the meter is damaged, or the meter is lost")
        SEAL = "seal", _("A seal is missing")
        DEVICES = "devices", _("New devices that change the use")
        PLUG_IN = "plug_in", _("A plug-in solar device")

    FOR_THE_SUPPLIER = (Topic.DEVICES, Topic.PLUG_IN)

    reference_prefix = "ME"

    topic = models.CharField(_("subject"), max_length=20, choices=Topic)
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, blank=True, related_name="reports"
    )
    """Set only within one division, so that no clerk learns of the other's contracts."""
    day = models.DateField(_("day"), validators=[validate_day])
    meter_number = models.CharField(_("meter number"), max_length=40, blank=True)
    description = models.TextField(_("description"), max_length=3000, blank=True)

    class Meta:
        verbose_name = _("report")
        verbose_name_plural = _("reports")

    @classmethod
    def division_of(cls, topic: str) -> Division:
        return Division.SUPPLY if topic in cls.FOR_THE_SUPPLIER else Division.GRID

    @property
    def summary(self) -> str:
        return self.get_topic_display()

    @property
    def upload_items(self) -> tuple[str, ...]:
        return (Item.PHOTO, Item.OTHER)

    @step(
        {State.REPORTED: State.DONE},
        by=By.CLERK | By.SYSTEM,
        label=_("Mark as dealt with"),
        done=_("Report dealt with"),
    )
    def settle(self) -> None: ...
