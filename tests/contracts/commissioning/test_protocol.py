from datetime import date, datetime, time
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from icalendar import Calendar

from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.commissioning.services import orders, protocols
from contracts.metering.models import Reading
from contracts.records import tasks
from contracts.records.errors import ConflictError, NotAllowedError
from tests import story, trade

MASTR = "SEE900000000001"


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


def test_a_plant_is_announced_seven_working_days_ahead(installer, customer):
    application = trade.plant(installer)
    with pytest.raises(NotAllowedError):
        orders.order(application=application, actor=customer)
    with pytest.raises(ValidationError, match=r"20\.01\.2027"):
        orders.order(application=application, actor=installer, planned_on=date(2027, 1, 19))

    first, second = (
        orders.order(application=application, actor=installer, form_key="k") for _ in range(2)
    )

    assert (first, first.planned_on) == (second, date(2027, 1, 20))
    with pytest.raises(ConflictError):
        orders.order(application=application, actor=installer)


def test_the_appointment_comes_as_a_calendar_file(installer, clerk, signed_in):
    case = orders.order(application=trade.plant(installer), actor=installer)
    orders.confirm(case=case, actor=clerk, attendance=True, starts_at=time(9, 30))

    file = signed_in(installer).get(reverse("appointment", args=[case.reference])).content

    (event,) = Calendar.from_ical(file).events
    assert event.start == datetime.fromisoformat("2027-01-20T09:30+01:00")
    assert event["location"] == case.site.address
    assert "Wir nehmen teil." in story.mails(installer.email)[-1].body


def test_a_change_voids_signatures_and_what_was_read_before(installer, customer):
    case = trade.written(trade.plant(installer), installer)
    read = case.protocol.revision
    protocols.sign_as_installer(case=case, actor=installer, name="Ingo")
    protocols.save_protocol(case=case, actor=installer)
    assert case.protocol.signatures.count() == 1

    protocols.save_protocol(case=case, actor=installer, module_type="Anderes Modul")

    assert not case.protocol.signatures.exists()
    with pytest.raises(ConflictError):
        protocols.sign_as_operator(case=case, actor=customer, name="Erika", revision=read)


@pytest.mark.parametrize("drawing", ["", "M1 1", 'M1 1L2 2"/><image href="x'])
def test_a_drawing_is_lines_and_nothing_else(installer, drawing):
    with pytest.raises(ValidationError, match="drawing"):
        protocols.sign_on_screen(case=None, actor=installer, name="Erika", drawing=drawing)


def test_acceptance_activates_the_contract_and_stores_the_readings(installer, clerk):
    case = trade.written(trade.plant(installer), installer, module_kwp=Decimal(9))
    case = trade.signed(case, installer)
    with pytest.raises(ConflictError):
        protocols.save_protocol(case=case, actor=installer, module_type="Zu spät")

    protocols.accept(case=case, actor=clerk)

    contract = case.application.contract.reloaded()
    annex = contract.documents.get(kind="protocol")
    assert (contract.state, annex.title) == ("active", "Anlage 3: Inbetriebsetzungsprotokoll")
    assert "9 kWp statt 9,84 kWp" in story.wording_of(annex)
    readings = Reading.objects.values_list("meter__number", "value", "fed_in")
    assert list(readings) == [(trade.METER, Decimal("12.5"), 0)]


def test_a_contract_concluded_after_commissioning_is_active_at_once(installer, customer):
    application = trade.plant(installer, with_contract=False)
    trade.in_service(application, installer)
    agreements.accept(contract=application.contract, actor=customer)
    assert application.contract.reloaded().state == "active"


def test_a_scan_stands_in_for_both_signatures_until_it_is_sent_back(installer, clerk):
    case = trade.written(trade.connection(installer), installer)
    story.upload(case, "signed_protocol", by=installer)
    protocols.hand_in_scan(case=case, actor=installer)
    assert "auf Papier unterschrieben" in story.wording_of(case.documents.get(kind="protocol"))

    protocols.send_back(case=case, actor=clerk, explanation="Die Seite 2 fehlt.")

    with pytest.raises(ConflictError) as conflict:
        protocols.hand_in_scan(case=case, actor=installer)
    assert story.codes(conflict) == ["document_missing"]


def test_reminders_for_the_protocol_and_the_federal_register(installer, customer, travel):
    def reminders(day):
        travel(day)
        tasks.sweep()
        return sum("Erinnerung" in mail.subject for mail in story.mails(customer.email))

    case = trade.written(trade.plant(installer), installer)
    assert story.due(case)["protocol"] == "2027-02-08"
    assert [reminders(day) for day in ("2027-01-20", "2027-02-02", "2027-02-08")] == [0, 1, 2]
    trade.signed(case, installer)
    assert story.due(case)["plant_register"] == "2027-02-11"
    assert reminders("2027-02-12") > 2

    with pytest.raises(ValidationError):
        protocols.report_mastr(case=case, actor=customer, mastr_number="SEE1")
    protocols.report_mastr(case=case, actor=customer, mastr_number=MASTR)

    assert "plant_register" not in story.due(case)
    assert case.reloaded().application.data_sheet.mastr_number == MASTR
    protocols.correct_mastr(case=case, actor=story.account("netz"), mastr_number="SEE912345678908")
    assert case.reloaded().application.data_sheet.mastr_number == "SEE912345678908"


def test_a_change_of_firm_voids_signature_and_scan(installer, customer):
    case = trade.written(trade.plant(installer), installer)
    protocols.sign_as_installer(case=case, actor=installer, name="Ingo")
    story.upload(case, "signed_protocol", by=installer)

    trade.entrusted(case.application, trade.installer("anderer"))

    assert not case.protocol.signatures.exists()
    assert case.uploads.get().superseded


def test_the_day_cannot_lie_before_the_application(installer):
    with pytest.raises(ValidationError, match="commissioned_on"):
        trade.written(trade.plant(installer), installer, commissioned_on=date(2019, 3, 1))


def test_withdrawing_the_application_calls_the_commissioning_off(installer, customer):
    application = trade.plant(installer, with_contract=False)
    case = orders.order(application=application, actor=installer)
    cases.withdraw(application=application, actor=customer)
    assert (case.reloaded().state, story.due(case)) == ("cancelled", {})
