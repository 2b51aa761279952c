import re

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.records.errors import ConflictError, NotAllowedError
from tests import story


def link_to(address):
    return re.search(r"/zustimmung/\w+/", story.mails(address)[-1].body)[0]


def test_the_contract_waits_for_the_landowner_who_consents_through_a_link(customer, client):
    contract = story.offered(**story.LANDOWNER)
    with pytest.raises(ConflictError) as conflict:
        agreements.accept(contract=contract, actor=customer)
    assert story.codes(conflict) == ["consent_missing"]

    link = link_to("otto@example.org")
    assert "Erika Mustermann" in client.get(link).text
    client.post(link, {"agrees": "yes", "name": "Otto von Wirt"})

    contract = agreements.accept(contract=contract, actor=customer)
    text = story.wording_of(contract.current_document)
    assert "Otto von Wirt elektronisch zugestimmt" in text
    assert "Erika" not in client.get(link).text


def test_an_uploaded_form_is_consent_too(customer):
    application = story.approved(owns_land=False, landowner={"name": "Otto Wirt"})
    assert "Otto Wirt" in story.wording_of(application.documents.get(kind="consent_form"))

    story.upload(application, "landowner_consent")

    assert agreements.accept(contract=application.contract, actor=customer).state == "concluded"


def test_a_refusal_reaches_the_applicant_and_ends_the_link(utility, client):
    application = story.submitted(**story.LANDOWNER)
    link = link_to("otto@example.org")
    client.post(link, {"agrees": "no", "name": "Otto Wirt"})

    assert "nicht zugestimmt" in story.mails("kunde@example.org")[-1].subject
    assert application.tasks.open().filter(item="landowner_consent").exists()
    assert client.get(link).status_code == 404


def test_a_link_ends_when_it_is_replaced_or_old(customer, client, travel):
    travel("2027-01-11")
    application = story.submitted(**story.LANDOWNER)
    cases.ask_landowner(case=application, actor=customer, email="neu@example.org")
    assert client.get(link_to("otto@example.org")).status_code == 404
    assert client.get(link_to("neu@example.org")).status_code == 200

    travel("2027-03-13")
    assert client.get(link_to("neu@example.org")).status_code == 404


def test_a_message_stays_in_the_queue_until_a_clerk_answers(customer, clerk, travel):
    travel("2027-01-11")
    case = story.submitted()
    for _double_click in range(2):
        cases.post_message(case=case, actor=customer, text="Wann?")
    cases.post_message(case=case, actor=clerk, text="Kollege fragen", internal=True)
    assert (case.messages.count(), story.due(case)["reply"]) == (2, "2027-01-18")

    cases.post_message(case=case, actor=clerk, text="Morgen & <bald>")

    assert "reply" not in story.due(case)
    assert "Morgen & <bald>" in story.mails()[-1].body


def test_internal_notes_stay_internal(customer, clerk, signed_in, api):
    case = story.submitted()
    cases.post_message(case=case, actor=clerk, text="Vertraulich", internal=True)
    cases.assign(case=case, actor=clerk, assignee=clerk)

    page = signed_in(customer).get(case.get_absolute_url()).text
    assert "Vertraulich" not in page
    assert clerk.name not in page
    thread = api(customer).get(f"/api/v1/plant-applications/{case.reference}/messages/")
    assert thread.json()["results"] == []
    with pytest.raises(NotAllowedError):
        cases.post_message(case=case, actor=customer, text="Notiz", internal=True)


def test_a_grid_case_cannot_be_assigned_to_the_supplier(clerk):
    with pytest.raises(ValidationError):
        cases.assign(case=story.submitted(), actor=clerk, assignee=story.account("vertrieb"))


def test_after_a_refusal_only_a_clerk_can_accept_a_form(clerk, client):
    application = story.submitted(**story.LANDOWNER)
    client.post(link_to("otto@example.org"), {"agrees": "no", "name": "Otto Wirt"})

    story.upload(application, "landowner_consent")
    assert application.reloaded().landowner.consented_at is None
    assert "review" in story.due(application)

    cases.confirm_form(case=application, actor=clerk)
    assert application.reloaded().landowner.consented_at
