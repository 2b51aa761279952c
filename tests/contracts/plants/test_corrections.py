from datetime import date

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.plants import services as plants
from contracts.records.errors import ConflictError, NotAllowedError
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
    assert (application.procedure, story.due(application)["plant_answer"]) == ("full", "2027-03-08")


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


@pytest.mark.parametrize(
    "changes", [{"site": {"city": "Hamburg"}}, {"data_sheet": {"ownership_boundary": "Keller"}}]
)
def test_the_customer_cannot_change_what_the_approval_rests_on(customer, changes):
    application = story.ask_for(story.approved(), "data_sheet")
    with pytest.raises(ValidationError, match="Darauf beruht unsere Zusage"):
        plants.amend(application=application, actor=customer, changes=changes)


def test_a_correction_has_to_change_something_and_comes_before_a_clerk(customer):
    application = story.ask_for(story.submitted(), "data_sheet")
    with pytest.raises(ValidationError, match="nichts geändert"):
        plants.amend(application=application, actor=customer, changes={})
    plants.amend(application=application, actor=customer, changes=CHANGE)
    assert "review" in story.due(application)


def test_a_plant_that_turns_out_small_never_waits_longer(customer, travel):
    application = story.submitted({"subject": "new_point"})
    travel("2027-03-01")
    story.ask_for(application, "data_sheet")
    changes = {"data_sheet": {"subject": "existing_point"}}
    plants.amend(application=application, actor=customer, changes=changes)
    assert story.due(application)["plant_answer"] == "2027-03-08"


def test_a_clerk_mends_a_slip_in_the_name_and_the_offer_follows(clerk, customer):
    application = story.approved()
    changes = {"operator": {"last_name": "Musterfrau"}}
    with pytest.raises(NotAllowedError):
        cases.correct_parties(application=application, actor=customer, changes=changes)

    cases.correct_parties(application=application, actor=clerk, changes=changes)

    assert "Erika Musterfrau" in story.wording_of(application.contract.offer)
    assert "Mustermann → Erika Musterfrau" in application.journal.last().note
