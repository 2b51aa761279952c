import pytest
from django.urls import reverse

from contracts.cases import services as cases
from contracts.parties.models import Company
from contracts.records import tasks
from contracts.supply.models import Building
from tests import story


def test_the_public_information_has_steps_needs_costs_and_equipment(utility, client):
    page = client.get("/erzeugungsanlagen/").text
    for told in ("Der Ablauf", "Was wir von Ihnen brauchen", "70,00", "60 Prozent", "Ab 25 kW"):
        assert told in page


def test_pages_are_german_until_the_switch_is_used(customer, signed_in):
    browser = signed_in(customer)
    assert "Solaranlage anmelden" in browser.get("/", headers={"Accept-Language": "en"}).text
    page = browser.post("/sprache/", {"language": "en", "next": "/"}, follow=True)
    assert "Register a solar plant" in page.text
    assert story.account("kunde").language == "en"


def test_legal_text_is_formatted_but_carries_no_html(utility, client):
    utility.imprint = "# Anbieter\n\n<script>x</script> [a](javascript:x)"
    utility.save()
    page = client.get("/impressum/")
    assert "<h2>Anbieter</h2>" in page.text
    assert "<script>" not in page.text
    assert 'href="javascript' not in page.text
    assert "unsafe" not in page["Content-Security-Policy"]


def test_what_people_typed_stays_text_on_both_sides(customer, clerk, signed_in):
    typed = "<script>alert(1)</script>"
    case = story.submitted({"remarks": typed}, site={**story.answers()["site"], "street": typed})
    cases.post_message(case=case, actor=customer, text=typed)
    story.upload(case, "site_plan", name='"><script>.png')
    for user, urls in (
        (customer, ["/mein-bereich/", case.get_absolute_url()]),
        (
            clerk,
            ["/admin/", f"/admin/dossier/{case.reference}/", "/admin/plants/plantapplication/"],
        ),
    ):
        for url in urls:
            page = signed_in(user).get(url).text
            assert "&lt;script&gt;alert" in page
            assert typed not in page


def test_the_case_page_says_when_silence_lets_the_plant_connect(customer, signed_in, travel):
    travel("2027-01-11")
    case = story.submitted()
    assert "bis 11.02.2027" in signed_in(customer).get(case.get_absolute_url()).text
    travel("2027-02-12")
    tasks.sweep()
    assert (
        "Sie dürfen die Anlage anschließen" in signed_in(customer).get(case.get_absolute_url()).text
    )


def test_a_pdf_that_is_not_ready_has_a_page_that_waits(customer, signed_in):
    answer = signed_in(customer).get(story.offered().offer.get_absolute_url())
    assert (answer.status_code, answer["Refresh"]) == (202, "2")


def test_a_double_click_concludes_once_and_shows_no_error(customer, signed_in):
    contract, browser = story.offered(), signed_in(customer)
    form = {"name": "Erika", "has_read": "on", "offer_sha256": contract.offer.snapshot_sha256}
    for _ in "12":
        page = browser.post(f"/schritt/{contract.reference}/accept/", form, follow=True).text
        assert "notice-warning" not in page
    assert contract.documents.filter(kind="contract").count() == 1


def test_a_free_request_can_be_answered_in_words(customer, signed_in):
    case = story.ask_for(story.submitted(), "other", note="Welcher Zähler?")
    url = f"{case.get_absolute_url()}aufgaben/{case.tasks.get(item='other').pk}/"
    assert "Wählen Sie eine Datei." in signed_in(customer).post(url).text
    signed_in(customer).post(url, {"text": "Der linke."})
    assert (case.reloaded().state, case.messages.get().text) == ("submitted", "Der linke.")


@pytest.mark.parametrize("url", ["/demo/postfach/", "/demo/anmelden/"])
def test_a_real_utility_has_no_demo_pages(utility, client, url):
    utility.is_demo = False
    utility.save()
    assert client.post(url, {"email": "admin@example.org"}).status_code == 404
    assert "admin@example.org" not in client.get("/anmelden/").text


def test_an_empty_installation_shows_its_pages(db, client):
    assert client.get("/").status_code == 200
    assert (
        "noch nicht eingerichtet"
        in client.post("/anlage-anmelden/start/", {"kind-source": "solar"}).text
    )


def test_the_start_page_offers_only_what_the_utility_has(utility, client):
    links = [reverse(name) for name in ("tenant_intro", "gas_intro", "moving")]
    assert [link in client.get("/").text for link in links] == [True, True, True]
    Building.objects.update(is_open=False)
    Company.objects.filter(is_grid_operator=True).update(is_grid_operator=False, is_supplier=True)
    assert [link in client.get("/").text for link in links] == [False, False, True]
