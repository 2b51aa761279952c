"""The installer's part of the story."""

from decimal import Decimal

from contracts import clock
from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.commissioning.models import CHECKS
from contracts.commissioning.services import orders, protocols
from contracts.connections import services as connections
from contracts.installers import services as installers
from contracts.parties.models import User
from portal.demo.installers import register
from tests import story

METER = "1MUS0001"
FINDINGS = {
    "plant": dict.fromkeys(
        ("protection_settings", "control_setting", "reactive_setting"), "Werkseinstellung"
    ),
    "electricity": {},
    "gas": {"test_pressure_mbar": Decimal(1500), "outlet_pressure_mbar": Decimal(100)},
}


def installer(name="installateur", medium="electricity"):
    """A user whose firm has a confirmed entry."""
    user = User.objects.for_email(f"{name}@example.org")
    entry = register(user, f"Elektro {name.title()}", "Werkstraße 7", medium=medium)
    installers.confirm(case=entry, actor=story.account("netz"))
    return user


def entrusted(application, user):
    """With the installer named and every document handed in."""
    for task in application.tasks.open():
        if task.item != "landowner_consent":
            cases.tick_off_task(task=task, actor=story.account("netz"))
    return installers.name_installer(
        application=application, actor=story.account("kunde"), firm=user.firm
    )


def plant(user, *, with_contract=True, **others):
    case = story.approved(**others)
    if with_contract:
        agreements.accept(contract=case.contract, actor=story.account("kunde"))
    return entrusted(case, user)


def connection(user, details=None, *, released=True, **others):
    clerk = story.account("netz")
    case = connections.complete(application=story.ordered(details, **others), actor=clerk)
    if released:
        case = connections.release(application=case, actor=clerk)
    return entrusted(case, user)


def written(application, user, **changes):
    """A commissioning whose protocol lacks only the signatures."""
    case = orders.order(application=application, actor=user)
    orders.install_meter(case=case, actor=story.account("netz"), numbers=[METER])
    fed_in = Decimal(0) if case.is_plant else None
    values = {
        "commissioned_on": clock.today(),
        "checks": dict.fromkeys(CHECKS[case.work], True),
        "meters": [{"number": METER, "drawn": Decimal("12.5"), "fed_in": fed_in}],
        **FINDINGS[case.work],
    }
    return protocols.save_protocol(case=case, actor=user, **values | changes)


def signed(case, user):
    protocols.sign_as_installer(case=case, actor=user, name="Ingo Beispiel")
    return protocols.sign_as_operator(case=case, actor=story.account("kunde"), name="Erika M.")


def in_service(application, user):
    case = signed(written(application, user), user)
    return protocols.accept(case=case, actor=story.account("netz"))
