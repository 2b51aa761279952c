from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from contracts.cases import services as cases
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records import tasks
from contracts.records.errors import ConflictError, NotAllowedError
from tests import story

IDS = {"feed_in_location": "59000000114", "metering_location": "DE00000001234" + "0" * 20}


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


@pytest.mark.parametrize(
    ("sheet", "procedure", "due_on"),
    [
        ({}, "small", "2027-02-11"),
        (story.MEDIUM, "medium", "2027-03-08"),
        (story.FULL, "full", "2027-03-08"),
    ],
)
def test_sending_starts_the_period_and_gives_the_schedule(sheet, procedure, due_on):
    application = story.submitted(sheet)
    assert (application.procedure, story.due(application)) == (procedure, {"plant_answer": due_on})
    assert f"Bis zum {date.fromisoformat(due_on):%d.%m.%Y}" in story.mails()[0].body


def test_the_day_is_berlins(time_machine):
    time_machine.move_to("2027-12-31 23:30 +00:00")
    assert story.submitted().received_on == date(2028, 1, 1)


@pytest.mark.parametrize(
    ("sheet", "code"),
    [
        ({"controls": []}, "control_missing"),
        ({**story.MEDIUM, "grid_protection": "integrated"}, "protection_missing"),
        ({"phases": 1}, "unbalanced"),
        ({"module_kwp": None}, "missing"),
        ({"meter_operator": "third_party"}, "missing"),
    ],
)
def test_what_falls_short_cannot_be_sent(sheet, code):
    with pytest.raises(ConflictError) as conflict:
        story.submitted(sheet)
    assert story.codes(conflict) == [code]


def test_the_same_person_keeps_one_customer_number_and_a_firm_gets_its_own():
    firm = {**story.answers()["operator"], "company_name": "Hof GbR"}
    sent = [story.submitted(), story.submitted(), story.submitted(operator=firm)]
    assert [each.customer.number for each in sent] == ["100001", "100001", "100002"]


@pytest.mark.parametrize(
    ("sheet", "last_day", "next_day", "code"),
    [
        ({}, "2027-02-11", "2027-02-12", "silence_may_connect"),
        (story.MEDIUM, "2027-03-08", "2027-03-09", "silence_may_connect"),
        (story.FULL, "2027-03-08", "2027-03-09", "silence_must_wait"),
    ],
)
def test_silence_has_the_effect_of_the_procedure(travel, sheet, last_day, next_day, code):
    application = story.submitted(sheet)
    travel(last_day)
    tasks.sweep()
    assert application.reloaded().silence is None

    travel(next_day)
    tasks.sweep()
    assert application.reloaded().silence.code == code
    assert "plant_answer" in story.due(application)  # the answer is still owed


@pytest.mark.parametrize("day", ["2027-03-28", "2027-10-31"])
def test_after_downtime_and_across_a_change_of_clocks_a_deadline_acts_once(time_machine, day):
    application = story.submitted()
    for hour in range(4):
        time_machine.move_to(f"{day} 0{hour}:30 +00:00")
        tasks.sweep()
    assert application.journal.filter(event="silence").count() == 1
    assert len(story.mails()) == 2


def test_asking_for_items_does_not_stop_the_month_of_a_small_plant():
    application = story.ask_for(story.submitted(), "site_plan", needed_for_check=True)
    assert application.state == "waiting"
    assert story.due(application) == {"plant_answer": "2027-02-11", "items": "2027-01-25"}


def test_the_eight_weeks_run_from_when_all_that_is_needed_is_in(travel):
    application = story.submitted(story.MEDIUM)
    story.ask_for(application, "site_plan", "circuit_diagram", needed_for_check=True)
    travel("2027-01-20")
    story.upload(application, "site_plan")
    assert story.due(application) == {"items": "2027-01-25"}

    story.upload(application, "circuit_diagram")

    assert application.reloaded().state == "submitted"
    assert story.due(application) == {"plant_answer": "2027-03-17"}
    assert "17.03.2027" in story.mails()[-1].body


def test_a_late_request_cannot_undo_the_right_to_connect(travel):
    application = story.submitted(story.MEDIUM)
    travel("2027-03-09")  # and the sweep has not run yet
    story.ask_for(application, "site_plan", needed_for_check=True)
    assert application.reloaded().silence.code == "silence_may_connect"


def test_a_missed_request_brings_one_reminder(travel):
    story.ask_for(story.submitted(), "site_plan")
    travel("2027-01-26")
    tasks.sweep()
    tasks.sweep()
    assert sum(mail.subject.startswith("Erinnerung") for mail in story.mails()) == 1


def test_the_answer_holds_all_that_the_law_prescribes(clerk):
    application = plants.approve(
        application=story.submitted(),
        actor=clerk,
        attendance=True,
        attendance_reason="Der Hausanschlusskasten ist beschädigt.",
    )

    text = story.wording_of(application.documents.get(kind="answer"))

    for told in (
        "Unser Netz kann den Strom",
        "Bestehender Anschluss des Grundstücks Mühlenweg 4",
        "mindestens 7 Werktage vorher",
        "Der Hausanschlusskasten ist beschädigt.",
        "58,82 €",
        "126,05 €",
        "220,00 €",
        "5,904 kW",
    ):
        assert told in text


