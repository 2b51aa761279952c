"""What spares people typing and searching."""

from datetime import date, timedelta

from django.urls import reverse

from contracts import clock
from contracts.connections.services.existing import enter_existing
from contracts.correspondence.services import declarations
from contracts.law import tariffs as law
from contracts.supply import services as supply
from portal.demo import tariffs
from portal.demo.people import address
from portal.exchange.tables import Fault, in_words
from tests import books, households, story
from tests.forms import FormValues, submit


def test_the_address_of_a_reported_move_is_offered_until_they_have_signed_up_there(
    monday, customer, signed_in
):
    home, browser, new = households.supplied(), signed_in(customer), address("Neuer Weg 3")
    day = clock.today() + timedelta(weeks=3)
    supply.move_out(contract=home, actor=customer, moved_on=day, new_address=new)
    assert FormValues(browser.get(reverse("supply_begin"))).values["site-street"] == "Neuer Weg"
    households.supplied(site=address("Neuer Weg 3"), meter=2)
    assert "Neuer Weg" not in browser.get(reverse("supply_begin")).text


def test_moving_out_offers_the_address_at_which_they_have_just_signed_up(
    monday, customer, signed_in
):
    home, browser = households.supplied(), signed_in(customer)
    households.supplied(site=address("Neuer Weg 3"), meter=2)
    page = browser.get(reverse("step", args=[home.reference, "move_out"]))
    assert FormValues(page).values["street"] == "Neuer Weg"


def test_an_unusual_reading_is_not_greeted_as_a_success(monday, customer, signed_in, travel):
    home = households.supplied()
    travel(str(clock.today() + timedelta(days=60)))
    browser = signed_in(customer)
    done = submit(
        browser, reverse("step", args=[home.reference, "report_reading"]), reading="99999"
    )
    assert [each.level_tag for each in browser.get(done.url).context["messages"]] == ["warning"]


def test_an_invoice_is_found_by_the_end_of_its_number(monday, accountant, signed_in):
    invoice, desk = books.charge(households.supplied()), signed_in(accountant)
    for typed in ("1", invoice.number[5:], f"{invoice.number[:5]}1"):
        for url in ("/admin/search/", "/admin/invoices/invoice/"):
            assert invoice.number in desk.get(url, {"q": typed}).text
    assert invoice.number not in desk.get("/admin/search/", {"q": "7777"}).text


def test_a_fault_of_many_rows_is_told_once():
    faults = [Fault("Falsch.", row, "Tarif") for row in (2, 3, 4, 9)] + [Fault("Leer.", 3, "Ort")]
    assert in_words(faults) == [
        "Zeilen 2–4, 9, Spalte Tarif: Falsch.",
        "Zeile 3, Spalte Ort: Leer.",
    ]


def test_an_older_plant_counts_on_its_plot(monday, clerk, signed_in):
    case = story.submitted()
    assert not list(case.undeclared_plants())
    old = enter_existing(
        actor=clerk,
        family="feed_in",
        operator={"first_name": "Otto", "last_name": "Alt"},
        site=case.site.address_parts,
        starts_on=date(2010, 5, 1),
        capacity_kw=25,
    )
    assert [each.figures["known"] for each in case.undeclared_plants()] == [25]
    for url in (case.get_absolute_url(), reverse("admin:register") + "?view=older"):
        assert old.reference in signed_in(clerk).get(url, follow=True).text


def test_gas_users_may_exceed_the_connection_together_but_are_told(monday):
    case = story.connection(story.GAS)
    assert case.overbooking is None
    case.users.create(name="Bäckerei", capacity_kw=10)
    assert case.overbooking.figures["total"] == case.details.capacity_kw + 10


def test_a_cancellation_that_is_passed_on_reaches_the_other_queue(monday, seller, clerk, signed_in):
    case = households.declare(number="unbekannt")
    declarations.pass_on(case=case, actor=seller)
    assert case.reference in signed_in(clerk).get("/admin/").text


def test_a_slipped_comma_in_a_price_is_pointed_out():
    def price(own):
        return law.Price(date(2027, 1, 1), tuple(tariffs.components({"ET": own}, "4.6")))

    assert [each.code for each in law.leaps(price("14.9"), price("149"))] == ["price_leap"]
    assert not list(law.leaps(price("14.9"), price("17.9")))


def test_the_meter_of_the_old_flat_is_not_taken_for_the_new_one(monday, customer, signed_in):
    old, browser = households.supplied().location.meter.number, signed_in(customer)
    meter_page = submit(
        browser,
        reverse("supply_begin"),
        **{f"site-{k}": v for k, v in address("Neuer Weg 3").items()},
    ).url
    given = {"meter-meter_number": old, "meter-starts_on": "1.2.2027"}
    assert "Ihr Zähler an der Anschrift Lindenallee 8" in submit(browser, meter_page, **given).text
    assert submit(browser, meter_page, **given | {"meter-meter_number": "4711"}).status_code == 302


def test_a_clerk_records_what_a_customer_does(monday, customer, seller, signed_in):
    home = households.supplied()
    assert "Auszug melden" in signed_in(customer).get(home.get_absolute_url()).text
    desk, url = signed_in(seller), f"/admin/dossier/{home.reference}/"
    assert "Auszug erfassen" in desk.get(url).text
    assert "Tag der Schlüsselübergabe" in desk.get(f"{url}step/move_out/").text
