from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.agreements.models import Contract
from contracts.cases.models import Application, Case
from contracts.connections.models import ConnectionApplication
from contracts.law.reasons import Reason
from contracts.plants.models import PlantApplication


class Kind(models.TextChoices):
    PLANT = "plant", _("Generating plant")
    ELECTRICITY = "electricity", _("Electricity")
    GAS = "gas", _("Gas")

    @classmethod
    def of(cls, case: Case) -> "Kind | None":
        """None for a case that leads to nothing that is commissioned."""
        if isinstance(case, PlantApplication):
            is_work = case.data_sheet.subject != case.data_sheet.Subject.CONTRACT_CHANGE
            return cls.PLANT if is_work else None
        if isinstance(case, ConnectionApplication):
            is_work = case.details.subject != case.details.Subject.REMOVAL
            return cls(case.details.medium) if is_work else None
        return None


def entitlement_obstacles(application: Application) -> Iterator[Reason]:
    """A plant needs approval or the right that silence gives, never a contract (§ 7 EEG)."""
    if isinstance(application, PlantApplication):
        silence = application.silence
        may_connect = silence and silence.code == "silence_may_connect"
        if application.state != PlantApplication.State.APPROVED and not may_connect:
            yield Reason("not_approved", basis="§ 8 EEG")
    elif not ((contract := application.present_contract) and contract.state in Contract.IN_FORCE):
        yield Reason("no_concluded_contract")


class FollowUp(Case):
    """A case about the plant or connection of an application."""

    class Meta:
        abstract = True

    @cached_property
    def application(self) -> Any:
        assert self.follows
        return self.follows.specific

    @property
    def is_plant(self) -> bool:
        return isinstance(self.application, PlantApplication)

    @property
    def summary(self) -> str:
        return f"{self.title} – {self.application.summary}"
