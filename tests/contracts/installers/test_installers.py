import re

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from contracts import clock
from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.commissioning import worklist
from contracts.commissioning.services import protocols
from contracts.installers import services as installers
from contracts.parties.actors import SYSTEM
from contracts.parties.models import User
from contracts.plants import services as plants
from contracts.records import tasks
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import Document, Dossier
from contracts.records.transitions import record
from portal.demo.installers import register
from tests import story, trade
from tests.forms import submit


def link_to(email):
    return re.search(r"https?://[^/]+(\S+)", story.mails(email)[-1].body)[1]


@pytest.fixture
def asked(installer):
    draft = story.draft(by=installer)
    return installers.request_mandate(application=draft, actor=installer, email="Neu@example.org")


def test_only_the_customers_confirmation_sends_the_application(asked, installer, client):
    with pytest.raises(NotAllowedError):
        cases.submit(application=asked, actor=installer)
    link = link_to("neu@example.org")
    assert client.get(link).status_code == 200
    assert asked.reloaded().is_draft

    assert asked.reference in client.post(link, {"confirms": "yes"}, follow=True).text

    case = asked.reloaded()
    assert (case.state, case.customer.user.email) == ("submitted", "neu@example.org")


def test_a_changed_draft_needs_a_new_link(asked, installer, client):
    cases.change_draft(application=asked, actor=installer, changes={"site": {"parcel": "9"}})
    assert client.post(link_to("neu@example.org"), {"confirms": "yes"}).status_code == 404


def test_a_refusal_goes_back_to_the_installer_and_makes_no_account(asked, installer, client):
    client.post(link_to("neu@example.org"), {"confirms": "no"})
    assert "abgelehnt" in story.mails(installer.email)[-1].body
    assert worklist.cases_of(installer).get().move == "installer"
    assert not User.objects.filter(email="neu@example.org").exists()


def test_an_unconfirmed_firm_cannot_file(stranger):
    register(stranger, "Neu KG", "Weg 1")
    with pytest.raises(ConflictError) as conflict:
        installers.request_mandate(
            application=story.draft(by=stranger), actor=stranger, email="k@example.org"
        )
    assert story.codes(conflict) == ["installer_not_registered"]


def test_an_installer_sees_the_case_but_not_its_contract(installer, customer, signed_in):
    case = trade.plant(installer, with_contract=False)
    contract, browser = case.contract, signed_in(installer)
    page = browser.get(case.get_absolute_url()).text

    assert "Das Angebot liegt bei Ihrem Kunden" in page
    for private in (contract, contract.offer):
        assert private.get_absolute_url() not in page
        assert browser.get(private.get_absolute_url()).status_code == 404
    with pytest.raises(NotAllowedError):
        agreements.accept(contract=contract, actor=installer)
    assert not any(mail.documents.exists() for mail in story.mails(installer.email))

    installers.name_installer(application=case, actor=customer, firm=None)
    assert not Document.objects.visible_to(installer).exists()


def test_the_list_says_whose_move_it_is(installer, clerk, customer):
    def move(case):
        return worklist.cases_of(installer).get(pk=case.pk).move

    application = trade.entrusted(story.submitted(), installer)
    assert move(application) == "utility"
    application = plants.approve(application=application, actor=clerk)
    assert move(application) == "customer"
    agreements.accept(contract=application.contract, actor=customer)
    assert move(application) == "installer"
    case = trade.written(application, installer)
    assert move(case) == "installer"
    protocols.sign_as_installer(case=case, actor=installer, name="Ingo")
    assert move(case) == "customer"


def test_a_copy_has_the_technology_and_the_form_remembers_it(installer, signed_in):
    earlier, browser = trade.plant(installer), signed_in(installer)
    submit(browser, reverse("case_start", args=[earlier.reference, "copy"]))

    copy = Dossier.objects.get(state="draft").specific
    assert (copy.data_sheet.module_kwp, copy.customer.name, copy.site.street) == (
        earlier.data_sheet.module_kwp,
        "",
        "",
    )
    page = browser.get(reverse("draft_page", args=[copy.reference, "geraete"])).text
    assert f'<option value="{earlier.data_sheet.module_type}">' in page

    [*_rest, (url, _status)] = browser.get(copy.get_absolute_url(), follow=True).redirect_chain
    answers = {
        "site-street": "Neuer Weg",
        "site-postcode": "01234",
        "site-city": "Musterstadt",
        "sale-feed_in": "surplus",
        "plot-has_others": "no",
        "land-owns_land": "yes",
        "operator-first_name": "Nora",
        "operator-last_name": "Neu",
        "operator-same_address": "yes",
    }
    saved = submit(browser, url, **answers)
    assert saved.status_code == 302, [form.errors for form in saved.context["forms"]]
    assert saved.url == reverse("draft_documents", args=[copy.reference])
    copy = copy.reloaded()
    assert copy.customer.street == "Neuer Weg"
    assert not list(copy.problems(clock.today()))


def test_a_colleague_joins_by_invitation_and_can_be_removed(installer, stranger, signed_in):
    case, team = trade.plant(installer), reverse("installer_team")
    signed_in(installer).post(team, {"email": stranger.email})
    link = link_to(stranger.email)
    assert signed_in(story.account("kunde")).post(link).status_code == 404

    assert case.reference in signed_in(stranger).post(link, follow=True).text

    signed_in(installer).post(team, {"remove": stranger.email})
    assert signed_in(stranger).get(case.get_absolute_url()).status_code == 404


def test_a_firm_is_warned_before_its_entry_runs_out(utility, travel):
    travel("2027-01-11")
    installer = trade.installer()
    travel("2029-01-09")
    tasks.sweep()
    assert "läuft bald ab" in story.mails(installer.email)[-1].subject


def test_the_firm_cannot_stand_in_as_the_customer(installer):
    with pytest.raises(ValidationError, match="email"):
        installers.request_mandate(
            application=story.draft(by=installer), actor=installer, email=installer.email.upper()
        )


def test_a_new_name_counts_once_it_is_confirmed(installer, clerk, client):
    def is_listed():
        return "Andere AG" in client.get(reverse("installer_intro")).text

    entry = register(installer, "Andere AG", "Weg 1")
    assert not is_listed()
    installers.confirm(case=entry, actor=clerk)
    assert is_listed()


def test_a_case_shows_its_installer_nothing_from_the_contracts_history(installer, signed_in):
    case = trade.plant(installer)
    record(case.contract, "contact_changed", actor=SYSTEM, note="Geheimweg 1")
    assert "Geheimweg" in signed_in(case.customer.user).get(case.get_absolute_url()).text
    assert "Geheimweg" not in signed_in(installer).get(case.get_absolute_url()).text
