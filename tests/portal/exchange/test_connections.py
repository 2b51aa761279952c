from decimal import Decimal

import pytest
from django.core.management import CommandError

from contracts.agreements import services as agreements
from contracts.agreements.models import Contract, Terms
from contracts.agreements.services import changes
from contracts.parties.models import Utility
from contracts.records.models import OutboxItem
from tests import books, story
from tests.forms import submit
from tests.households import day

FILE = story.DATA / "connections.csv"


def load(tmp_path, old="", new="", *flags):
    (file := tmp_path / "bestand.csv").write_text(FILE.read_text().replace(old, new))
    return books.command("import_connections", file, "--json", *flags)


def test_older_connections_come_in_once_without_a_letter(monday, clerk, signed_in, tmp_path):
    assert load(tmp_path, "", "", "--dry-run")["new"] == 4
    assert not Contract.objects.exists()
    found = load(tmp_path)
    assert (found["new"], found["low_voltage"], found["capacity_kw"]) == (4, 2, "1352.340")
    assert "01.01.1992" in found["notes"][0]
    house, plant, gas, field = Contract.objects.order_by("pk")
    assert {each.state for each in (house, plant, gas, field)} == {"active"}
    assert (house.customer, plant.capacity_kw) == (plant.customer, Decimal("9.84"))
    assert (house.starts_on, plant.starts_on) == (day("1992-01-01"), day("2011-06-17"))
    assert (gas.site.city, gas.customer.city) == ("Musterstadt", "Probenau")
    assert field.customer.number
    assert not OutboxItem.objects.exists()
    assert "Altmuster" in signed_in(clerk).get("/admin/register/", {"view": "older"}).text

    agreements.agree_end(contract=gas, actor=clerk, day=day("2026-12-31"))
    assert load(tmp_path)["new"] == 0


def test_a_second_contract_at_an_address_is_pointed_out(monday, tmp_path):
    load(tmp_path)
    found = load(tmp_path, "Strom;30", "Strom;43 kW")
    assert found["new"] == 1
    assert found["notes"][0].startswith("Zeile 2: An dieser Anschrift")


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (";Gas;", ";;", "Zeile 4, Spalte Art: .*leer.*Strom, Gas"),
        ("Strom;62", "Strom;0", "Zeile 5, Spalte Leistung"),
        ("14.03.1999", "14.03.2031", "Zeile 5, Spalte In Betrieb seit: .*Zukunft"),
        ("01235", "", "Zeile 4, Spalte Post PLZ"),
        ("70002", "70001", "Zeile 4, Spalte Kundennummer"),
        ("Erzeugungsanlage;9,84;17.06.2011", "Strom;30;1.5.68", "Zeile 3: .*Zeile 2"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(monday, tmp_path, old, new, told):
    with pytest.raises(CommandError, match=told):
        load(tmp_path, old, new)
    assert not Contract.objects.exists()


def test_a_namesake_and_a_second_connection_of_one_size_are_not_dropped(monday, tmp_path):
    load(tmp_path)
    assert load(tmp_path, "70002", "70003")["new"] == 1
    assert load(tmp_path, "23.10.2004", "23.10.2014")["new"] == 1


def test_todays_terms_include_the_notice_for_gas_and_a_coming_change(
    monday, clerk, tmp_path, travel
):
    Utility.objects.update(gas_notice_months=3)
    terms = Terms.objects.create(
        family="gas", part="general", valid_from=day("2027-07-01"), text="Neu."
    )
    change = changes.terms_change(terms, cause="Neues Recht", effective_on=terms.valid_from)
    changes.publish(change, actor=clerk)
    load(tmp_path)
    gas = Contract.objects.get(family="gas")
    assert gas.earliest_end(day("2027-01-11")).day == day("2027-04-30")
    assert change.notices.get().contract == gas


def test_an_old_list_without_numbers_and_with_vague_days(monday, tmp_path):
    (file := tmp_path / "alt.csv").write_text(
        "Nachname;Straße;PLZ;Ort;Art;Leistung;In Betrieb seit\n"
        "Altbauer;Talstr. 7a;01234;Musterstadt;Strom;30;unbekannt\n"
        "Altbauer;Talstraße 7 a;01234;Musterstadt;PV;9,9 kWp;2011\n"
    )
    books.command("import_connections", file)
    house, plant = Contract.objects.order_by("pk")
    assert (house.starts_on, plant.starts_on) == (day("1992-01-01"), day("2011-01-01"))
    assert house.customer == plant.customer
    assert Contract.objects.matching("Talstrasse").count() == 2


def test_a_slip_in_an_imported_address_can_be_put_right(monday, clerk, signed_in, tmp_path):
    load(tmp_path)
    gas = Contract.objects.get(family="gas")
    url = f"/admin/dossier/{gas.reference}/step/correct_site/"
    submit(signed_in(clerk), url, street="Werkweg 12 a")
    assert gas.reloaded().site.address == "Werkweg 12 a, 01234 Musterstadt"
    assert gas.journal.last().note.startswith("Werkstraße 12 a")
