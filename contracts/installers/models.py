from collections.abc import Iterator
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.cases.models import Case, Item
from contracts.law.reasons import Reason
from contracts.parties.models import InstallerFirm, User
from contracts.parties.validators import validate_day
from contracts.prices.models import Medium
from contracts.records.steps import By, step


def registered_firms(day: date, medium: str | None = None) -> models.QuerySet[InstallerFirm]:
    return InstallerFirm.objects.filter(pk__in=valid_entries(day, medium).values("installer"))


def valid_entries(day: date, medium: str | None = None) -> models.QuerySet["RegisterEntry"]:
    entries = RegisterEntry.objects.filter(
        state=RegisterEntry.State.CONFIRMED, valid_until__gte=day
    )
    return entries.filter(medium=medium) if medium else entries


def registration_obstacles(
    firm: InstallerFirm | None, day: date, medium: str | None = None
) -> Iterator[Reason]:
    if firm is None:
        yield Reason("no_installer", basis="§ 13 NAV")
    elif not valid_entries(day, medium).filter(installer=firm).exists():
        yield Reason("installer_not_registered", {"firm": firm.name}, "§ 13 NAV")


class RegisterEntry(Case):
    """A firm's entry for one medium, here or with another operator. A renewal is a new one."""

    class State(models.TextChoices):
        SUBMITTED = "submitted", _("Being checked")
        CONFIRMED = "confirmed", _("Confirmed")
        SUSPENDED = "suspended", _("Suspended")
        REFUSED = "refused", _("Refused")

    reference_prefix = "IV"

    medium = models.CharField(_("medium"), max_length=20, choices=Medium)
    kept_by = models.CharField(_("register kept by"), max_length=150, blank=True)
    """Empty for our own register."""
    number = models.CharField(_("number of the entry"), max_length=40)
    valid_until = models.DateField(_("valid until"), validators=[validate_day])

    class Meta:
        verbose_name = _("entry in the installers' register")
        verbose_name_plural = _("installers' register")

    @property
    def summary(self) -> str:
        return f"{self.installer}: {self.get_medium_display()}"

    @property
    def is_closed(self) -> bool:
        return bool(self.state == self.State.REFUSED)

    @property
    def upload_items(self) -> tuple[str, ...]:
        return (Item.REGISTER_ENTRY, Item.OTHER)

    @property
    def citation(self) -> str:
        return f"{self.kept_by or self.company.name}, {self.number}"

    @step(
        dict.fromkeys((State.SUBMITTED, State.SUSPENDED), State.CONFIRMED),
        by=By.CLERK,
        label=_("Confirm the entry"),
        done=_("Entry confirmed"),
    )
    def confirm(self) -> None: ...

    @step(
        {State.CONFIRMED: State.SUSPENDED},
        by=By.CLERK,
        label=_("Suspend the entry"),
        done=_("Entry suspended"),
    )
    def suspend(self) -> None: ...

    @step(
        {State.SUBMITTED: State.REFUSED},
        by=By.CLERK,
        label=_("Refuse"),
        done=_("Application refused"),
    )
    def refuse(self) -> None: ...


class Invitation(models.Model):
    firm = models.ForeignKey(InstallerFirm, models.CASCADE, related_name="invitations")
    sender = models.ForeignKey(User, models.CASCADE, related_name="+")
    email = models.EmailField()
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "email"], name="invited_once")]

    def __str__(self) -> str:
        return self.email
