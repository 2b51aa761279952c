"""Entering a connection that is older than the portal."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.cases import services as cases
from contracts.law import lifecycle
from contracts.law.identifiers import folded
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor
from contracts.parties.models import Company, Customer, Division, Site
from contracts.parties.validators import require_not_future
from contracts.records.errors import ConflictError, require_grid_clerk

FAMILIES = (lifecycle.LOW_VOLTAGE, lifecycle.GAS, lifecycle.FEED_IN)


def _known(typed: Customer, number: str) -> Customer:
    """The name has to fit too, so that a slip does not hit a stranger."""
    name = "company_name" if typed.company_name else "last_name"
    known = Customer.objects.filter(number=number).first()
    if not known or folded(getattr(known, name)) != folded(getattr(typed, name)):
        raise ValidationError({"customer_number": _("No customer of this name has this number.")})
    typed.delete()
    return known


@transaction.atomic
def enter_existing(
    *,
    actor: Actor,
    family: str,
    operator: Mapping[str, str],
    site: Mapping[str, str],
    starts_on: date,
    capacity_kw: Decimal,
    customer_number: str = "",
) -> Contract:
    """It is in service from the start, on today's terms. Nobody is written to."""
    require_grid_clerk(actor)
    if family not in FAMILIES:
        raise ValidationError({"family": _("Choose one of the answers.")})
    require_not_future(starts_on, "starts_on")
    if (company := Company.objects.serving(Division.GRID)) is None:
        raise ConflictError(Reason("no_company"))
    Company.objects.wait_for_turn()  # a double click
    parties = cases.new_parties(actor, operator=operator, site=site)
    customer: Customer = parties["customer"]
    if customer_number:
        customer = parties["customer"] = _known(customer, customer_number)
    there = Contract.objects.filter(
        family=family, state__in=Contract.IN_FORCE, site__in=Site.objects.at(parties["site"])
    )
    names = ("first_name", "last_name", "company_name")
    own = {f"customer__{name}__iexact": getattr(customer, name) for name in names}
    if same := there.filter(**own, capacity_kw=capacity_kw).first():
        raise ConflictError(Reason("contract_exists", {"reference": same.reference}))
    cases.number_customer(customer)
    contract = agreements.conclude_by_law(
        note=f"{_('Entered from the earlier records')} ({actor})",
        division=Division.GRID,
        company=company,
        family=family,
        starts_on=starts_on,
        capacity_kw=capacity_kw,
        is_withdrawable=False,
        **parties,
    )
    contract.concluded_on = starts_on
    contract.save()
    agreements.activate(contract=contract)
    return contract.reloaded()
