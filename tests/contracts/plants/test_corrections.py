from datetime import date

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.plants import services as plants
from contracts.records.errors import ConflictError
from tests import story

CHANGE = {"data_sheet": {"inverter_maker": "Anderer Hersteller"}}


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


def test_the_clerk_may_correct_only_after_the_deadline(clerk, travel):
    application = story.submitted()
    with pytest.raises(ConflictError) as conflict:
        plants.correct(application=application, actor=clerk, changes=CHANGE)
    assert story.codes(conflict) == ["no_correction_period"]

    story.ask_for(application, "data_sheet")
    travel("2027-01-25")
    with pytest.raises(ConflictError) as conflict:
        plants.correct(application=application, actor=clerk, changes=CHANGE)
    assert conflict.value.reasons[0].passes_on == date(2027, 1, 26)

    travel("2027-01-26")
    corrected = plants.correct(application=application, actor=clerk, changes=CHANGE)
    assert corrected.state == "submitted"
    assert any("Beispiel Elektronik → Anderer Hersteller" in mail.body for mail in story.mails())


def test_the_customer_may_correct_only_when_asked(customer):
    with pytest.raises(ConflictError):
        plants.amend(application=story.submitted(), actor=customer, changes=CHANGE)


def test_other_figures_bring_another_procedure_and_period(customer):
    application = story.ask_for(story.submitted(), "data_sheet")
    application = plants.amend(
        application=application, actor=customer, changes={"data_sheet": story.FULL}
    )
    assert (application.procedure, story.due(application)) == (
        "full",
        {"plant_answer": "2027-03-08"},
    )


def test_a_correction_that_breaks_the_rules_changes_nothing(customer):
    application = story.ask_for(story.submitted(), "data_sheet")
    with pytest.raises(ConflictError):
        plants.amend(
            application=application, actor=customer, changes={"data_sheet": {"controls": []}}
        )
    assert application.reloaded().data_sheet.controls == ["limit_60"]


def test_a_correction_cannot_raise_the_approved_power(customer):
    application = story.ask_for(story.approved(), "data_sheet")
    with pytest.raises(ValidationError, match="module_kwp"):
        plants.amend(
            application=application, actor=customer, changes={"data_sheet": {"module_kwp": "12"}}
        )


def test_an_open_offer_is_revised_and_the_old_one_cannot_be_accepted(customer):
    application = story.ask_for(story.approved(), "data_sheet")
    seen = application.contract.offer.snapshot_sha256

    plants.amend(application=application, actor=customer, changes=CHANGE)

    with pytest.raises(ConflictError) as conflict:
        agreements.accept(contract=application.contract, actor=customer, offer_sha256=seen)
    assert story.codes(conflict) == ["offer_replaced"]
    assert application.contract.state == "offered"


def test_a_concluded_contract_gets_a_new_annex_and_keeps_its_pdf(customer):
    contract = story.concluded()
    before = contract.current_document
    application = story.ask_for(contract.origin.specific, "data_sheet")

    plants.amend(application=application, actor=customer, changes=CHANGE)

    assert contract.current_document == before
    annex = contract.documents.get(kind="data_sheet")
    assert "Anderer Hersteller" in story.wording_of(annex)
