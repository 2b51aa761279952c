import re

import pytest
from django.urls import reverse

from contracts.agreements import services as agreements
from contracts.agreements.models import Change, Contract
from contracts.prices.models import Tariff
from contracts.records.models import Document
from contracts.records.transitions import options
from contracts.supply.models import Building
from portal.shared.actions import ACTIONS
from tests import households, story
from tests.forms import FormValues, submit

pytestmark = pytest.mark.usefixtures("monday")


def test_a_price_change_is_published_only_as_it_was_previewed(signed_in, seller, clerk):
    contract = households.supplied()
    url = reverse("admin:change_prices", args=[contract.tariff.pk])
    assert signed_in(clerk).get(url).status_code == 403
    desk = signed_in(seller)
    values = FormValues(desk.get(url)).values | {"cause": "Billiger.", "net_ET_6": "13"}
    assert values["effective_on"] == "01.03.2027"
    preview = desk.post(url, values).text
    for wanted in ("1 Vertrag ist betroffen", contract.reference, "Prozent der Grundversorgung"):
        assert wanted in preview
    values["confirm"] = re.search(r'name="confirm" value="(\w+)"', preview)[1]
    desk.post(url, values | {"net_ET_6": "31"})
    assert not Change.objects.exists()
    assert "13,000" in desk.post(url, values, follow=True).text
    desk.post(url, values)
    assert Change.objects.count() == 1


def test_prices_are_imported_after_a_preview(signed_in, seller):
    desk, file = signed_in(seller), story.file((story.DATA / "prices.csv").read_bytes(), "p.csv")
    preview = desk.post("/admin/import/", {"file": file}).text
    assert "63,17" in preview
    assert not Tariff.objects.filter(code="EV-ET").exists()
    desk.post("/admin/import/", {"confirm": re.search(r'"confirm" value="(\w+)"', preview)[1]})
    assert "63,17" in desk.get("/strom/preise/").text


def test_the_price_sheet_is_made_once_for_each_edition(client):
    assert [client.get("/strom/preisblatt.pdf").status_code for _ in "12"] == [202, 202]
    assert "Stromkennzeichnung" in story.wording_of(Document.objects.get())
    households.change_prices()
    client.get("/strom/preisblatt.pdf")
    assert Document.objects.filter(kind="price_sheet").count() == 2


def test_a_building_is_added_with_its_flats_or_not_at_all(signed_in, seller):
    desk, url = signed_in(seller), "/admin/supply/building/add/"
    given = {
        **households.ELSEWHERE,
        "tariff": Tariff.objects.get(code="MIETER").pk,
        "plant_kwp": "12,5",
        "owner": "Bau eG",
        "owner_consented_on": "01.01.2027",
    }
    assert "gehört zur Wohnung EG" in submit(desk, url, **given, new_flats="EG;1\nOG;1").text
    assert Building.objects.count() == 1
    submit(desk, url, **given, new_flats="EG;1\nOG\t2\t59009000016\n")
    flats = Building.objects.latest("pk").flats.all()
    assert [flat.location.market_id for flat in flats] == ["", "59009000016"]


def test_substitute_supply_is_begun_from_the_desk(signed_in, seller):
    given = {
        **{f"site-{name}": value for name, value in households.HOME.items()},
        "meter-meter_number": "1NEU1",
        "meter-market_id": "59009000016",
        "meter-starts_on": "1.1.27",
        "use-size": "2",
        "tariff-tariff": Tariff.objects.get(code="EV").pk,
        "operator-first_name": "Egon",
        "operator-last_name": "Ersatz",
        "operator-same_address": "yes",
        "payment-payment": "transfer",
    }
    submit(signed_in(seller), "/admin/paper/substitute/", **given)
    assert Contract.objects.get().ends_on == households.day("2027-03-31")


def test_every_open_step_of_a_contract_has_its_page_and_its_link(signed_in, seller, customer):
    contract = households.tenant()
    agreements.offer_amendment(contract=contract, actor=seller, text="Neuer Zählerplatz.")
    agreements.record_breach(
        contract=contract, actor=seller, kind="tampering", day=contract.starts_on, description="X"
    )
    for user, route in ((customer, "step"), (seller, "admin:dossier_step")):
        browser = signed_in(user)
        page = browser.get(contract.get_absolute_url(), follow=True).text
        open_ones = [name for name, each in options(contract, user).items() if each.is_open]
        assert len(open_ones) > 5
        for name in set(open_ones) & set(ACTIONS[Contract]):
            url = reverse(route, args=[contract.reference, name])
            assert url in page
            assert browser.get(url).status_code == 200
