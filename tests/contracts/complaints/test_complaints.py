import pytest
from django.core.exceptions import ValidationError

from contracts.complaints import services as complaints
from contracts.complaints.models import Complaint
from contracts.parties.models import User
from contracts.records.errors import ConflictError, NotAllowedError
from tests import households, story
from tests.households import day


@pytest.fixture
def case(monday, customer):
    return complaints.file(
        actor=customer, about=households.supplied(), topic="contract", text="Zu teuer."
    )


def test_a_guest_complains_with_a_file_and_follows_it_after_signing_in(monday, client, seller):
    typed = {
        "topic": "other",
        "text": "<b>Laut</b>",
        "division": "supply",
        "last_name": "Gast",
        "email": "Gast@example.org",
    }
    answer = client.post(
        "/beschwerde/", typed | households.HOME | {"attachments": story.file()}, follow=True
    )
    assert "08.02.2027" in answer.text
    assert "<b>Laut" not in answer.text
    case = Complaint.objects.get()
    assert (case.uploads.count(), "Laut" in story.mails("gast@example.org")[0].body) == (1, False)
    complaints.claim(guest := User.objects.for_email("gast@example.org"))
    assert Complaint.objects.visible_to(guest).get() == case


def test_a_letter_counts_from_its_real_receipt_which_only_staff_can_set(
    case, seller, customer, clerk
):
    given = {
        "about": case.about.specific,
        "topic": "bill",
        "text": "Brief.",
        "received_on": day("2027-01-04"),
    }
    assert story.due(complaints.file(actor=seller, **given)) == {"complaint_answer": "2027-02-01"}
    for actor in (customer, clerk):
        with pytest.raises(NotAllowedError):
            complaints.file(actor=actor, **given)


def test_a_refusal_needs_reasons_and_names_the_arbitration_body(case, seller, customer):
    with pytest.raises(ConflictError, match=r"09\.02\.2027"):
        complaints.arbitrate(case=case, actor=customer)
    with pytest.raises(ValidationError):
        complaints.refuse(case=case, actor=seller, explanation=" ")
    complaints.refuse(case=case, actor=seller, explanation="Der Preis gilt.")
    letter = households.last_letter(case)
    assert all(
        each in letter
        for each in ("Der Preis gilt.", "Friedrichstraße 133", "teilnehmen", "Bundesnetzagentur")
    )
    assert complaints.arbitrate(case=case, actor=customer).state == "in_arbitration"


def test_it_is_escalated_once_and_then_the_customer_is_told_of_their_right(case, seller, travel):
    complaints.start(case=case, actor=seller)
    for on in ("2027-02-01", "2027-02-02", "2027-02-09", "2027-02-10"):
        travel(on)
        households.sweep()
    assert [len(story.mails(f"{name}@example.org")) for name in ("vertrieb", "admin")] == [1, 1]
    assert "Schlichtungsstelle" in story.wording_of(case.documents.get())


def test_reopening_starts_the_four_weeks_anew(case, seller, customer, travel):
    complaints.remedy(case=case, actor=seller, explanation="Erledigt.")
    complaints.close(case=case, actor=seller)
    travel("2027-03-01")
    complaints.reopen(case=case, actor=customer, explanation="Doch nicht.")
    assert story.due(case) == {"complaint_answer": "2027-03-30"}  # after Easter Monday


def test_passing_on_keeps_the_clock_and_leaves_the_notes_behind(case, seller, clerk, travel):
    story.cases.post_message(case=case, actor=seller, text="Intern.", internal=True)
    travel("2027-01-20")
    complaints.pass_on(case=case, actor=seller)
    copy = Complaint.objects.visible_to(clerk).get()
    assert (story.due(copy), copy.messages.count(), copy.about) == (
        {"complaint_answer": "2027-02-08"},
        0,
        None,
    )
    assert "Musterstadt Netz GmbH" in households.last_letter(case)


def test_the_api_takes_and_answers_one(case, api, customer, seller):
    made = (
        api(customer)
        .post(
            "/api/v1/complaints/",
            {"about": case.about.reference, "topic": "other", "text": "Laut."},
        )
        .json()
    )
    assert (made["state"], made["deadlines"][0]["due_on"]) == ("received", "2027-02-08")
    url = f"/api/v1/complaints/{made['reference']}/transitions/refuse/"
    assert api(seller).post(url, {}).status_code == 400
    assert (
        api(seller).post(url, {"explanation": "Nein."}).json()["documents"][0]["kind"] == "answer"
    )
