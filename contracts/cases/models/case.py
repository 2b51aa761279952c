from typing import ClassVar

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.parties.models import Division, User
from contracts.records.models import Dossier


class Case(Dossier):
    """A request to the utility."""

    class Channel(models.TextChoices):
        ONLINE = "online", _("Online")
        PAPER = "paper", _("On paper")

    page_name = "case"
    locked_after = "follows"
    worked_by: ClassVar[str] = Division.GRID
    searched: ClassVar[tuple[str, ...]] = ("as_case__landowner__name",)
    events = {
        "opened": _("Case opened"),
        "installer_named": _("Installer named"),
        "installer_removed": _("Installer taken off the case"),
        "mandate_confirmed": _("The customer has confirmed the installer's mandate"),
        "uploaded": _("Document received"),
        "task_done": _("Task done"),
        "items_overdue": _("Reminder sent: the deadline for missing items has passed"),
        "parties_corrected": _("Names or addresses corrected"),
        "assigned": _("Assignee changed"),
        "consent_requested": _("Landowner asked for consent"),
        "consent_given": _("The landowner has consented"),
        "consent_refused": _("The landowner has declined to consent"),
    }

    dossier = models.OneToOneField(
        Dossier, models.CASCADE, parent_link=True, primary_key=True, related_name="as_case"
    )
    channel = models.CharField(_("channel"), max_length=10, choices=Channel, default=Channel.ONLINE)
    received_on = models.DateField(_("received on"), null=True, blank=True)
    follows = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="follow_ups"
    )
    """For a commissioning or a defect: the application that it is about."""
    form_key = models.CharField(max_length=64, unique=True, editable=False)
    """Identifies the form or call that began the case, so that a double click begins only one."""

    class Meta:
        verbose_name = _("case")
        verbose_name_plural = _("cases")

    @property
    def is_closed(self) -> bool:
        return False

    @property
    def upload_items(self) -> tuple[str, ...]:
        """What can be handed in for this kind of case."""
        return ("other",)

    @property
    def summary(self) -> str:
        """What the case is about, in a few words."""
        return self.title


class Message(models.Model):
    case = models.ForeignKey(Case, models.PROTECT, related_name="messages")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField(_("message"), max_length=5000)
    internal = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["created_at", "pk"]

    def __str__(self) -> str:
        return self.text[:40]

    @classmethod
    def thread(cls, case_id: int, *, for_staff: bool) -> models.QuerySet["Message"]:
        found = cls.objects.filter(case=case_id).select_related("author")
        return found if for_staff else found.filter(internal=False)
