"""The plants and connections on the grid, as the contracts and protocols have them."""

from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce

from contracts.agreements.models import Contract, Family
from contracts.commissioning.models import Commissioning, Defect
from contracts.parties.actors import Actor
from contracts.parties.models import Customer
from contracts.plants.models import DataSheet, PlantApplication
from contracts.plants.models.application import connected_earlier

_OF_A_CONTRACT = {"kw": F("capacity_kw"), "is_disconnected": Q(interrupted_on__isnull=False)}


def _accepted(field: str, *, of: str) -> Subquery:
    accepted = Commissioning.objects.filter(
        follows=OuterRef(of), state=Commissioning.State.ACCEPTED
    )
    return Subquery(accepted.values(f"protocol__{field}")[:1])


def _first_day() -> Subquery:
    """Of the first owner's contract, whose site's row the later ones share."""
    there = Contract.objects.filter(site=OuterRef("site"), family=OuterRef("family"), main=None)
    return Subquery(there.order_by("pk").values("starts_on")[:1])


def plants(actor: Actor) -> QuerySet:
    """Approved or in service. A change counts in place of what it replaces, once it is agreed."""
    contracts = Contract.objects.filter(Q(origin=OuterRef("pk")) | Q(rests_on=OuterRef("pk")))
    defects = Defect.objects.filter(follows=OuterRef("pk")).exclude(state=Defect.State.DONE)
    off_the_grid = defects.exclude(disconnected_on=None)
    cut_off = contracts.filter(state__in=Contract.IN_FORCE).exclude(interrupted_on=None)
    is_new = ~Q(data_sheet__subject__in=DataSheet.CHANGES)
    return (
        PlantApplication.objects.visible_to(actor)
        .annotate(
            in_service_on=_accepted("commissioned_on", of="pk"),
            is_disconnected=Exists(off_the_grid) | Exists(cut_off),
            kw=Coalesce(_accepted("module_kwp", of="pk"), "data_sheet__module_kwp"),
        )
        .filter(Q(state=PlantApplication.State.APPROVED) | Q(in_service_on__isnull=False))
        .filter(is_new | Exists(contracts.filter(state__in=Contract.IN_FORCE)))
        .exclude(
            Exists(
                contracts.filter(state=Contract.State.ENDED).exclude(
                    ending=Contract.Ending.TRANSFER
                )
            )
        )
        .select_related("customer", "site", "data_sheet", "installer")
        .prefetch_related("passed_contracts__customer")
    )


def holder(row: PlantApplication | Contract) -> Customer:
    """A plant that has changed hands is listed under its first application."""
    passed = row.passed_contracts.all() if isinstance(row, PlantApplication) else ()
    return next(iter(passed), row).customer


def older_plants(actor: Actor) -> QuerySet:
    found = connected_earlier(Contract.objects.visible_to(actor)).select_related("customer", "site")
    return found.annotate(in_service_on=_first_day(), **_OF_A_CONTRACT)


def connections(actor: Actor) -> QuerySet:
    return (
        Contract.objects.visible_to(actor)
        .filter(family__in=(Family.LOW_VOLTAGE, Family.GAS), state__in=Contract.IN_FORCE)
        .filter(main=None, is_ongoing=True)
        .exclude(ending=Contract.Ending.TRANSFER)
        .annotate(applied_in=Coalesce("origin", "rests_on"))
        .annotate(
            in_service_on=Case(
                When(applied_in=None, then=_first_day()),  # it is older than the portal
                default=_accepted("commissioned_on", of="applied_in"),
            ),
            **_OF_A_CONTRACT,
        )
        .select_related("customer", "site")
    )


def totals(rows: QuerySet, *, by: str) -> QuerySet:
    running = Q(in_service_on__isnull=False, is_disconnected=False)
    return (
        rows.values(by)
        .annotate(
            count=Count("pk"),
            total_kw=Sum("kw"),
            running=Count("pk", filter=running),
            running_kw=Sum("kw", filter=running, default=0),
        )
        .order_by("-total_kw")
    )
