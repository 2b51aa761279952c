from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from contracts import clock
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.commissioning.services import readings
from contracts.correspondence.services import transfers
from contracts.installers.models import registered_firms
from contracts.records.models import OutboxItem
from tests import books, households, story, trade
from tests.forms import submit
from tests.households import day

ENTER = "/admin/register/connection/"
OWNER = {"last_name": "Altbau", **households.HOME, "capacity_kw": "30", "starts_on": "1.5.1998"}


@pytest.mark.parametrize("family", ["low_voltage", "gas", "feed_in"])
def test_an_old_connection_is_entered_once_without_a_letter_and_then_lives_like_any(
    monday, clerk, signed_in, family
):
    desk = signed_in(clerk)
    for _twice in range(2):
        submit(desk, ENTER, family=family, **OWNER)
    contract = Contract.objects.get()
    assert (contract.state, contract.withdrawal_ends_on) == ("active", None)
    assert not OutboxItem.objects.exists()
    view = "older" if family == "feed_in" else "connections"
    assert "01.05.1998" in desk.get("/admin/register/", {"view": view}).text
    assert "Altbau" in desk.get(f"/admin/dossier/{contract.reference}/").text
    assert books.charge(contract).gross == Decimal(119)
    assert agreements.give_notice(contract=contract, actor=clerk).ends_on == day("2027-02-28")


def test_a_new_owner_does_not_make_it_younger(monday, clerk, signed_in):
    submit(desk := signed_in(clerk), ENTER, family="low_voltage", **OWNER)
    buyer = {"last_name": "Neubau", **households.HOME}
    case = transfers.request(
        contract=Contract.objects.get(), actor=clerk, successor=buyer, day=clock.today()
    )
    transfers.approve(case=case, actor=clerk)
    (row,) = desk.get("/admin/register/", {"view": "connections"}).context["page"]
    assert (row.customer.name, row.in_service_on) == ("Neubau", day("1998-05-01"))


def test_a_supply_clerk_enters_neither_connections_nor_installers(seller, signed_in):
    for url in (ENTER, "/admin/register/installer/"):
        assert signed_in(seller).get(url).status_code == 403


def test_a_firm_that_works_on_paper_is_entered_by_the_clerk(monday, clerk, signed_in):
    firm = {"name": "Elektro Papier", **households.HOME, "medium": "electricity", "number": "7"}
    firm["valid_until"] = "31.12.2030"
    desk, url = signed_in(clerk), "/admin/register/installer/"
    assert "Mitarbeiterkonto" in submit(desk, url, **firm, email="netz@example.org").text
    submit(desk, url, **firm, email="papier@example.org")
    firm["name"] = "Elektro Zweiter"
    assert "anderen Betrieb" in submit(desk, url, **firm, email="papier@example.org").text
    assert "hat diese Nummer" in submit(desk, url, **firm, email="zweiter@example.org").text
    assert [each.name for each in registered_firms(clock.today())] == ["Elektro Papier"]


def test_a_plants_operator_is_asked_for_what_was_fed_in_and_enters_it(
    monday, customer, clerk, installer, signed_in, travel
):
    contract = trade.in_service(trade.plant(installer), installer).application.contract
    travel("2027-12-20")
    agreements.announce(
        contract=contract, actor=clerk, kind="feed_in_reading", day=day("2027-12-31")
    )
    assert "2.8.0" in story.mails()[-1].body
    assert story.due(contract)["feed_in_reading"] == "2028-01-14"
    travel("2028-01-02")
    browser = signed_in(customer)
    page = browser.get(contract.get_absolute_url()).text
    url = next(part for part in page.split('"') if "report_feed_in" in part)
    assert "5.120\u00a0kWh" in browser.get(submit(browser, url, fed_in="5120").url).text
    assert "feed_in_reading" not in story.due(contract)

    travel("2028-06-01")
    given = {"contract": contract, "actor": customer, "day": clock.today()}
    for number, value, field in ((trade.METER, 5000, "fed_in"), ("X1", 6000, "meter_number")):
        with pytest.raises(ValidationError) as refusal:
            readings.report_feed_in(**given, meter_number=number, fed_in=Decimal(value))
        assert list(refusal.value.message_dict) == [field]


def test_a_number_typed_into_the_street_still_finds_the_place_and_a_customer_stays_one(
    monday, clerk, signed_in
):
    desk, sloppy = signed_in(clerk), {**OWNER, "street": "Birkenweg 77", "house_number": ""}
    for _twice in range(2):
        submit(desk, ENTER, family="low_voltage", **sloppy)
    first = Contract.objects.get()
    assert (first.site.street, first.site.house_number) == ("Birkenweg", "77")
    plant = {**sloppy, "family": "feed_in", "customer_number": first.customer.number}
    assert submit(desk, ENTER, **plant | {"last_name": "Fremd"}).context["form"].errors
    submit(desk, ENTER, **plant)
    assert first.customer.dossiers.count() == 2
