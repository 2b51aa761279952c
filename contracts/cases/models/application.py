from collections.abc import Iterator
from datetime import date
from typing import ClassVar

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.cases.models.case import Case
from contracts.cases.models.items import Item
from contracts.cases.models.landowner import Landowner
from contracts.law.reasons import Reason
from contracts.records.models import DRAFT
from contracts.records.steps import By, staying, step

SUBMITTED, WAITING, APPROVED = "submitted", "waiting", "approved"
REFUSED, WITHDRAWN = "refused", "withdrawn"
UNDECIDED = (SUBMITTED, WAITING)


def missing(record: models.Model, *names: str, prefix: str = "") -> Iterator[Reason]:
    """A reason for each of these fields that is empty. `path` is its name in the API."""
    for name in names:
        if getattr(record, name) in (None, ""):
            label = record._meta.get_field(name).verbose_name  # type: ignore[union-attr]
            whose = f" ({record._meta.verbose_name})" if prefix else ""
            path = f"{prefix}.{name}" if prefix else name
            yield Reason("missing", {"field": f"{label}{whose}", "path": path})


def is_sendable(application: "Application", today: date) -> Iterator[Reason]:
    yield from application.problems(today)


def nothing_requested_is_open(application: "Application", today: date) -> Iterator[Reason]:
    if application.tasks.open().requested().exists():
        yield Reason("requests_open")


class Application(Case):
    """A case that is drafted, sent, perhaps completed on request, and then decided."""

    expected_items: ClassVar[tuple[Item, ...]] = ()
    """What may follow the application as tasks."""

    owns_land = models.BooleanField(_("ownership of the land"), null=True, blank=True)
    pages_done = models.PositiveSmallIntegerField(default=0, editable=False)
    """How far the draft has been filled in, so that it reopens where it was left."""

    class Meta:
        abstract = True

    @property
    def is_closed(self) -> bool:
        return self.state in (REFUSED, WITHDRAWN)

    @property
    def is_undecided(self) -> bool:
        return self.state in UNDECIDED

    @property
    def clock_can_stop(self) -> bool:
        """Whether the period for the answer waits for items that the check needs."""
        return False

    def problems(self, today: date) -> Iterator[Reason]:
        """Why this could not be sent as it stands."""
        customer = self.customer
        name = () if customer.company_name else ("first_name", "last_name")
        yield from missing(customer, *name, "street", "postcode", "city", prefix="operator")
        yield from missing(self.site, "street", "postcode", "city", prefix="site")
        yield from missing(self, "owns_land")
        if self.owns_land is False:
            yield from missing(Landowner.of(self) or Landowner(), "name", prefix="landowner")

    @step(
        {DRAFT: SUBMITTED},
        by=By.CUSTOMER | By.CLERK,
        label=_("Send application"),
        done=_("Application received"),
        guards=[is_sendable],
    )
    def submit(self, *, received_on: date) -> None:
        self.received_on, self.visitor_key = received_on, ""

    @step(
        {SUBMITTED: WAITING, **staying(WAITING, APPROVED)},
        by=By.CLERK,
        label=_("Ask for missing items"),
        done=_("Missing items requested"),
    )
    def request_items(self) -> None: ...

    @step(
        {WAITING: SUBMITTED},
        by=By.SYSTEM,
        done=_("All requested items are in"),
        guards=[nothing_requested_is_open],
    )
    def resume(self) -> None: ...

    @step(
        dict.fromkeys(UNDECIDED, REFUSED),
        by=By.CLERK,
        label=_("Refuse"),
        done=_("Application refused"),
    )
    def refuse(self) -> None: ...

    @step(
        dict.fromkeys(UNDECIDED, WITHDRAWN),
        by=By.CUSTOMER | By.CLERK,
        label=_("Withdraw application"),
        done=_("Application withdrawn"),
    )
    def withdraw(self) -> None: ...
