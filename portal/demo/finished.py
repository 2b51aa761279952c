"""Cases that have run their course, or taken a rarer one."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from billing.arrears.services import securities
from billing.disputes.services import meter_tests
from contracts import clock
from contracts.commissioning.services import constructions
from contracts.complaints import services as complaints
from contracts.connections.services.existing import enter_existing
from contracts.correspondence.services import reports, transfers
from contracts.installers.services.register import enter_firm
from contracts.law import identifiers
from contracts.law.calendar import DAY
from contracts.plants.models import PlantApplication
from contracts.records.models import Deadline, Dossier
from portal.demo import arrears, households
from portal.demo.billing import on
from portal.demo.people import UPLOADS, account, address, apply, days_ago
from portal.demo.plants import solar
from portal.shared.actions import perform


def _do(dossier: Dossier, step: str, by: str, **given: Any) -> Any:
    perform(dossier.reloaded(), step, actor=account(by), **given)
    return dossier.reloaded()


def _plant(name: str, site: str) -> tuple[Any, str]:
    user = name.split()[0].lower()
    answers = solar(name, site, f"9{len(name)}/{site[-1]}", "7.4", "7")
    return apply(PlantApplication, account(user), answers, *UPLOADS), user


def _plants() -> None:
    with days_ago(130):
        case, user = _plant("Walter Musterwind", "Am Weiher 31")
        _do(case, "withdraw", user)
        _do(_plant("Xenia Probelauf", "Am Weiher 32")[0], "approve", "netz")  # the offer runs out
        case, user = _plant("Yusuf Mustertal", "Am Weiher 33")
        _do(_do(case, "approve", "netz").contract, "decline", user)
        case, user = _plant("Zita Beispielfeld", "Am Weiher 34")
        _do(_do(_do(case, "approve", "netz").contract, "accept", user), "withdraw", user)
    with days_ago(6):
        case, user = _plant("Volker Musterhang", "Am Weiher 35")
        _do(_do(case, "approve", "netz").contract, "accept", user)
        constructions.announce(
            application=case.reloaded(),
            actor=account(user),
            builder="Tiefbau Beispiel KG",
            planned_on=clock.today() + timedelta(weeks=4),
        )


def _grid() -> None:
    clerk = account("netz")
    with days_ago(4):
        old = enter_existing(
            actor=clerk,
            family="low_voltage",
            operator={"first_name": "Otto", "last_name": "Altmuster"},
            site=address("Kirchgasse 40"),
            starts_on=clock.today().replace(year=1998, month=5, day=1),
            capacity_kw=Decimal(30),
        )
        buyer = {"first_name": "Nele", "last_name": "Neumuster", **address("Kirchgasse 40")}
        day = clock.today() + timedelta(weeks=2)
        transfers.request(contract=old, actor=clerk, successor=buyer, day=day)
    with days_ago(70):
        firm = {
            "name": "Elektro Exempel",
            "email": "exempel@example.org",
            **address("Werkstraße 9"),
        }
        until = clock.today() + timedelta(days=400)
        entry = enter_firm(
            actor=clerk, firm=firm, medium="electricity", number="E-0700", valid_until=until
        )
        _do(
            entry, "suspend", "netz", explanation="Die verantwortliche Fachkraft ist ausgeschieden."
        )


def _service() -> None:
    homes, seller = list(households.taken_over().filter(ends_on=None)), account("vertrieb")
    texts = ("Der Abschlag wurde doppelt abgebucht.", "Auf meinen Brief kam keine Antwort.")
    with days_ago(20):
        filed = [
            complaints.file(actor=seller, about=home, topic="other", text=texts[index % 2])
            for index, home in enumerate(homes[:4])
        ]
        test = meter_tests.request(contract=homes[4], actor=seller)
        _do(test, "schedule", "vertrieb", day=clock.today(), tester="Prüfstelle Beispielland")
        text = "Wir haben jetzt eine Sauna."
        report = reports.report(
            actor=seller, topic="devices", day=clock.today(), contract=homes[5], description=text
        )
    with days_ago(9):
        sorry = "Sie haben recht. Bitte entschuldigen Sie den Aufwand."
        _do(filed[0], "remedy", "vertrieb", explanation=sorry, cause="")
        _do(filed[1], "start", "vertrieb")
        _do(filed[2], "refuse", "vertrieb", explanation="Es waren zwei Monate.", cause="")
        _do(filed[2], "arbitrate", "vertrieb")
        _do(filed[3], "remedy_partly", "vertrieb", explanation=sorry, cause="")
        _do(test, "record_result", "vertrieb", is_right=True)
        _do(report, "settle", "vertrieb")


def _debts() -> None:
    late = arrears.debtor("mahnung", "Malte Mustermahn", "Schulstraße 30", 14)
    sick = arrears.debtor("notlage", "Nadja Notmuster", "Schulstraße 32", 15)
    cut = arrears.debtor("sperre", "Sven Sperrmuster", "Schulstraße 34", 16)
    with days_ago(60):
        case = _do(arrears.threatened(cut), "announce", "buchhaltung")
        _do(case, "record_receipt", "buchhaltung", day=clock.today())
        arrears.post_letters()
    with on(case.planned_on):
        _do(case, "order", "buchhaltung", is_proportionate=True)
        _do(case, "interrupt", "buchhaltung")
    with days_ago(8):
        arrears.threatened(late)
        case = arrears.threatened(sick)
    with days_ago(1):
        _do(case, "report_hardship", "notlage", text="Bei uns lebt ein pflegebedürftiges Kind.")
        securities.demand(
            contract=cut,
            actor=account("buchhaltung"),
            kind="prepayment",
            amount=cut.supply.instalment,
            reason="Seit fünf Monaten sind Abschläge offen.",
            ends_when="Nach sechs Monaten mit pünktlicher Zahlung.",
        )


def _name_locations() -> None:
    """Where that is long overdue."""
    late = Deadline.objects.open().filter(kind="location_ids", due_on__lt=clock.today() - 5 * DAY)
    for deadline in late:
        digits = f"59700{deadline.pk:05}"
        with on(deadline.due_on - 7 * DAY):
            _do(
                deadline.dossier.specific,
                "assign_locations",
                "netz",
                feed_in_location=digits + identifiers.market_location_check_digit(digits),
                metering_location=f"DE00000001234MUSTER{deadline.pk:014}",
            )


def load() -> None:
    _plants()
    _name_locations()
    _grid()
    _service()
    _debts()
