"""Getting a supply contract to the point where a test begins."""

from datetime import date
from decimal import Decimal

from contracts import clock
from contracts.agreements.services import changes
from contracts.cases import services as cases
from contracts.correspondence.services import declarations
from contracts.parties.actors import Visitor
from contracts.prices.models import Tariff
from contracts.records import jobs, tasks
from contracts.supply.models import Flat, SupplyApplication
from portal.demo import supply, tariffs
from portal.demo.people import address
from tests import story

HOME = address("Lindenallee 8")
ELSEWHERE = address("Fernweg 1")
IBAN = "DE89370400440532013000"
day = date.fromisoformat


def answers(tariff="GV", *, operator=None, site=HOME, meter=1, **details):
    usual = {"starts_on": clock.today(), "annual_kwh": Decimal(2500), "reading": Decimal(1000)}
    if details.get("way") == "tenant":
        site, usual["flat"] = address(tariffs.HOUSE), Flat.objects.all()[meter - 1]
    else:
        usual["tariff"] = Tariff.objects.get(code=tariff)
        if "meter_number" not in details:
            usual["meter_number"] = supply.meter(f"{site['street']} {site['house_number']}", meter)
    if isinstance(details.get("starts_on"), str):
        details["starts_on"] = day(details["starts_on"])
    if details.get("starts_on", clock.today()) > clock.today():
        usual["reading"] = None
    operator = operator or {"first_name": "Erika", "last_name": "Mustermann", **site}
    return {"operator": operator, "site": site, "details": usual | details}


def order(tariff="GV", *, by=None, **details):
    return story.send(SupplyApplication, answers(tariff, **details), by)


def supplied(tariff="GV", **details):
    return order(tariff, **details).contract


def tenant(**details):
    return supplied(way="tenant", **details)


def entered(tariff="EV", way="substitute", **details):
    return cases.enter_paper_application(
        SupplyApplication,
        actor=story.account("vertrieb"),
        changes=answers(tariff, way=way, **details),
        received_on=clock.today(),
    )


def change_prices(code="GV", own="20", on=None, components=None):
    change = changes.price_change(Tariff.objects.get(code=code), cause="Höhere Einkaufspreise.")
    change.effective_on = day(on) if on else changes.first_day(change).day
    components = components or tariffs.components({"ET": own}, "4.6")
    published = changes.publish(change, actor=story.account("vertrieb"), components=components)
    jobs.work_off()
    return published


def declare(subject="notice", **given):
    usual = {"division": "supply", "name": "Erika Mustermann", "email": "jemand@example.org"}
    return declarations.declare(visitor=Visitor(""), subject=subject, **usual | given)


def sweep():
    tasks.sweep()
    jobs.work_off()


def last_letter(dossier):
    return story.wording_of(dossier.documents.first())
