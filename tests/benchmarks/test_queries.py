"""Nothing here is timed. What makes things fast is counted."""

import re
from datetime import timedelta
from io import BytesIO
from random import Random

import pytest
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from PIL import Image

from billing.invoices.models import Invoice
from billing.invoices.services import runs
from contracts import clock
from contracts.agreements.models import Contract
from contracts.cases import services as cases
from contracts.law.periods import Due
from contracts.parties.actors import SYSTEM
from contracts.records import deadlines, jobs, tasks
from contracts.records.models import Deadline, Dossier
from contracts.supply.services.readings import ASKED_READING
from portal.benchmark import tables, town
from portal.exchange.contracts import import_contracts
from portal.exchange.readings import import_readings
from portal.shared import paging
from tests import books, households, story


def count(act, *arguments):
    with CaptureQueriesContext(connection) as captured:
        act(*arguments)
    return len(captured)


def grow(meter):
    """More of all that a customer and the desk have."""
    case = story.approved()
    cases.post_message(case=case, actor=story.account("kunde"), text="Eine Frage.")
    cases.post_message(case=case, actor=story.account("netz"), text="Eine Antwort.")
    story.ordered()
    contract = households.supplied(meter=meter)
    return case, contract, books.charge(contract)


def test_no_page_asks_more_often_when_there_is_more(monday, customer, signed_in):
    case, contract, invoice = grow(1)
    own = {
        "/mein-bereich/": 12,
        case.get_absolute_url(): 21,
        contract.get_absolute_url(): 32,
        invoice.get_absolute_url(): 9,
        "/rechnungen/": 5,
    }
    lists = ("contracts", "invoices", "readings", "documents", "plant-applications")
    staff = [
        "/admin/",
        "/admin/search/?q=Mustermann",
        "/admin/agreements/contract/",
        "/admin/invoices/invoice/",
        "/admin/plants/plantapplication/",
        "/admin/connections/connectionapplication/",
        "/admin/supply/supplyapplication/",
        "/admin/metering/location/",
        "/admin/records/outboxitem/",
        f"/admin/dossier/{case.reference}/",
        f"/admin/dossier/{contract.reference}/",
        *(
            f"/api/v1/{name}/"
            for name in (*lists, "connection-applications", "supply-applications")
        ),
    ]

    def get(browser, url):
        assert browser.get(url).status_code == 200, url

    def counts():
        found = {}
        for user, urls in ((customer, own), (story.account("admin"), staff)):
            browser = signed_in(user)
            found |= {url: count(get, browser, url) for url in urls}
        return found

    grow(2)
    few = counts()
    grow(3)
    books.charge(contract)
    cases.post_message(case=case, actor=story.account("netz"), text="Noch eine.")
    assert counts() == few
    assert {url: few[url] for url in own} == own


def test_importing_and_billing_ask_as_often_for_forty_contracts_as_for_ten(utility):
    since = town.first_day()

    def statements(numbers):
        lines = tables.contracts(numbers.stop, since).splitlines()
        content = b"\n".join([lines[0], *lines[1 + numbers.start :]])
        found = [
            count(town.take, import_contracts, content),
            count(town.take, import_readings, tables.readings(numbers, since, years=1)),
        ]
        run = runs.start(until=since.replace(month=12, day=31), actor=SYSTEM, issuing=True)
        return [*found, count(runs.work_off, run)]

    statements(range(10))  # which starts the number range, and marks the prices as billed
    few, many = statements(range(10, 20)), statements(range(20, 60))
    assert Invoice.objects.count() == 60
    # A table that gets over a hundred rows has to reserve ids a second time.
    assert all(more <= less + 4 for less, more in zip(few, many, strict=True)), (few, many)
    assert books.command("verify").strip() == "All is whole."


def test_the_sweep_leaves_masses_to_the_bulk_worker_and_a_run_stays_off_the_urgent_queue(
    utility, announced, django_capture_on_commit_callbacks, monkeypatch
):
    monkeypatch.setattr(tasks, "SWEEP_SECONDS", 0)
    town.take(import_contracts, tables.contracts(30, town.first_day()))
    for contract in Contract.objects.all():
        deadlines.start(contract, ASKED_READING, Due(clock.today() - timedelta(days=1), ""))
    with django_capture_on_commit_callbacks(execute=True):
        tasks.sweep()
        assert Deadline.objects.open().count() == 30 - jobs.Job.chunk
        books.bill(contract, str(town.first_day().replace(month=12, day=31)))
    assert not Deadline.objects.open().filter(kind=ASKED_READING.code)
    assert Invoice.objects.count() == 30
    assert {call["queue"] for call in announced} == {"bulk"}


def test_a_long_list_is_counted_only_so_far_and_every_page_can_be_reached(utility, monkeypatch):
    town.take(import_contracts, tables.contracts(23, town.first_day()))
    monkeypatch.setattr(paging, "REACH", 6)
    seen, tallies, number = [], [], 1
    while number:
        pages = paging.Pages(Contract.objects.order_by("pk"), 5, asked=str(number))
        seen += (page := pages.get_page(number)).object_list
        tallies.append(pages.tally)
        number = page.has_next() and page.next_page_number()
    assert seen == list(Contract.objects.order_by("pk"))
    assert tallies == ["6+", "11+", "16+", "21+", "23"]


@pytest.mark.parametrize("url", ["/", "/mein-bereich/", "case", "bill"])
def test_a_page_weighs_at_most_100_kb_without_fonts_whatever_the_logo(
    monday, utility, customer, signed_in, url
):
    noise = Image.frombytes("RGB", (1500, 400), Random(1).randbytes(1500 * 400 * 3))
    noise.save(huge := BytesIO(), "PNG")
    utility.logo.save("logo.png", ContentFile(huge.getvalue()))
    if url in ("case", "bill"):
        made = story.approved() if url == "case" else books.charge(households.supplied())
        url = made.get_absolute_url()
    browser = signed_in(customer)
    page = browser.get(url)
    parts = re.findall(r'<(?:link|img|script)\b[^>]*?(?:href|src)="([^"]+)"', page.text)
    assert len(parts) >= 5
    assert len(page.content) + sum(len(browser.get(part).getvalue()) for part in parts) <= 100_000


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL searches by trigrams")
def test_the_search_does_not_read_all_meters_for_each_dossier(utility):
    town.take(import_contracts, tables.contracts(60, town.first_day()))
    connection.cursor().execute("ANALYZE metering_meter")
    assert "meters_by_origin" in Dossier.objects.matching("Muster").explain()
