import re
from io import BytesIO

from pypdf import PdfReader

from contracts.agreements.models import Contract
from portal.demo import drawings, mailbox
from portal.demo import plants as demo_plants
from tests import story


def latest_mail(to):
    story.delivery.deliver(story.mails(to)[-1].pk)
    return next(mail for mail in map(mailbox.read, mailbox.newest_first()) if mail.to == to)


def fill_in_the_registration(owner):
    def page(name, *choices, typing=None):
        for choice in choices:
            owner.choose(choice)
        owner.fill(typing or {})
        owner.looks(name)
        owner.press("Weiter")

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
    page("11-devices", "Dreiphasig", typing={"Ihr Installateur": "Elektro Beispiel GmbH"})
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
    owner.fill({"Ihre E-Mail-Adresse": "helga@example.org"})
    owner.press("Code zusenden")
    owner.looks("17-code")
    code = re.search(r"^[A-Z0-9-]{6,}$", latest_mail("helga@example.org").text, re.MULTILINE)[0]
    owner.fill({"Code": code})
    owner.press("Bestätigen")
    owner.press("Antrag absenden")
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
    owner.sees("Wir prüfen Ihre Anlage")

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
    link = owner.page.get_by_role("link", name="Vertrag herunterladen").get_attribute("href")
    text = story.text_of(PdfReader(BytesIO(owner.page.request.get(link).body())))
    assert "Helga Şen-Müller elektronisch angenommen" in text
    assert "Otto Wirt elektronisch zugestimmt" in text
    assert "Lageplan: IMG_0042.jpg" in text


def test_the_pages_beside_the_main_job_are_accessible(person):
    demo_plants.load()
    visitor, clerk = person(), person(1280)
    for name, url in {
        "30-information": "/erzeugungsanlagen/",
        "31-terms": "/bedingungen/feed_in/statute/",
        "32-privacy": "/datenschutz/",
        "33-sign-in": "/anmelden/",
        "34-not-found": "/nichts/",
        "35-link-over": "/zustimmung/alt/",
    }.items():
        visitor.page.goto(url)
        visitor.looks(name)

    visitor.page.goto("/anlage-anmelden/start/")
    visitor.choose("Steckersolargerät")
    visitor.press("Weiter")
    visitor.fill({"aller Module": "1800 W", "aller Wechselrichter": "800 W"})
    visitor.press("Weiter")
    visitor.choose("Nur der Überschuss")
    visitor.choose("Ohne Vergütung")
    visitor.press("Weiter")
    visitor.looks("36-exempt")
    visitor.press("Fertig")

    visitor.sign_in_as("Kunde")
    visitor.looks("37-home")
    visitor.follow("Gartenstraße")
    visitor.follow("Zustimmung des Eigentümers")
    visitor.looks("38-consent-task")
    visitor.follow("Formular zum Unterschreiben")
    visitor.looks("39-rendering")
    contract = Contract.objects.get(state="offered")
    case = story.ask_for(contract.origin.specific, "data_sheet")
    story.delivery.deliver(story.mails()[-1].pk)
    for name, url in {
        "40-upload": f"{case.get_absolute_url()}hochladen/",
        "41-amend": f"/schritt/{case.reference}/amend/",
        "42-decline": f"/schritt/{contract.reference}/decline/",
        "43-mailbox": "/demo/postfach/",
        "44-mail": f"/demo/postfach/{mailbox.newest_first()[0]}/",
    }.items():
        visitor.page.goto(url)
        visitor.looks(name)

    clerk.sign_in_as("Administration")
    clerk.looks("desk-queue", accessible=False)
    for link in clerk.page.locator("#nav-sidebar-inner a[href^='/admin/']").all():
        url = link.get_attribute("href")
        assert clerk.page.goto(url).ok
        clerk.looks(f"desk{url.removeprefix('/admin').replace('/', '-')}list", accessible=False)
