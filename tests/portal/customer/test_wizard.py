import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.test import Client

from contracts import clock
from contracts.cases import services as cases
from contracts.parties.models import User
from contracts.plants.models import PlantApplication
from contracts.records import tasks
from tests import story

START = "/anlage-anmelden/start/"


@pytest.fixture
def base(utility, client):
    """A visitor's draft for a solar plant."""
    return client.post(START, {"kind-source": "solar"}).url.removesuffix("leistung/")


def sign_in(client, email):
    client.post("/anmelden/", {"email": email})
    code = re.search(r"^[A-Z0-9-]{6,}$", story.mails(email.lower())[-1].body, re.MULTILINE)[0]
    return client.post("/anmelden/code/", {"code": code.lower()})


def test_errors_are_summed_up_and_what_was_typed_stays(base, client):
    page = client.post(
        f"{base}leistung/", {"power-module_kwp": "9.840", "power-inverter_kva": ""}
    ).text
    assert 'value="9.840"' in page
    assert 'href="#id_power-module_kwp"' in page
    assert "entweder 9,84\u00a0kWp oder 9840\u00a0kWp" in page
    assert "Füllen Sie dieses Feld aus." in page


def test_watts_typed_as_kilowatts_are_questioned(base, client):
    page = client.post(f"{base}leistung/", {"power-module_kwp": "9840", "power-inverter_kva": "8"})
    assert "geben Sie 9,84 ein" in page.text


def test_the_rules_are_explained_as_the_figures_come_in(base, client):
    client.post(f"{base}leistung/", {"power-module_kwp": "12 kWp", "power-inverter_kva": "10"})
    assert "Einfaches Verfahren" in client.get(f"{base}nutzung/").text

    others = {
        "plot-has_others": "yes",
        "plot-other_kwp_on_plot": "19",
        "plot-recent_kwp_on_plot": "19",
    }
    page = client.post(f"{base}bestand/", others, follow=True).text

    assert "zusammen sind es 31 kW" in page
    assert "aus der Ferne drosseln" in page


def test_a_draft_reopens_where_it_was_left_and_only_in_its_browser(base, client):
    client.post(f"{base}leistung/", {"power-module_kwp": "9,84", "power-inverter_kva": "8"})
    assert "Entwurf fortsetzen" in client.get("/").text
    assert client.get(base).url == f"{base}nutzung/"
    assert 'value="9,84"' in client.get(f"{base}leistung/").text
    assert Client().get(f"{base}leistung/").url.startswith("/anmelden/")


def test_answers_in_a_closed_branch_are_dropped(base, client):
    client.post(f"{base}speicher/", {"storage-has_storage": "yes", "storage-storage_kwh": "7,5"})
    assert PlantApplication.objects.get().data_sheet.storage_kwh == Decimal("7.5")
    client.post(f"{base}speicher/", {"storage-has_storage": "no", "storage-storage_kwh": "x"})
    assert PlantApplication.objects.get().data_sheet.storage_kwh is None


def test_one_bad_file_does_not_lose_the_good_one(base, client):
    files = {"site_plan": story.file(), "circuit_diagram": story.file(b"Text", "plan.docx")}
    page = client.post(f"{base}unterlagen/", files).text
    assert "plan.docx“ ist keine PDF-" in page
    upload = PlantApplication.objects.get().uploads.get()
    assert client.get(upload.get_absolute_url())["Content-Type"] == "image/png"


def test_the_check_page_links_what_is_missing_to_its_page(base, client):
    page = client.get(f"{base}pruefen/").text
    assert f'<a href="{base}standort/?pruefen">Es fehlt noch: Straße (Standort).' in page
    assert f'<a href="{base}grundstueck/?pruefen">Es fehlt noch: Eigentum' in page


