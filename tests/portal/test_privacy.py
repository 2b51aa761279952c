"""Walks the URL configuration, so a new route is covered the day it is added.

A route with a parameter that this file does not know fails until it is given a value here.
"""

import re
from datetime import timedelta
from decimal import Decimal
from http.cookies import Morsel
from itertools import product

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.cache import cache
from django.test import Client
from django.urls import URLResolver, get_resolver

from billing.arrears.services import interruptions
from billing.disputes.services import meter_tests
from billing.invoices.models import Invoice
from billing.invoices.services import charges
from billing.payments.models import BankEntry
from billing.payments.services import bank
from contracts import clock
from contracts.cases import services as cases
from contracts.cases.models import Task, Upload
from contracts.commissioning.services import constructions, defects, orders
from contracts.complaints import services as complaints
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.correspondence.services import reports, transfers
from contracts.metering.models import Reading
from contracts.outages.services import claims, events
from contracts.parties.actors import SYSTEM
from contracts.records import documents, pdf
from contracts.records.models import Document, Dossier, JournalEntry, OutboxItem
from contracts.records.transitions import take
from tests import households, story, trade

SECRET = "Geheimnisvoll"
FITTING = {
    "plant-applications": "EA-",
    "connection-applications": "NA-",
    "device-notices": "GE-",
    "v1/commissionings": "IB-",
    "v1/constructions": "ER-",
    "v1/defects": "MA-",
    "register-entries": "IV-",
    "supply-applications": "SA-",
    "v1/reports": "ME-",
    "v1/transfers": "UE-",
    "v1/declarations": "KW-",
    "v1/contracts": "V-",
    "v1/accounts": "V-",
    "v1/interruptions": "SP-",
    "v1/complaints": "BE-",
    "v1/meter-tests": "ZP-",
    "v1/damage-claims": "SC-",
    "/konto/": "V-",
    "invoice": "R-",
    "rechnungen/": "R-",
    "v1/readings": "Z-",
    "zaehlerfotos/": "Z-",
    "v1/documents": "D-",
    "dokumente/": "D-",
    "antrag/": "EA-",
    "/dossier/": ("EA-", "V-"),
    "/neu/": "EA-",
    "/hochladen/": ("EA-", "IB-"),
    "/aufgaben/": "EA-",
    "schritt/": ("EA-", "V-"),
    "termin.ics": "IB-",
}
PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>|\(\?P<(\w+)>[^)]*\)")


