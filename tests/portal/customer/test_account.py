import re

import pytest

from contracts.correspondence.services import accounts
from contracts.parties.models import User
from contracts.records.errors import NotAllowedError
from tests import households, story
from tests.forms import submit

pytestmark = pytest.mark.usefixtures("monday")
CODE = r"\b\w{4}-\w{4}-\w{4}\b"


def test_an_existing_customer_links_their_account_with_a_code_from_a_letter(
    signed_in, stranger, customer, travel
):
    contract, browser = households.entered().contract, signed_in(stranger)
    number, first_code = contract.customer.number, contract.current_document.snapshot["link_code"]
    travel("2027-01-19")
    for typed in (number, number, "999"):
        assert submit(browser, "/meine-daten/code-anfordern/", number=typed).status_code == 302
    assert contract.outbox.filter(kind="letter").count() == 2  # the confirmation, and one code
    code = re.search(CODE, contract.documents.first().snapshot["text"])[0]

    link = "/meine-daten/verknuepfen/"
    assert "passen nicht" in submit(browser, link, number=number, code=first_code).text
    assert browser.get(contract.get_absolute_url()).status_code == 404
    submit(browser, link, number=number, code=code.lower().replace("-", " "))
    assert browser.get(contract.get_absolute_url()).status_code == 200
    assert "passen nicht" in submit(signed_in(customer), link, number=number, code=code).text


def test_contact_data_and_delivery_are_the_customers_to_change_but_not_the_name(
    signed_in, customer
):
    contract = households.supplied()
    url = f"/meine-daten/kunde/{contract.customer.number}/"
    submit(signed_in(customer), url, street="Neuer Weg", delivery="post", last_name="Anders")
    changed = contract.reloaded().customer
    assert (changed.street, changed.gets_letters, changed.last_name) == (
        "Neuer Weg",
        True,
        "Mustermann",
    )
    assert "Neuer Weg" in contract.journal.last().note
    for actor, changes in ((customer, {"last_name": "X"}), (story.account("netz"), {"phone": "1"})):
        with pytest.raises(NotAllowedError):
            accounts.change_contact(customer=changed, actor=actor, changes=changes)


def test_a_new_address_counts_once_its_link_is_opened_in_the_same_account(
    signed_in, customer, stranger
):
    submit(signed_in(customer), "/meine-daten/e-mail/", email="Neu@example.org")
    link = re.search(r"/meine-daten/e-mail/\S+", story.mails()[-1].body)[0]
    signed_in(stranger).post(link)
    assert not User.objects.filter(email="neu@example.org").exists()
    signed_in(customer).post(link)
    assert User.objects.get(email="neu@example.org") == customer
    assert "neu@example.org" in story.mails("kunde@example.org")[-1].body
    assert "gilt nicht mehr" in signed_in(customer).get(link, follow=True).text


def test_an_address_with_an_account_is_not_taken_over(signed_in, customer):
    submit(browser := signed_in(customer), "/meine-daten/e-mail/", email="admin@example.org")
    link = re.search(r"/meine-daten/e-mail/\S+", story.mails()[-1].body)[0]
    assert "schon ein Konto" in browser.post(link).text


def test_damage_is_reported_with_a_photo_for_the_address_of_a_contract(signed_in, customer):
    contract, browser = households.supplied(), signed_in(customer)
    given = {"where": contract.reference, "description": "Gehäuse kaputt", "photos": story.file()}
    page = browser.get(submit(browser, "/melden/damage/", **given).url).text
    assert "Gehäuse kaputt" in page
    assert "plan.png" in page
