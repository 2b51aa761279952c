"""Getting a case to the point where a test begins, always through the services."""

import json
from datetime import timedelta
from html import unescape
from io import BytesIO
from pathlib import Path

from allauth.mfa.models import Authenticator
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template.loader import render_to_string
from django.utils.html import strip_tags
from PIL import Image
from pypdf import PdfReader

from contracts import clock
from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.connections import services as connections
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.parties.models import User
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records import delivery, documents
from contracts.records.models import OutboxItem
from portal.shared.guards import PROVEN

DATA = Path(__file__).parent / "data"
LANDOWNER = {"owns_land": False, "landowner": {"name": "Otto Wirt", "email": "otto@example.org"}}
MEDIUM = {
    "module_kwp": "48",
    "inverter_kva": "40",
    "inverter_kw": "40",
    "connection_kw": "62",
    "grid_protection": "",
    "controls": None,
}
FULL = {**MEDIUM, "connection_kw": "30"}


def worked_cases(name):
    return json.loads((DATA / "cases" / f"{name}.json").read_text())


def account(name):
    return User.objects.get(email=f"{name}@example.org")


def answers(sheet=None, **others):
    body = json.loads((DATA / "plant-application.json").read_text())
    body["data_sheet"] |= sheet or {}
    return body | others


def draft(sheet=None, *, by=None, **others):
    return cases.start_application(
        PlantApplication, actor=by or account("kunde"), changes=answers(sheet, **others)
    )


def submitted(sheet=None, *, by=None, **others):
    return cases.submit(application=draft(sheet, by=by, **others), actor=by or account("kunde"))


def approved(sheet=None, **others):
    return plants.approve(application=submitted(sheet, **others), actor=account("netz"))


def offered(sheet=None, **others):
    return approved(sheet, **others).contract


def concluded(sheet=None, **others):
    return agreements.accept(contract=offered(sheet, **others), actor=account("kunde"))


HOUSE = {"dwellings": 2, "devices": {"Wallbox": 1}, "unpaved_m": "17.5", "paved_m": "4"}
GAS = {
    "medium": "gas",
    "dwellings": None,
    "devices": {},
    "capacity_kw": "650",
    "annual_kwh": "900000",
    "pressure_level": "medium",
    "unpaved_m": "30",
    "paved_m": "12",
}
TENANT = {
    "name": "Wäscherei KG",
    "capacity_kw": "180",
    "email": "mieter@example.org",
    "street": "Hof",
    "postcode": "01234",
    "city": "Musterstadt",
}


def answers_with(details, **others):
    body = answers()
    del body["data_sheet"]
    body["operator"]["born_on"] = "1964-08-12"
    return body | {"details": details} | others


def send(model, body, by=None):
    actor = by or account("kunde")
    return cases.submit(
        application=cases.start_application(model, actor=actor, changes=body), actor=actor
    )


def connection(details=None, **others):
    return send(ConnectionApplication, answers_with(HOUSE | (details or {}), **others))


def ordered(details=None, **others):
    case = connections.offer(application=connection(details, **others), actor=account("netz"))
    agreements.accept(contract=case.contract, actor=account("kunde"))
    return case.reloaded()


def device(by=None, **details):
    return send(DeviceNotice, answers_with({"power": "11", "module": "1", **details}), by)


def ask_for(application, *items, days=14, **options):
    return cases.request_items(
        application=application,
        actor=account("netz"),
        items=items,
        due_on=clock.today() + timedelta(days=days),
        **{"note": "Bitte prüfen.", **options},
    )


def picture(kind="PNG", colour="navy"):
    file = BytesIO()
    Image.new("RGB", (60, 80), colour).save(file, kind)
    return file.getvalue()


def file(content=None, name="plan.png"):
    return SimpleUploadedFile(name, picture() if content is None else content)


def upload(case, item, content=None, name="plan.png", by=None):
    actor = by or account("kunde")
    return cases.add_upload(case=case, actor=actor, item=item, file=file(content, name))


def due(dossier):
    return {each.kind: each.due_on.isoformat() for each in dossier.deadlines.open()}


def mails(to=None):
    found = OutboxItem.objects.filter(kind="mail").order_by("pk")
    return list(found.filter(recipient=to) if to else found)


def work_off_outbox():
    for item in OutboxItem.objects.filter(state="waiting").exclude(kind="letter").order_by("pk"):
        delivery.deliver(item.pk)


def wording_of(document):
    """A document's text without laying it out, which takes a hundred times as long."""
    with documents.in_german():
        markup = render_to_string(document.template, document.snapshot)
    return " ".join(unescape(strip_tags(markup.replace("<", " <"))).split())


def read_pdf(document):
    return PdfReader(BytesIO(documents.content(document)))


def text_of(reader):
    return " ".join(" ".join(page.extract_text() for page in reader.pages).split())


def codes(conflict):
    return [reason.code for reason in conflict.value.reasons]


def sign_in(client, user):
    """With the second factor too, for a utility that is no demo."""
    client.force_login(user)
    if user.is_staff:
        factor = Authenticator.objects.get_or_create(user=user, type="totp", defaults={"data": {}})[
            0
        ]
        session = client.session
        session[PROVEN] = factor.pk
        session.save()
    return client