def test_attending_a_small_plant_needs_a_reason_and_nothing_is_left_half_done(clerk):
    application = story.submitted()
    with pytest.raises(ValidationError, match="attendance_reason"):
        plants.approve(application=application, actor=clerk, attendance=True)
    assert (application.reloaded().state, application.journal.count()) == ("submitted", 1)


def test_an_advance_cannot_exceed_the_costs(clerk):
    with pytest.raises(ValidationError, match="advance"):
        plants.approve(application=story.submitted(), actor=clerk, advance=Decimal("70.01"))


def test_location_ids_are_due_four_weeks_after_approval(clerk):
    application = story.approved()
    assert story.due(application) == {"location_ids": "2027-02-08"}
    with pytest.raises(ValidationError, match="Prüfziffer"):
        plants.assign_locations(
            application=application, actor=clerk, **{**IDS, "feed_in_location": "59000000115"}
        )

    plants.assign_locations(application=application, actor=clerk, **IDS)

    assert story.due(application) == {}
    assert "59000000114" in story.mails()[-1].body


def test_a_refusal_needs_a_lawful_ground_and_ends_everything(clerk):
    application = story.ask_for(story.submitted(), "site_plan")
    with pytest.raises(ValidationError, match="ground"):
        plants.refuse(application=application, actor=clerk, ground="busy", explanation="Voll.")

    plants.refuse(application=application, actor=clerk, ground="unreasonable", explanation="Teuer.")

    assert (story.due(application), application.tasks.open().count()) == ({}, 0)
    assert "wirtschaftlich unzumutbar" in application.documents.get(kind="refusal").snapshot["text"]


def test_a_paper_application_counts_from_its_real_receipt_and_is_answered_by_post(clerk):
    application = cases.enter_paper_application(
        PlantApplication, actor=clerk, changes=story.answers(), received_on=date(2027, 1, 4)
    )
    assert story.due(application) == {"plant_answer": "2027-02-04"}
    assert (story.mails(), application.outbox.to_print().count()) == ([], 1)
    with pytest.raises(ValidationError, match=r"15\.01\.2027"):  # when the letter arrives
        story.ask_for(application, "site_plan", days=3)


def test_a_customer_cannot_backdate_the_receipt(customer):
    with pytest.raises(NotAllowedError):
        cases.submit(application=story.draft(), actor=customer, received_on=date(2026, 1, 1))


def complete(sheet=None, **others):
    application = story.submitted(sheet, **others)
    for item in application.expected_items:
        story.upload(application, item)
    return application.reloaded()


def test_nothing_is_approved_by_itself_unless_the_utility_says_so():
    assert complete().state == "submitted"


class TestApprovingAtOnce:
    @pytest.fixture(autouse=True)
    def _switched_on(self, utility):
        utility.approves_small_plants = True
        utility.save()

    def test_a_small_plant_is_approved_with_its_last_document(self):
        assert complete().contract.state == "offered"

    def test_an_incomplete_or_larger_one_is_not(self):
        assert complete(story.MEDIUM).state == "submitted"
        elsewhere = {"street": "Weg", "postcode": "01234", "city": "Musterstadt"}
        assert story.submitted(site=elsewhere).state == "submitted"

    def test_nor_one_that_leaves_out_a_plant_known_on_the_plot(self, stranger):
        site = {**story.answers()["site"], "street": "MÜHLEN-WEG", "parcel": ""}
        story.submitted(by=stranger, site=site)
        application = complete()
        assert application.state == "submitted"
        assert [reason.code for reason in application.undeclared_plants()] == ["plot_has_more"]


def test_only_ones_own_plants_are_filled_in(customer, stranger):
    story.submitted(by=stranger)
    story.submitted({"module_kwp": "6"})
    assert plants.count_own_plants(application=story.draft(), actor=customer) == (6, 6)


def test_more_time_for_a_needed_item_leaves_the_clock_stopped():
    application = story.ask_for(story.submitted(story.FULL), "site_plan", needed_for_check=True)
    story.ask_for(application, "site_plan", days=28)
    assert story.due(application) == {"items": "2027-02-08"}


def test_a_paper_form_entered_too_late_promises_no_past_day(clerk):
    application = cases.enter_paper_application(
        PlantApplication, actor=clerk, changes=story.answers(), received_on=date(2026, 11, 2)
    )
    assert application.silence.code == "silence_may_connect"
    assert "schon in Verzug" in application.documents.get(kind="receipt").snapshot["text"]


def test_an_approved_project_can_be_given_up_until_its_contract_is_concluded(customer):
    application = cases.withdraw(application=story.approved(), actor=customer)
    assert (story.due(application), story.due(application.contract)) == ({}, {})
    assert application.contract.state == "withdrawn"
    with pytest.raises(ConflictError):
        cases.withdraw(application=story.concluded().origin, actor=customer)


def test_a_changed_contract_takes_the_place_of_the_old_one():
    old = story.concluded()
    new = story.concluded({"subject": "contract_change", "change": "Anderer Messstellenbetreiber"})
    assert (old.reloaded().state, new.replaces) == ("ended", old)
    assert (new.origin.tasks.count(), story.due(new.origin)) == (0, {})
    assert f"Ersetzt den Vertrag {old.reference}" in story.wording_of(new.offer)
