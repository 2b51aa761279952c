import re
from datetime import date
from decimal import Decimal

import pytest

from contracts.agreements.models import Terms
from contracts.parties.models import Company, Utility
from contracts.plants.models import PlantApplication
from tests import story
from tests.forms import FormValues, submit


@pytest.fixture
def desk(clerk, signed_in):
    return signed_in(clerk)


def test_the_queue_puts_the_soonest_legal_deadline_first(desk):
    later, sooner = story.submitted(story.MEDIUM), story.submitted()
    assert re.findall(r"/admin/dossier/([\w-]+)/", desk.get("/admin/").text) == [
        sooner.reference,
        later.reference,
    ]


def test_one_box_finds_by_any_detail(desk):
    case = story.submitted(**story.LANDOWNER)
    story.submitted(site={"street": "Ring", "postcode": "01234", "city": "Musterstadt"})
    for text in (case.reference.lower(), "412/7", "MÜHLENWEG 412", "otto wirt"):
        assert desk.get("/admin/search/", {"q": text}).url == f"/admin/dossier/{case.reference}/"
    assert "Nichts gefunden" in desk.get("/admin/search/", {"q": "%"}).text


def test_the_clerk_edits_the_proposed_answer(desk):
    case = story.submitted()
    url = f"/admin/dossier/{case.reference}/step/approve/"
    assert "Füllen Sie dieses Feld aus." in submit(desk, url, text_1="Kabel").text

    submit(desk, url, text_1="Kabel", net_1="1.200", advance="500")

    estimate = case.reloaded().answer.estimate
    assert (estimate.totals.gross, estimate.advance) == (Decimal("1498.00"), 500)


def test_the_loser_of_a_race_gets_a_polite_word(desk):
    url = f"/admin/dossier/{story.approved().reference}/step/refuse/"
    page = desk.post(url, {"ground": "other_grid", "explanation": "Zu weit."}, follow=True)
    assert "Der Status ist: Zugesagt" in page.text


def test_a_blocked_step_says_from_when_it_is_possible(clerk, signed_in, travel):
    travel("2027-01-11")
    case = story.ask_for(story.submitted({"feed_in": "full"}), "data_sheet")
    screen = f"/admin/dossier/{case.reference}/"
    assert "Möglich ab dem 26.01.2027" in signed_in(clerk).get(screen).text

    travel("2027-01-26")
    changes = {"power-inverter_kva": "7", "plot-has_others": "no"}
    submit(signed_in(clerk), f"{screen}step/correct/", **changes)

    sheet = case.reloaded().data_sheet
    assert (sheet.inverter_kva, sheet.module_kwp, sheet.controls) == (
        7,
        Decimal("9.84"),
        ["limit_60"],
    )


def test_a_paper_application_is_entered_on_one_page(clerk, signed_in, travel):
    travel("2027-01-11")
    desk = signed_in(clerk)
    form = FormValues(desk.get("/admin/paper/plant/")).values | {
        "receipt-received_on": "4.1.27",
        "kind-source": "solar",
        "power-module_kwp": "9,84",
        "power-inverter_kva": "8",
        "sale-sale": "feed_in_tariff",
        "sale-feed_in": "surplus",
        "connection-subject": "existing_point",
        "site-street": "Ring",
        "site-postcode": "01234",
        "site-city": "Musterstadt",
        "plot-has_others": "no",
        "land-owns_land": "yes",
        "storage-has_storage": "no",
        "operator-first_name": "Willi",
        "operator-last_name": "Papier",
        "operator-same_address": "yes",
    }
    refused = desk.post("/admin/paper/plant/", form | {"devices-phases": "1"})
    assert 'href="#id_devices-phases"' in refused.text
    assert not PlantApplication.objects.exists()

    for _double_click in "12":
        desk.post("/admin/paper/plant/", form)

    case = PlantApplication.objects.get()
    assert (case.channel, case.received_on) == ("paper", date(2027, 1, 4))
    assert case.customer.postal_lines == ["Willi Papier", "Ring", "01234 Musterstadt"]


def test_a_clerk_ticks_off_what_came_another_way(desk):
    case = story.ask_for(story.submitted(), "site_plan")
    task = case.tasks.get(item="site_plan")
    desk.post(f"/admin/dossier/{case.reference}/", {"action": f"task-{task.pk}"})
    assert case.reloaded().state == "submitted"


def test_the_administrator_edits_letterhead_and_legal_pages(administrator, signed_in):
    desk, company = signed_in(administrator), Company.objects.first()
    url = f"/admin/parties/company/{company.pk}/change/"
    assert "keine gültige IBAN" in submit(desk, url, iban="DE00 1234").text
    submit(desk, url, name="Neue Netz GmbH", logo=story.file())
    settings = "/admin/parties/utility/1/change/"
    assert "zu schlecht lesbar" in submit(desk, settings, colour="#ffee00").text
    submit(desk, settings, imprint="Neues Impressum")

    letter = story.submitted().documents.get().snapshot
    assert letter["company"]["name"] == "Neue Netz GmbH"
    assert desk.get(f"/admin/files/{letter['logo']}").getvalue() == story.picture()
    assert Utility.current().imprint == "Neues Impressum"


@pytest.mark.parametrize("model", ["utility/1/change", "company", "user"])
def test_a_clerk_does_not(desk, model):
    assert desk.get(f"/admin/parties/{model}/").status_code == 403


def test_new_terms_start_from_the_wording_in_force_and_freeze_when_used(desk, client):
    add = "/admin/agreements/terms/add/?family=feed_in&part=technical"
    assert "ohne Passwort" in submit(desk, add, version="1", file=story.file()).text
    submit(desk, add, version="2027-01", file=story.file(story.picture("PDF"), "tab.pdf"))
    terms = Terms.objects.get()
    assert "VDE-AR-N 4105" in terms.text
    assert client.get("/bedingungen/feed_in/technical/pdf/").getvalue().startswith(b"%PDF")

    story.offered()

    for page in ("change", "delete"):
        assert desk.post(f"/admin/agreements/terms/{terms.pk}/{page}/").status_code == 403


def test_a_new_clerk_is_added_and_the_administrator_cannot_lock_themselves_out(
    administrator, signed_in
):
    desk = signed_in(administrator)
    submit(desk, "/admin/parties/user/add/", email="Neu@Example.org", role="grid_clerk")
    submit(desk, f"/admin/parties/user/{administrator.pk}/change/", role="customer")
    assert (story.account("neu").role, story.account("admin").role) == (
        "grid_clerk",
        "administrator",
    )


def test_a_slip_in_an_address_is_mended_on_the_desk(desk):
    case = story.device()
    url = f"/admin/dossier/{case.reference}/parties/"
    assert "fünf Ziffern" in submit(desk, url, **{"site-postcode": "1"}).text
    submit(desk, url, **{"site-street": "Neuweg"})
    assert case.reloaded().site.street == "Neuweg"


@pytest.mark.parametrize("text", ["MÜLLER", "mueller lindenallee", "üll", "SEE912345678901"])
def test_the_search_finds_what_people_say_on_the_phone(clerk, signed_in, text):
    story.submitted()
    operator = {**story.answers()["operator"], "last_name": "Müller"}
    site = {**story.answers()["site"], "street": "Lindenallee"}
    case = story.submitted({"mastr_number": "SEE912345678901"}, operator=operator, site=site)
    assert case.reference in signed_in(clerk).get("/admin/search/", {"q": text}).url
