from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.agreements.models import Contract
from contracts.cases.models import Case
from contracts.parties.models import Customer
from contracts.parties.validators import validate_day
from contracts.records.models import Dossier
from contracts.records.steps import By, step


class Transfer(Case):
    """A customer passes a contract on: with the property, or to a successor by consent."""

    class State(models.TextChoices):
        SUBMITTED = "submitted", _("Being checked")
        DONE = "done", _("Transferred")
        REFUSED = "refused", _("Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    reference_prefix = "UE"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="transfers")
    successor = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    day = models.DateField(_("the successor's first day"), validators=[validate_day])
    is_exempt = models.BooleanField(default=False)
    """By unbundling (gas) or to an affiliated company (tenant power), which needs no consent."""

    class Meta:
        verbose_name = _("transfer of a contract")
        verbose_name_plural = _("transfers of contracts")

    @property
    def lock_order(self) -> list[int]:
        return [*self.contract.lock_order, self.pk]

    @property
    def is_closed(self) -> bool:
        return bool(self.state != self.State.SUBMITTED)

    @property
    def new_contract(self) -> Dossier | None:
        """For staff alone: it is the successor's."""
        return self.successor.dossiers.filter(kind=self.contract.kind, site=self.site).last()

    @property
    def needs_consent(self) -> bool:
        return self.contract.rules.succession_needs_consent and not self.is_exempt

    @step(
        {State.SUBMITTED: State.DONE},
        by=By.CLERK | By.SYSTEM,
        label=_("Transfer the contract"),
        done=_("Contract transferred"),
    )
    def approve(self) -> None: ...

    @step(
        {State.SUBMITTED: State.REFUSED},
        by=By.CLERK | By.SYSTEM,
        label=_("Refuse"),
        done=_("Transfer refused"),
    )
    def refuse(self) -> None: ...

    @step(
        {State.SUBMITTED: State.WITHDRAWN},
        by=By.CUSTOMER | By.CLERK,
        label=_("Withdraw application"),
        done=_("Application withdrawn"),
    )
    def withdraw(self) -> None: ...