def routes(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        route = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from routes(entry, route)
        else:
            yield route


@pytest.fixture
def victim(request, utility, customer, monkeypatch):
    """One customer with one of everything, and the values that would address it."""
    with_supply = getattr(request, "param", None) != "vertrieb"  # that they may see
    utility.is_demo = False
    utility.save()
    monkeypatch.setattr(pdf, "render", lambda template, snapshot: SECRET.encode())
    parties = {
        "operator": {**story.answers()["operator"], "last_name": SECRET},
        "site": {**story.answers()["site"], "street": SECRET},
    }
    for case in (story.draft(**parties), story.approved(**parties, **story.LANDOWNER)):
        story.upload(case, "site_plan", story.picture() + SECRET.encode(), name=f"{SECRET}.png")
    cases.post_message(case=case, actor=customer, text=SECRET)
    story.send(
        ConnectionApplication,
        story.answers_with(
            story.GAS, **parties | {"operator": {**parties["operator"], "company_name": SECRET}}
        ),
    )
    installer, clerk = trade.installer(), story.account("netz")
    named = {"application": trade.entrusted(case, installer), "actor": clerk}
    day = orders.order(**named).planned_on
    constructions.announce(**named, builder=SECRET, planned_on=day)
    defects.report(**named, description=SECRET)
    story.send(DeviceNotice, story.answers_with({"power": "3"}, **parties))
    owned = story.ordered(
        **parties | {"operator": {**parties["operator"], "born_on": "1964-08-12"}}
    )
    successor = {"last_name": SECRET, **households.HOME}
    tomorrow = clock.today() + timedelta(days=1)
    transfers.request(contract=owned.contract, actor=customer, successor=successor, day=tomorrow)
    charges.charge(
        contract=owned.contract,
        actor=clerk,
        kind="service",
        last_day=clock.today(),
        text=SECRET,
        net=Decimal(10),
    )
    reports.report(actor=customer, topic="seal", day=tomorrow, contract=owned.contract)
    complaints.file(actor=customer, about=owned.contract, topic="other", text=SECRET)
    running = take(owned.contract, "activate", actor=SYSTEM)
    meter_tests.request(contract=running, actor=customer, meter_number="1")
    interruptions.order_at_once(contract=running, actor=clerk, ground="danger", description=SECRET)
    outage = events.announce(
        actor=clerk, medium="gas", is_planned=False, places="Hof", starts_at=clock.now()
    )
    damage = {
        "description": SECRET,
        "holder": SECRET,
        "iban": households.IBAN,
        "claimed_property": Decimal(50),
    }
    claims.file(
        actor=customer,
        outage=outage,
        operator={"last_name": SECRET},
        site=households.HOME,
        **damage,
    )
    (entry,) = bank.store_new(
        [BankEntry(company=running.company, day=clock.today(), amount=5, name=SECRET)]
    )
    households.declare(name=SECRET, division="grid")
    if with_supply:
        households.order(operator={"first_name": "Erika", "last_name": SECRET, **households.HOME})
    story.ask_for(case, "data_sheet", note=SECRET)
    for document in Document.objects.all():
        documents.render(document)
    references = [
        *Dossier.objects.values_list("reference", flat=True),
        *(model.objects.last().reference for model in (Document, Upload, Invoice)),
        *Reading.objects.values_list("reference", flat=True),
    ]
    return {
        "reference": references,
        "name": ["amend"],
        "files": [Upload.objects.first().file.name, Document.objects.first().file.name],
        "number": {Task.objects.first().pk, outage.pk, entry.pk},
        "object_id": [case.pk, case.contract.pk, story.mails()[0].pk],
        "content_type_id": [ContentType.objects.get_for_model(Dossier).pk],
        "token": [case.landowner.link_digest, case.reference],
        "slug": ["standort"],
        "family": ["feed_in"],
        "part": ["clauses"],
        "key": ["any"],
        "customer": [case.customer.number],
        "topic": ["seal"],
        "code": ["GV"],
        "kind": ["service"],
        "app_label": ["plants"],
        "url": ["any"],
    }


def addresses(values):
    for route in routes():
        names = ["".join(groups) for groups in PARAMETER.findall(route)]
        choices = [values[name] for name in names]
        if "<path:name>" in route:
            choices = [values["files"]]
        elif "/neu/" in route or "/new/" in route:
            choices[1] = ["installer", "copy"]
        if names[:1] == ["reference"]:
            # Each address with every reference would be thousands of calls for the same checks.
            fitting = next((kinds for part, kinds in FITTING.items() if part in route), "")
            choices[0] = [each for each in choices[0] if each.startswith(fitting)]
        for chosen in product(*choices):
            filled = iter(chosen)
            yield "/" + PARAMETER.sub(lambda match, filled=filled: str(next(filled)), route)


def traces():
    sent = OutboxItem.objects.exclude(subject="Preisblatt Strom").count()
    return [*(model.objects.count() for model in (Dossier, JournalEntry, Upload)), sent]


def leaks(user, values, methods):
    found, client = [], Client()
    for address in addresses(values):
        cache.clear()  # or the limits would answer in place of the pages
        if "/schema/" in address:  # slow, and made from the code alone
            continue
        usual = methods if address.startswith("/api/") else methods[:2]
        for method in methods[1:2] if "/transitions/" in address else usual:
            if user and not client.cookies.get("sessionid", Morsel()).value:
                story.sign_in(client, user)
            response = getattr(client, method)(address, query_params={"q": "Musterstadt"})
            assert response.status_code < 500, address
            if SECRET.encode() in response.getvalue():
                found.append(address)
    return found


@pytest.mark.parametrize(
    ("victim", "name"),
    [
        pytest.param(None, None, marks=pytest.mark.slow),
        (None, "fremd"),
        pytest.param("vertrieb", "vertrieb", marks=pytest.mark.slow),
    ],
    indirect=["victim"],
)
def test_no_route_shows_or_changes_a_customers_data_for_anyone_else(victim, name):
    """The stranger is a customer and a rival installer at once."""
    user = name and (story.account(name) if name == "vertrieb" else trade.installer(name))
    victims = Dossier.objects.filter(customer__last_name=SECRET)
    before, count = traces(), victims.count()

    assert leaks(user, victim, ("get", "post", "delete")) == []

    assert victims.count() == count
    assert traces()[1:] == before[1:]


@pytest.mark.slow
def test_the_same_walk_finds_the_data_for_its_owner(victim, customer):
    found = {address.split("/")[1] for address in leaks(customer, victim, ("get",))}
    assert found >= {"antrag", "vorgaenge", "vertraege", "dokumente", "dateien", "api"}
    assert "admin" not in found


def test_staff_do_not_see_what_has_not_been_sent(administrator):
    story.draft()
    assert not Dossier.objects.visible_to(administrator).exists()


def test_an_accountant_sees_contracts_but_no_cases(utility):
    contract = story.offered()
    assert [each.pk for each in Dossier.objects.visible_to(story.account("buchhaltung"))] == [
        contract.pk
    ]
