import re

from portal.demo import drawings
from tests.journeys.person import latest_mail


def fill_in_the_registration(owner):
    page = owner.answers
    page("03-kind", "Solaranlage")
    owner.fill({"Leistung aller Module": "9.840"})
    owner.press("Weiter")
    assert owner.page.evaluate("document.activeElement.getAttribute('role')") == "alert"
    page("04-power", typing={"aller Module": "9,84 kWp", "aller Wechselrichter": "8"})
    page("05-sale", "Nur der Überschuss", "Einspeisevergütung")
    page("06-connection", "vorhandenen Anschluss Das")
    address = {"Straße": "Mühlenweg", "Hausnummer": "4", "Postleitzahl": "01234"}
    page("07-site", typing={**address, re.compile("^Ort"): "Musterstadt", "Flurstück": "412/7"})
    page("08-plot", "Nein")
    landowner = {"Name des Eigentümers": "Otto Wirt", "E-Mail-Adresse des": "otto@example.org"}
    page("09-land", "Nein", typing=landowner)
    page("10-storage", "Ja", typing={"Nutzbare Kapazität": "7,5"})
    page("11-devices", "Dreiphasig", typing={"Installateur": "Elektro Beispiel GmbH"})
    page("12-equipment")
    owner.page.get_by_role("group", name="Postanschrift").get_by_label("Ja").check()
    page("13-person", typing={"Vorname": "Helga", "Nachname": "Şen-Müller"})
    page("14-details")
    owner.attach("Schaltplan", "Schaltplan.png", drawings.circuit_diagram())
    page("15-documents")


def test_a_house_owner_registers_a_plant_and_downloads_the_contract(person):
    owner, landowner, clerk = person(), person(), person(1280)

    owner.page.goto("/")
    owner.looks("01-start")
    owner.follow("Solaranlage anmelden")
    owner.looks("02-intro")
    owner.follow("Jetzt starten")
    fill_in_the_registration(owner)
    owner.looks("16-check")
    owner.confirm_and_send("helga@example.org", look="17-code")
    owner.sees("Ihr Antrag ist eingegangen")
    owner.looks("18-sent")

    landowner.page.goto(re.search(r"http\S+", latest_mail("otto@example.org").text)[0])
    landowner.looks("19-consent")
    landowner.choose("ich stimme zu")
    landowner.fill({"Ihr vollständiger Name": "Otto Wirt"})
    landowner.press("Antwort absenden")
    landowner.looks("20-consented")

    clerk.sign_in_as("Sachbearbeitung Netz")
    clerk.follow("Antrag beantworten")
    clerk.follow("Fehlendes nachfordern")
    clerk.page.get_by_label("Technische Beschreibung").uncheck()
    clerk.looks("desk-request", accessible=False)
    clerk.press("Nachforderung senden")

    owner.follow("Zu Ihrem Vorgang")
    owner.sees("Wir brauchen noch etwas von Ihnen")
    owner.looks("21-case-waiting")
    owner.follow("Lageplan")
    owner.looks("22-task")
    owner.attach("Datei", "IMG_0042.jpg", drawings.site_plan())
    owner.press("Absenden")
    owner.sees("Wir prüfen die Anlage")

    clerk.page.reload()
    clerk.looks("desk-case", accessible=False)
    clerk.follow("Zusage erteilen")
    clerk.looks("desk-approve", accessible=False)
    clerk.press("Zusagen und Vertrag anbieten")

    owner.page.goto(re.search(r"http\S+", latest_mail("helga@example.org").text)[0])
    owner.looks("23-case-approved")
    owner.follow("Angebot lesen und annehmen")
    owner.looks("24-offer")
    owner.follow("Angebot annehmen")
    owner.looks("25-accept")
    owner.choose("Ich habe den Vertrag")
    owner.press("Zahlungspflichtig abschließen")
    owner.looks("26-concluded")

    assert len(latest_mail("helga@example.org").attachments) == 1
    text = owner.reads("Vertrag herunterladen")
    assert "Helga Şen-Müller elektronisch angenommen" in text
    assert "Otto Wirt elektronisch zugestimmt" in text
    assert "Lageplan: IMG_0042.jpg" in text