def test_an_exempt_plug_in_device_is_told_so_after_three_questions(utility, client):
    power = client.post(START, {"kind-source": "plug_in"}).url
    figures = {
        "power-module_kwp": "1800 W",
        "power-inverter_kva": "800 VA",
        "power-more_plug_ins": "no",
    }
    sale = client.post(power, figures).url
    page = client.post(sale, {"sale-sale": "unpaid", "sale-feed_in": "surplus"}, follow=True).text
    assert "müssen Sie bei uns nicht anmelden" in page
    assert "marktstammdatenregister.de" in page


def test_a_double_click_on_the_first_page_begins_one_draft(utility, client):
    key = re.search(r'name="kind-form_key" value="(\w+)"', client.get(START).text)[1]
    urls = {client.post(START, {"kind-source": "solar", "kind-form_key": key}).url for _ in "12"}
    assert len(urls) == PlantApplication.objects.count() == 1


def test_a_double_click_on_send_files_once_and_confirms_twice(customer, signed_in):
    check, browser = f"/antrag/{story.draft().reference}/pruefen/", signed_in(customer)
    assert {browser.post(check).url for _ in "12"} == {check.replace("pruefen", "gesendet")}
    assert len(story.mails()) == 1


def test_confirming_the_address_makes_the_account_and_hands_it_the_draft(base, client):
    assert sign_in(client, "Neu@Example.org").url == "/mein-bereich/"
    assert PlantApplication.objects.get().customer.email == "neu@example.org"

    other_device = Client()
    sign_in(other_device, "neu@example.org")
    assert other_device.get(f"{base}leistung/").status_code == 200


def test_a_wrong_code_signs_nobody_in_and_the_address_is_forgotten(utility, client, time_machine):
    client.post("/anmelden/", {"email": "neu@example.org"})
    assert "Bitte prüfen Sie Ihre Angaben" in client.post("/anmelden/code/", {"code": "X"}).text
    assert client.get("/mein-bereich/").status_code == 302

    tasks.sweep()
    time_machine.move_to(clock.now() + timedelta(days=2))
    tasks.work()
    assert not User.objects.filter(email="neu@example.org").exists()


def test_a_mistyped_address_can_be_put_right(utility, client):
    client.post("/anmelden/", {"email": "erna.altt@example.org"})
    assert client.get("/anmelden/").status_code == 200
    page = client.post("/anmelden/?next=/umzug/", {"email": "erna@example.org"}, follow=True)
    assert "erna@example.org" in page.text
    code = re.search(r"^[A-Z0-9-]{6,}$", story.mails("erna@example.org")[-1].body, re.MULTILINE)[0]
    assert client.post(page.redirect_chain[-1][0], {"code": code}).url == "/umzug/"


def test_a_blocked_account_gets_no_code(customer, client):
    customer.is_active = False
    customer.save()
    assert client.post("/anmelden/", {"email": customer.email}).url == "/anmelden/code/"
    assert story.mails() == []


def test_two_figures_in_watts_are_questioned_until_the_unit_is_typed(base, client):
    figures = {"power-module_kwp": "9840", "power-inverter_kva": "8000"}
    assert "Sind das Watt?" in client.post(f"{base}leistung/", figures).text
    meant = {name: f"{value} kW" for name, value in figures.items()}
    assert client.post(f"{base}leistung/", meant).status_code == 302


def test_the_postal_address_follows_a_corrected_site(customer):
    changes = {"site": {"street": "Neuweg"}}
    draft = cases.change_draft(application=story.draft(), actor=customer, changes=changes)
    assert draft.customer.street == "Neuweg"


@pytest.mark.parametrize(
    ("subject", "filled_in"), [("existing_point", True), ("technical_change", False)]
)
def test_ones_own_plant_is_filled_in_unless_it_is_the_one_that_changes(
    customer, signed_in, subject, filled_in
):
    story.submitted()
    page = signed_in(customer).get(
        f"/antrag/{story.draft({'subject': subject}).reference}/bestand/"
    )
    assert ('value="9,84"' in page.text) == filled_in
