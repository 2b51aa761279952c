import pytest

from billing.arrears.models import Interruption
from contracts.complaints.models import Complaint
from tests import books, households
from tests.journeys.person import DESKTOP, latest_mail


@pytest.mark.slow
def test_from_an_unpaid_bill_to_an_accepted_agreement(person, travel):
    travel("2027-01-01")
    home = households.supplied()
    travel("2028-01-10")
    books.bill(home, "2027-12-31")
    travel("2028-02-07")
    households.sweep()

    berta = person(DESKTOP)
    berta.sign_in_as("Buchhaltung")
    berta.follow("Mahnungen")
    berta.looks("desk-reminders", accessible=False)
    berta.press("Markierte mahnen")
    berta.page.goto(f"/admin/dossier/{home.reference}/account/")
    berta.follow("Sperre androhen")
    berta.choose("kein Härtefall")
    berta.press("Sperre androhen")
    berta.sees("Nicht erfüllt")
    berta.looks("desk-interruption", accessible=False)

    erika = person()
    erika.sign_in_as("Kunde")
    erika.follow("So wenden Sie das ab")
    erika.looks("threat")
    erika.follow("Um Ratenzahlung bitten")
    erika.press("Um Ratenzahlung bitten")
    erika.follow("Ratenzahlung annehmen")
    erika.choose("24 Monate")
    erika.looks("rates")
    erika.press("Raten zahlungspflichtig vereinbaren")
    erika.sees("Die Sperre ist abgewendet")
    erika.follow("Zahlungen und Saldo")
    erika.looks("account")
    assert Interruption.objects.get().agreement.months == 24


@pytest.mark.slow
def test_from_a_doubled_bill_through_the_meter_test_to_a_credit(person, travel):
    travel("2027-01-01")
    home = households.supplied()
    travel("2028-01-10")
    books.pay_instalments(home, "2027-12-31")
    books.read(home, "2027-12-31", 7000)
    books.bill(home, "2027-12-31")

    erika = person()
    erika.sign_in_as("Kunde")
    erika.follow("Stromrechnung")
    erika.looks("bill")
    erika.follow("Zähler prüfen lassen")
    erika.fill({"Ihre Gründe": "Wir haben nichts verändert."})
    erika.choose("Ich möchte den Zähler prüfen lassen")
    erika.looks("objection")
    erika.press("Senden")
    erika.sees("müssen Sie vorerst nicht zahlen")

    viktor = person(DESKTOP)
    viktor.sign_in_as("Vertrieb")
    viktor.follow("Zählerprüfung veranlassen")
    viktor.follow("Ergebnis eintragen")
    viktor.says("Verkehrsfehlergrenzen", "Nein")
    viktor.fill({"Um wie viel": "300"})
    viktor.press("Ergebnis eintragen")

    erika.page.reload()
    erika.follow("Die berichtigte Rechnung")
    erika.sees("Guthaben")
    assert "1.500 kWh" in erika.reads("Rechnung herunterladen")


def test_a_guests_complaint_lapses(person, travel):
    travel("2027-01-11")
    guest = person()
    guest.page.goto("/")
    guest.follow("Störung und Notfall")
    guest.looks("outages")
    guest.follow("Beschwerde einreichen")
    guest.choose("Eine Rechnung")
    guest.choose("Stromlieferung")
    typed = {"Was ist nicht": "Keine Antwort.", "Nachname": "Gast", "E-Mail": "gast@example.org"}
    guest.fill(typed | {"Straße": "Hof", "Postleitzahl": "01234", "Ort": "Musterstadt"})
    guest.looks("complaint")
    guest.press("Senden")
    guest.sees("bis zum 08.02.2027")

    travel("2027-02-09")
    households.sweep()
    assert "Schlichtungsstelle Energie" in latest_mail("gast@example.org").text
    assert Complaint.objects.get().deadlines.open().get().days_over == 1
