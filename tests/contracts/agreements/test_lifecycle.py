from datetime import date

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.parties.actors import SYSTEM
from contracts.plants import services as plants
from contracts.records import documents, tasks
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.transitions import moving
from tests import story

NOTICE = {"received_on": date(2027, 1, 11)}


pytestmark = pytest.mark.usefixtures("monday")


def move(contract, name, **given):
    with moving(contract, name, actor=SYSTEM, **given) as moved:
        return moved


def test_acceptance_records_name_time_and_what_was_offered(customer):
    offer = story.offered()
    contract = agreements.accept(contract=offer, actor=customer, name="Dr. Erika Mustermann")

    assert (contract.state, contract.accepted_by) == ("concluded", "Dr. Erika Mustermann")
    assert contract.accepted_at.date() == contract.concluded_on == date(2027, 1, 11)
    assert contract.accepted_sha256 == documents.snapshot_hash(contract.reloaded().offer.snapshot)
    assert story.due(contract) == {}
    assert story.mails()[-1].documents.get().kind == "contract"


def test_a_clerk_cannot_accept_for_the_customer_but_records_a_signed_paper(clerk):
    contract = story.offered()
    with pytest.raises(NotAllowedError):
        agreements.accept(contract=contract, actor=clerk)
    assert agreements.accept_on_paper(contract=contract, actor=clerk).accepted_on_paper


def test_an_offer_runs_out_and_can_be_made_again(customer, clerk, travel):
    application = story.approved()
    with pytest.raises(ConflictError):
        plants.offer_again(application=application, actor=clerk)
    travel("2027-03-13")
    with pytest.raises(ConflictError) as conflict:  # before the sweep has noticed
        agreements.accept(contract=application.contract, actor=customer)
    assert story.codes(conflict) == ["offer_expired"]

    tasks.sweep()
    assert application.contract.state == "expired"

    plants.offer_again(application=application, actor=clerk)
    assert agreements.accept(contract=application.contract, actor=customer).state == "concluded"


def test_declining_leaves_the_approval_standing(customer):
    application = story.approved()
    agreements.decline(contract=application.contract, actor=customer)
    assert (application.contract.state, application.reloaded().state) == ("declined", "approved")


def test_a_consumer_may_withdraw_for_fourteen_days(customer, travel):
    in_time, too_late = story.concluded(), story.concluded()
    travel("2027-01-25")
    assert agreements.withdraw(contract=in_time, actor=customer).state == "withdrawn"
    assert "25.01.2027, 12:00 Uhr" in story.mails()[-1].body

    travel("2027-01-26")
    with pytest.raises(ConflictError) as conflict:
        agreements.withdraw(contract=too_late, actor=customer)
    assert story.codes(conflict) == ["withdrawal_over"]


def test_a_firm_may_not_withdraw(customer):
    contract = story.concluded(operator={**story.answers()["operator"], "company_name": "Hof GbR"})
    with pytest.raises(ConflictError) as conflict:
        agreements.withdraw(contract=contract, actor=customer)
    assert story.codes(conflict) == ["not_a_consumer"]


def test_the_whole_life_of_a_contract(travel):
    contract = story.concluded()
    states = [move(contract, name).state for name in ("activate", "interrupt", "restore")]
    assert states == ["active", "interrupted", "active"]
    assert move(contract, "give_notice", **NOTICE).state == "under_notice"

    travel("2027-02-28")
    with pytest.raises(ConflictError):
        move(contract, "end")
    travel("2027-03-01")
    assert move(contract, "end").state == "ended"


def test_notice_and_interruption_do_not_forget_each_other():
    contract = story.concluded()
    move(contract, "activate")
    move(contract, "interrupt")
    assert move(contract, "give_notice", **NOTICE).interrupted_on == date(2027, 1, 11)
    with pytest.raises(ConflictError):
        move(contract, "interrupt")

    restored = move(contract, "restore")

    assert (restored.state, restored.interrupted_on) == ("under_notice", None)


def test_a_contract_is_not_active_before_it_starts():
    with pytest.raises(ConflictError) as conflict:
        move(story.concluded({"contract_start": "2027-02-01"}), "activate")
    assert conflict.value.reasons[0].passes_on == date(2027, 2, 1)


def test_a_withdrawal_by_letter_counts_from_when_it_was_sent(clerk, travel):
    contract = story.concluded()
    travel("2027-01-29")
    with pytest.raises(ValidationError, match="Widerrufsfrist endete"):
        agreements.record_withdrawal(contract=contract, actor=clerk, sent_on=date(2027, 1, 26))
    recorded = agreements.record_withdrawal(
        contract=contract, actor=clerk, sent_on=date(2027, 1, 25)
    )
    assert recorded.state == "withdrawn"


def test_a_signed_paper_that_came_in_time_can_be_entered_late(clerk, travel):
    contract = story.offered()
    travel("2027-03-15")
    tasks.sweep()
    with pytest.raises(ValidationError):
        agreements.accept_on_paper(contract=contract, actor=clerk)
    recorded = agreements.accept_on_paper(
        contract=contract, actor=clerk, received_on=date(2027, 3, 12)
    )
    assert recorded.state == "concluded"
