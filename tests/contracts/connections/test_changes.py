"""Later applications for a connection that already has a contract."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from contracts.agreements import services as agreements
from contracts.connections import services as connections
from contracts.connections.models import ConnectionApplication
from contracts.records.errors import ConflictError
from tests import story

MORE = {"subject": "increase", "previous_kw": "60", "capacity_kw": "70"}


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


def built(details=None, **others):
    return connections.complete(
        application=story.ordered(details, **others), actor=story.account("netz")
    )


def test_an_increase_is_charged_from_the_capacity_on_file(clerk):
    built({"capacity_kw": "40"})
    case = story.connection(MORE)
    with pytest.raises(ValidationError, match="40 kW"):
        connections.offer(application=case, actor=clerk, previous_kw=Decimal(60))

    case = connections.offer(application=case, actor=clerk)

    assert case.contract.quote.totals.net == 30 * case.price_sheet.contribution_per_kw


def test_a_contract_whose_work_is_not_done_cannot_be_replaced():
    story.ordered()
    with pytest.raises(ValidationError, match="replaces"):
        story.ordered(MORE)


def test_a_withdrawal_brings_back_what_the_contract_had_replaced(customer):
    first = built(story.GAS, users=[story.TENANT])
    use = first.users.get().contract
    agreements.accept(contract=use, actor=use.customer.user)
    agreements.activate(contract=first.contract)
    more = story.ordered({**story.GAS, **MORE, "capacity_kw": "900"}).contract
    assert (first.contract.reloaded().state, use.reloaded().state) == ("ended", "ended")

    agreements.withdraw(contract=more, actor=customer)

    assert (first.contract.reloaded().state, use.reloaded().state) == ("active", "concluded")
    assert use.reloaded().main == first.contract


def test_moving_a_connection_leaves_its_contract_and_starts_from_it(clerk):
    first = story.connection(story.GAS)
    first = connections.offer(application=first, actor=clerk, ownership_boundary="Flansch am Zaun")
    agreements.accept(contract=first.contract, actor=first.customer.user)
    connections.complete(application=first, actor=clerk)

    moved = built({"medium": "gas", "subject": "change", "remarks": "Zur Garage"})

    assert first.contract.reloaded().state == "concluded"
    assert "Flansch am Zaun" in story.wording_of(moved.contract.offer)


def test_a_withdrawal_after_the_work_closes_the_case(customer):
    case = built()
    agreements.withdraw(contract=case.contract, actor=customer)
    assert (case.reloaded().state, story.due(case)) == ("withdrawn", {})


def test_a_revision_keeps_the_contribution_waived(clerk):
    case = connections.offer(
        application=story.connection(MORE), actor=clerk, waive_contribution=True
    )
    case = connections.revise_offer(application=case, actor=clerk, construction_weeks=8)
    assert case.contract.quote.totals.gross == 0


def test_shares_shrink_with_the_capacity_that_is_offered(clerk):
    case = story.connection(story.GAS, users=[story.TENANT])
    connections.offer(application=case, actor=clerk, capacity_kw=Decimal(20))
    assert case.users.get().capacity_kw == 20


def test_a_building_site_connection_cannot_end_in_the_past():
    with pytest.raises(ConflictError) as conflict:
        story.connection(
            {"subject": "temporary", "capacity_kw": "30", "needed_until": "2026-12-01"}
        )
    assert story.codes(conflict) == ["day_past"]


def test_prices_cannot_be_backdated():
    sheet = story.connection().price_sheet
    sheet.pk, sheet.valid_from = None, sheet.valid_from.replace(year=2027, month=1, day=1)
    with pytest.raises(ValidationError, match="veröffentlicht"):
        sheet.clean()


def test_the_application_starts_from_the_calculator(customer, signed_in):
    query = "?medium=electricity&subject=new&dwellings=2&paved_m=7,5"
    client = signed_in(customer)
    assert "paved_m=7%2C5" in client.get(f"/netzanschluss/preise/{query}").text

    client.post(reverse("electricity_begin") + query, {"subject-subject": "new"})

    details = ConnectionApplication.objects.get().details
    assert (details.dwellings, details.paved_m) == (2, Decimal("7.5"))
