import pytest
from django.core.exceptions import ValidationError

from contracts.cases import services as cases
from contracts.connections import services as connections
from contracts.records import tasks
from contracts.records.errors import ConflictError
from tests import story


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


@pytest.mark.parametrize("details", [{}, {"kind": "heat_pump", "power": "16"}])
def test_a_mere_notice_is_confirmed_at_once_with_its_module(details):
    notice = story.device(**details, module="1+3")
    assert (notice.state, story.due(notice), len(story.mails())) == ("confirmed", {}, 1)
    assert "Module 1 und 3" in story.wording_of(notice.documents.get(kind="confirmation"))


def test_only_a_controllable_device_has_a_module():
    with pytest.raises(ConflictError):
        story.device(module="")
    assert story.device(power="4.2").details.module == ""


def test_a_second_charger_is_added_to_the_first_but_not_to_a_neighbours(stranger):
    story.device()
    assert story.device(by=stranger).state == "confirmed"
    second = story.device()
    assert (second.state, second.assessment.charger_kva) == ("submitted", 22)
    assert story.due(second) == {"charger_answer": "2027-03-11"}


def test_a_charger_that_was_given_up_no_longer_counts(customer):
    cases.withdraw(application=story.device(), actor=customer)
    assert story.device().state == "confirmed"


def test_silence_is_no_consent(clerk, travel):
    notice = story.device(power="22")
    travel("2027-03-12")
    tasks.sweep()
    assert notice.reloaded().state == "submitted"
    assert "Das ist keine Zustimmung" in story.mails()[-1].body

    notice = connections.approve_device(application=notice, actor=clerk, conditions="Nur nachts.")

    assert (notice.silence, story.due(notice)) == (None, {})
    assert "Auflagen: Nur nachts." in story.wording_of(notice.documents.get(kind="consent"))


def test_a_refusal_names_obstacle_remedies_and_time(clerk):
    notice = story.device(power="22")
    told = {"obstacle": "Kabel zu schwach.", "remedies": "Neues Kabel.", "time_needed": "8 Wochen"}
    with pytest.raises(ValidationError, match="remedies"):
        connections.refuse_device(application=notice, actor=clerk, **told | {"remedies": " "})
    connections.refuse_device(application=notice, actor=clerk, **told)
    letter = story.wording_of(notice.documents.get(kind="refusal"))
    assert all(text in letter for text in told.values())
