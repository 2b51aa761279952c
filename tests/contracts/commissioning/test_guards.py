"""Each guard of the protocol blocks a signature, and opens once its cause is gone."""

from datetime import date
from decimal import Decimal

import pytest

from contracts import clock
from contracts.agreements import services as agreements
from contracts.commissioning.services import constructions, defects, orders, protocols
from contracts.connections import services as connections
from contracts.installers import services as installers
from contracts.installers.models import RegisterEntry
from contracts.plants import services as plants
from contracts.records import tasks
from contracts.records.errors import ConflictError
from tests import story, trade


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


@pytest.fixture
def obstacles(installer):
    """Try to sign: the reasons against it, or nothing if it has been signed."""

    def sign(case):
        try:
            protocols.sign_as_installer(case=case, actor=installer, name="Ingo Beispiel")
        except ConflictError as conflict:
            return [reason.code for reason in conflict.reasons]
        assert case.protocol.signatures.count() == 1
        return []

    return sign


@pytest.fixture
def case(installer):
    return trade.written(trade.plant(installer), installer)


def test_a_suspended_installer(case, obstacles, clerk):
    entry = installers.suspend(case=RegisterEntry.objects.get(), actor=clerk, explanation="Prüfung")
    assert obstacles(case) == ["installer_not_registered"]
    installers.confirm(case=entry, actor=clerk)
    assert obstacles(case) == []


def test_an_entry_that_has_run_out(case, obstacles, travel):
    travel("2029-02-01")
    assert obstacles(case) == ["installer_not_registered"]
    trade.installer()
    assert obstacles(case) == []


def test_an_entry_for_the_other_medium(installer):
    with pytest.raises(ConflictError) as conflict:
        trade.connection(installer, story.GAS)
    assert story.codes(conflict) == ["installer_not_registered"]


def test_a_plant_needs_approval_but_no_contract(installer, obstacles, clerk):
    application = trade.entrusted(story.submitted(), installer)
    with pytest.raises(ConflictError) as conflict:
        orders.order(application=application, actor=installer)
    assert story.codes(conflict) == ["not_approved"]
    plants.approve(application=application, actor=clerk)
    assert obstacles(trade.written(application, installer)) == []


def test_silence_stands_in_for_the_approval(installer, obstacles, travel):
    application = trade.entrusted(story.submitted(), installer)
    travel("2027-02-15")
    tasks.sweep()
    assert obstacles(trade.written(application, installer)) == []


def test_a_connection_needs_its_contract_and_its_release(installer, obstacles, clerk, customer):
    application = trade.entrusted(
        connections.offer(application=story.connection(), actor=clerk), installer
    )
    with pytest.raises(ConflictError) as conflict:
        orders.order(application=application, actor=installer)
    assert story.codes(conflict) == ["no_concluded_contract"]
    agreements.accept(contract=application.contract, actor=customer)
    case = trade.written(application, installer)
    assert obstacles(case) == ["not_ready"]
    connections.complete(application=application, actor=clerk)
    connections.release(application=application, actor=clerk)
    assert obstacles(case) == []


def test_a_missing_document(case, obstacles, installer):
    story.ask_for(case.application, "site_plan")
    assert obstacles(case) == ["document_missing"]
    story.upload(case.application, "site_plan", by=installer)
    assert obstacles(case) == []


def test_a_third_partys_construction(case, obstacles, customer, clerk):
    work = constructions.announce(
        application=case.application, actor=customer, builder="Tief KG", planned_on=date(2027, 2, 1)
    )
    with pytest.raises(ConflictError):
        constructions.accept(case=work, actor=clerk)
    story.upload(work, "signed_protocol")
    assert obstacles(case) == ["construction_open"]
    constructions.accept(case=work, actor=clerk)
    assert (obstacles(case), story.due(work)) == ([], {})


def test_the_meter(installer, obstacles, clerk):
    case = orders.order(application=trade.plant(installer), actor=installer)
    assert obstacles(case) == ["no_meter", "protocol_lacks"]
    orders.install_meter(case=case, actor=clerk, numbers=["1"])
    assert obstacles(case) == ["protocol_lacks"]


def test_a_safety_defect_but_not_a_minor_one(case, obstacles, clerk):
    report = {"application": case.application, "actor": clerk, "description": "Abdeckung fehlt"}
    defects.report(**report)
    defect = defects.report(**report, severity="safety")
    assert obstacles(case) == ["safety_defect"]
    defects.pass_inspection(case=defect, actor=clerk)
    assert obstacles(case) == []


def test_a_payment_hold_and_the_proof_for_gas(installer, obstacles, clerk):
    trade.installer(medium="gas")
    case = trade.written(trade.connection(installer, story.GAS), installer)
    contract = agreements.hold(contract=case.application.contract, actor=clerk)
    assert obstacles(case) == ["document_missing", "payment_hold"]
    story.upload(case, "defect_free", by=installer)
    assert obstacles(case) == ["payment_hold"]
    agreements.lift_hold(contract=contract, actor=clerk)
    assert obstacles(case) == []


@pytest.mark.parametrize(
    ("wrong", "right", "code"),
    [
        ({"module_kwp": Decimal(12)}, {"module_kwp": Decimal(9)}, "more_power"),
        ({"checks": {"trip_test": False}}, {"checks": {"trip_test": True}}, "check_failed"),
        ({"control_setting": ""}, {"control_setting": "60 %"}, "protocol_lacks"),
        ({"defects_affect_safety": True}, {"defects_affect_safety": False}, "safety_defect"),
    ],
)
def test_what_the_protocol_itself_says(case, obstacles, installer, wrong, right, code):
    protocols.save_protocol(case=case, actor=installer, **wrong)
    assert obstacles(case) == [code]
    protocols.save_protocol(case=case, actor=installer, **right)
    assert obstacles(case) == []


def test_equipment_goes_by_the_law_of_the_real_day_of_commissioning(installer, travel):
    travel("2025-02-03")
    planned = {"commissioned_on": clock.today(), "controls": []}
    application = trade.plant(installer, sheet=planned)
    travel("2025-02-24")
    case = trade.written(application, installer)
    assert list(case.protocol.problems()) == []
    assert story.due(case)["plant_register"] == "2025-03-24"
    travel("2025-02-25")
    case = protocols.save_protocol(case=case, actor=installer, commissioned_on=clock.today())
    assert [each.figures["control"] for each in case.protocol.problems()] == ["limit_60"]
