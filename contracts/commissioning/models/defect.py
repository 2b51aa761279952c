from collections.abc import Iterable, Iterator
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.agreements.models import Contract, Family
from contracts.cases.models import Item
from contracts.commissioning.models.base import FollowUp
from contracts.law import commissioning as law
from contracts.law.reasons import Reason
from contracts.records.steps import NOT_APPLICABLE, By, staying, step


def may_disconnect(defect: "Defect", today: date) -> Iterator[Reason]:
    if defect.disconnected_on:
        yield NOT_APPLICABLE
    else:
        yield from defect.disconnection_obstacles(today)


class Defect(FollowUp):
    """A defect that the grid operator has found, or its demand that a plant be adapted."""

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        DISCONNECTED = "disconnected", _("Disconnected from the grid")
        REPORTED = "reported", _("Reported as remedied")
        DONE = "done", _("Remedied")

    class Severity(models.TextChoices):
        MINOR = law.MINOR, _("Does not affect safety")
        SAFETY = law.SAFETY, _("Affects safety, but no danger yet")
        DANGER = law.DANGER, _("Danger to property or to the grid")
        LIFE = law.LIFE, _("Danger to life or limb")

    reference_prefix = "MA"
    events = {**FollowUp.events, "overdue": _("The deadline has passed")}

    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, blank=True, related_name="defects"
    )
    """In place of `follows`, for a connection or plant that is older than the portal."""
    is_adaptation = models.BooleanField(default=False)
    severity = models.CharField(_("severity"), max_length=10, choices=Severity)
    description = models.TextField(_("description"), max_length=3000)
    due_on = models.DateField(_("to be done by"))
    disconnected_on = models.DateField(_("disconnected on"), null=True, blank=True)

    class Meta:
        verbose_name = _("defect")
        verbose_name_plural = _("defects")

    @property
    def lock_order(self) -> list[int]:
        return [*self.contract.lock_order, self.pk] if self.contract else super().lock_order

    @property
    def is_plant(self) -> bool:
        return self.contract.family == Family.FEED_IN if self.contract else super().is_plant

    @property
    def summary(self) -> str:
        return f"{self.title} – {self.contract.title}" if self.contract else super().summary

    @property
    def present_contract(self) -> Contract | None:
        return self.contract.present if self.contract else self.application.present_contract

    @property
    def title(self) -> str:
        return str(_("Demand for adaptation")) if self.is_adaptation else super().title

    @property
    def is_closed(self) -> bool:
        return bool(self.state == self.State.DONE)

    @property
    def upload_items(self) -> tuple[str, ...]:
        return (Item.PHOTO, Item.OTHER)

    def disconnection_obstacles(self, day: date) -> Iterable[Reason]:
        return law.disconnection_obstacles(
            severity=self.severity,
            is_adaptation=self.is_adaptation,
            is_plant=self.is_plant,
            due_on=self.due_on,
            today=day,
        )

    @step(
        dict.fromkeys((State.OPEN, State.DISCONNECTED), State.REPORTED),
        by=By.APPLICANT | By.CLERK,
        label=_("Report as remedied"),
        done=_("Reported as remedied"),
    )
    def report_remedy(self) -> None: ...

    @step(
        dict.fromkeys((State.OPEN, State.DISCONNECTED, State.REPORTED), State.DONE),
        by=By.CLERK,
        label=_("Re-inspection passed"),
        done=_("Re-inspection passed"),
    )
    def pass_inspection(self) -> None: ...

    @step(
        {State.REPORTED: (State.OPEN, State.DISCONNECTED)},
        by=By.CLERK,
        label=_("Re-inspection failed"),
        done=_("Re-inspection failed"),
    )
    def fail_inspection(self) -> str:
        return self.State.DISCONNECTED if self.disconnected_on else self.State.OPEN

    @step(
        {State.OPEN: State.DISCONNECTED, **staying(State.REPORTED)},
        by=By.CLERK,
        label=_("Record the disconnection"),
        done=_("Disconnected from the grid"),
        guards=[may_disconnect],
    )
    def disconnect(self, *, day: date) -> None:
        self.disconnected_on = day
