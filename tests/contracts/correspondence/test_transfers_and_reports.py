import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.commissioning import register
from contracts.commissioning.services import defects
from contracts.correspondence.services import reports, transfers
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import Document, Dossier
from tests import households, story
from tests.households import day

pytestmark = pytest.mark.usefixtures("monday")
BUYER = {"first_name": "Karl", "last_name": "Käufer", **households.ELSEWHERE}


def request(contract, **given):
    usual = {"successor": BUYER, "day": day("2027-02-01")}
    return transfers.request(contract=contract, actor=story.account("kunde"), **usual | given)


def test_a_plant_passes_to_its_new_owner_and_the_old_one_sees_nothing_more(customer, clerk, travel):
    old = story.concluded()
    case = request(old)
    with pytest.raises(ConflictError):
        request(old)
    with pytest.raises(NotAllowedError):
        transfers.approve(case=case, actor=customer)
    transfers.approve(case=case, actor=clerk)
    new = Contract.objects.get(customer__last_name="Käufer")
    assert (old.reloaded().ends_on, new.starts_on) == (day("2027-01-31"), day("2027-02-01"))
    assert new.outbox.filter(kind="letter").count() == 1
    assert "Schulden Ihres Vorgängers" in households.last_letter(new)

    travel("2027-02-01")
    households.sweep()
    assert old.reloaded().state == "ended"
    assert register.holder(register.plants(clerk).get()) == new.customer
    defect = defects.report(application=old.origin.specific, actor=clerk, description="Locker.")
    assert defect.customer == new.customer
    assert not Document.objects.visible_to(customer).filter(dossier__in=[new, defect]).exists()


def test_silence_consents_to_a_successor(clerk, travel):
    case = request(story.ordered(story.GAS).contract)
    assert story.due(case) == {"succession_objection": "2027-03-08"}
    travel("2027-03-09")
    with pytest.raises(ConflictError):  # before the sweep has noticed
        transfers.refuse(case=case, actor=clerk, explanation="Zu spät.")
    assert case.reloaded().state == "done"
    assert register.connections(clerk).get().customer.last_name == "Käufer"


def test_a_flats_contract_passes_without_its_mandate(seller):
    old = households.tenant(payment="debit", holder="Erika", iban=households.IBAN)
    case = request(old, is_exempt=True)
    assert list(story.due(case)) == ["check_transfer"]
    transfers.approve(case=case, actor=seller)
    new = old.location.contracts.get(ends_on=None)
    assert (new.bound_until, new.mandate) == (old.bound_until, None)


def test_a_transfer_can_be_refused_or_withdrawn_and_lapses_with_its_contract(
    customer, seller, travel
):
    contract = households.tenant()
    assert transfers.refuse(case=request(contract), actor=seller, explanation="Nein.").is_closed
    withdrawn = transfers.withdraw(case=request(contract), actor=customer)
    with pytest.raises(ConflictError):
        transfers.approve(case=withdrawn, actor=seller)
    case = request(contract)
    agreements.withdraw(contract=contract, actor=customer)
    travel("2027-03-09")
    households.sweep()
    assert case.reloaded().state == "refused"
    with pytest.raises(ConflictError):
        request(households.supplied())


def test_the_start_of_use_is_confirmed_at_once_without_any_contract(customer):
    case = reports.report(
        actor=customer,
        topic="use_start",
        day=day("2027-01-01"),
        operator={"first_name": "Erika", "last_name": "Mustermann"},
        site=households.HOME,
    )
    assert case.state == "done"
    assert "§ 18 NAV" in households.last_letter(case)


def test_a_report_goes_to_the_division_that_it_concerns(customer, clerk, seller, stranger):
    about = {"actor": customer, "day": day("2027-01-11"), "contract": households.tenant()}
    with pytest.raises(NotAllowedError):
        reports.report(**about | {"actor": stranger}, topic="seal")
    with pytest.raises(ValidationError):
        reports.report(**about, topic="plug_in")
    seal = reports.report(**about, topic="seal")
    plug_in = reports.report(**about, topic="plug_in", description="800 W")
    assert (seal.contract, plug_in.contract) == (None, about["contract"])
    assert [each.pk for each in Dossier.objects.visible_to(clerk)] == [seal.pk]
    assert story.due(reports.settle(case=plug_in, actor=seller)) == {}
    with pytest.raises(ConflictError):
        reports.settle(case=plug_in, actor=seller)
