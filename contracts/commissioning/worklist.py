"""An installer's cases, by whose move it is."""

from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet, Value, When

from contracts.agreements.models import Contract
from contracts.cases.models import Case, Mandate, Task
from contracts.commissioning.models import Commissioning, Signature
from contracts.connections.models import ConnectionApplication
from contracts.installers.models import RegisterEntry
from contracts.parties.models import User
from contracts.plants.models import DataSheet, PlantApplication
from contracts.records.models import DRAFT, Deadline, Party

DONE = "done"


def _is(found: QuerySet) -> Exists:
    return Exists(found.filter(pk=OuterRef("pk")))


def cases_of(user: User) -> QuerySet[Case]:
    """Each has `move`: a `Party`, or `DONE`. The first rule that fits decides."""
    this = OuterRef("pk")
    deadlines = Deadline.objects.open().filter(dossier=this)
    pending = Commissioning.objects.filter(state__in=Commissioning.PENDING)
    has_signed = Q(protocol__signatures__signer=Signature.Signer.INSTALLER)
    approved = PlantApplication.objects.filter(state=PlantApplication.State.APPROVED).exclude(
        data_sheet__subject=DataSheet.Subject.CONTRACT_CHANGE
    )
    ready = ConnectionApplication.objects.filter(state=ConnectionApplication.State.READY)
    ordered = Commissioning.objects.filter(follows=this).exclude(
        state=Commissioning.State.CANCELLED
    )
    asked = Exists(Mandate.objects.filter(case=this, declined_at=None))
    rules = (
        (Q(state__in=("refused", "withdrawn", "lapsed", "cancelled")), DONE),
        (Q(state=DRAFT) & asked, Party.CUSTOMER),
        (Q(state=DRAFT), Party.INSTALLER),
        (Exists(Task.objects.open().filter(case=this)), Party.INSTALLER),
        (
            Exists(Contract.objects.filter(origin=this, state=Contract.State.OFFERED)),
            Party.CUSTOMER,
        ),
        (Exists(ordered), DONE),  # the commissioning has a row of its own
        (_is(approved) | _is(ready), Party.INSTALLER),
        (_is(pending.filter(has_signed)), Party.CUSTOMER),
        (_is(pending.exclude(meter_installed_on=None)), Party.INSTALLER),
        (Exists(deadlines.filter(party=Party.UTILITY)), Party.UTILITY),
        (Exists(deadlines), Party.CUSTOMER),
    )
    move = models.Case(
        *(When(rule, then=Value(str(party))) for rule, party in rules), default=Value(DONE)
    )
    return (
        Case.objects.visible_to(user)
        .filter(installer=user.firm)
        .exclude(kind=RegisterEntry._meta.label_lower)
        .annotate(move=move)
        .select_related("customer", "site")
        .order_by("-pk")
    )
