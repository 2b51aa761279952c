import re
from datetime import date

import pytest
from django.urls import reverse

from billing.invoices.models import Run
from billing.invoices.services import runs
from contracts.records import jobs, outbox, tasks
from contracts.records.models import OutboxItem
from contracts.supply.services import readings
from tests import books, households, story
from tests.forms import FormValues, submit


@pytest.fixture
def home(utility, travel):
    travel("2027-01-01")
    contract = households.supplied()
    travel("2028-01-03")
    return contract


def confirmed(desk, url, data):
    page = desk.post(url, data).text
    hidden = dict(re.findall(r'<(?:input|button)[^>]* name="(confirm\w*)" value="(\w+)"', page))
    return desk.post(url, data | hidden, follow=True)


def test_a_run_is_previewed_released_and_issued_and_its_bill_marked_and_corrected(home, signed_in):
    books.read(home, "2027-12-31", 9000)
    desk = signed_in(story.account("buchhaltung"))
    assert "11.02.2028" in desk.get(reverse("admin:runs")).text
    url = desk.post(reverse("admin:runs"), {"until": "31.12.2027"}).url
    jobs.work_off()
    assert "8.000 kWh" in desk.get(url).text
    assert (
        "Grundpreis"
        in desk.get(reverse("admin:run_item", args=[Run.objects.get().items.get().pk])).text
    )
    for action in ("release_all", "issue"):
        desk.post(url, {"action": action})
    invoice = home.invoices.get()

    screen = reverse("admin:invoice", args=[invoice.reference])
    desk.post(screen, {"action": "mark", "kind": "disputed", "amount": "1.000,00"})
    assert invoice.entry.marks.get().amount == 1000
    books.read(home, "2027-12-31", 3500, by="vertrieb")
    answer = confirmed(desk, screen + "correct/", {"reason": "Ablesefehler"})
    assert "2.500" in answer.text
    assert home.invoices.count() == 3
    assert invoice.number in desk.get(reverse("admin:invoices_csv")).getvalue().decode()
    assert invoice.number in desk.get(reverse("admin:invoices_invoice_changelist")).text


def test_an_invoice_is_written_once_after_its_preview(home, signed_in, seller):
    desk, url = signed_in(seller), reverse("admin:dossier_charge", args=[home.reference, "service"])
    data = {"last_day": "3.1.28", "text": "Sonderablesung", "net": "40", "form_key": "a" * 22}
    assert "47,60" in desk.post(url, data).text
    assert not home.invoices.exists()
    for _twice in range(2):
        confirmed(desk, url, data)
    assert home.invoices.count() == 1


def test_a_reading_request_leads_a_stranger_to_one_meter_and_questions_an_odd_value(
    home, seller, client
):
    assert readings.request_readings(actor=seller, day=households.day("2027-12-31")) == 1
    jobs.work_off()
    link = re.search(r"/ablesen/\S+/", story.mails()[-1].body)[0]
    assert "Mustermann" not in client.get(link).text
    asked = client.post(
        link, {"day": "31.12.2027", "reading": "36.000", "photo": story.file()}, follow=True
    )
    assert "Üblich wären etwa" in asked.text
    assert not home.readings.valid().filter(day="2027-12-31").exists()
    assert "Vielen Dank" in client.post(link, {"confirm": ""}, follow=True).text
    assert home.readings.valid().get(day="2027-12-31").photo
    assert "asked_reading" not in story.due(home)
    assert client.get("/ablesen/geraten/").status_code == 404


def test_the_api_takes_readings_and_shows_and_corrects_invoices(home, api, customer, seller):
    own, staff = api(customer), api(seller)
    reading = own.post(
        "/api/v1/readings/", {"contract": home.reference, "day": "2027-12-31", "reading": "20000"}
    ).json()
    assert (reading["state"], len(reading["doubts"])) == ("questioned", 1)
    assert (
        own.post(f"/api/v1/readings/{reading['reference']}/transitions/confirm/").json()["state"]
        == "valid"
    )
    books.bill(home, "2027-12-31")
    (invoice,) = own.get("/api/v1/invoices/").json()["results"]
    assert (invoice["kwh"], invoice["transitions"]) == ("19000.000", [])
    correct = f"/api/v1/invoices/{invoice['reference']}/transitions/correct/"
    assert own.post(correct, {"reason": "Zu hoch."}).status_code in (403, 404)
    assert staff.post(correct, {"reason": "Geprüft."}).json()["replaces"] == invoice["reference"]
    assert staff.post(correct, {"reason": "Geprüft."}).status_code == 409
    missing = staff.post("/api/v1/invoices/", {"contract": home.reference, "kind": "service"})
    assert missing.json().keys() == {"last_day", "text", "net"}


@pytest.mark.usefixtures("_plain_pdfs")
def test_a_billing_run_does_not_wait_behind_queued_pdfs(monday, accountant, travel):
    for meter in (1, 2):
        households.supplied(meter=meter)
    travel("2028-01-05")
    run = runs.start(until=date(2027, 12, 31), actor=accountant)
    tasks.deliver(OutboxItem.objects.filter(kind="mail").earliest("pk").pk)
    assert runs.left().count() == 2  # the urgent queue waits for nothing
    OutboxItem.objects.update(queue="bulk")
    tasks.deliver(*OutboxItem.objects.filter(kind="pdf").values_list("pk", flat=True))
    assert (run.items.count(), runs.left().count()) == (2, 0)


def test_a_pdf_that_someone_opens_goes_ahead_of_the_run(monday, customer, signed_in, announced):
    with outbox.in_bulk():
        document = books.charge(households.supplied()).document
    for _twice in range(2):
        assert signed_in(customer).get(document.get_absolute_url()).status_code == 202
    item = OutboxItem.objects.get(kind="pdf", documents=document)
    assert [(each["queue"], each["args"]) for each in announced] == [("urgent", [item.pk])]


def test_a_reminder_is_not_ticked_while_a_payment_may_be_theirs(monday, accountant, signed_in):
    books.owe(contract := households.supplied(), 77)
    households.sweep()
    desk = signed_in(accountant)
    assert FormValues(desk.get("/admin/reminders/")).values["contract"] == [contract.reference]
    books.statement(("77,00", "Danke"))
    assert "contract" not in FormValues(desk.get("/admin/reminders/")).values


def test_datev_gets_only_days_that_are_over(monday, accountant, signed_in):
    page = submit(signed_in(accountant), "/admin/datev/", until="31.01.2027")
    assert "vorbei" in page.context["form"].errors["until"][0]
