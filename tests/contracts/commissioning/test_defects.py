from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from contracts import clock
from contracts.commissioning.services import defects
from contracts.connections.services.existing import enter_existing
from contracts.correspondence.services import transfers
from contracts.law import commissioning as law
from contracts.records.errors import ConflictError
from portal.demo.people import address
from tests import story, trade
from tests.forms import submit


@pytest.mark.parametrize(
    ("severity", "is_adaptation", "is_plant", "day", "codes"),
    [
        ("life", False, False, 1, []),
        ("danger", False, True, 1, []),
        ("safety", False, False, 10, ["remedy_period_running"]),
        ("safety", False, False, 11, []),
        ("minor", False, False, 11, ["defect_is_harmless"]),
        ("minor", False, True, 11, []),
        ("minor", True, True, 11, ["adaptation_is_no_defect"]),
    ],
)
def test_when_disconnection_is_allowed(severity, is_adaptation, is_plant, day, codes):
    found = law.disconnection_obstacles(
        severity=severity,
        is_adaptation=is_adaptation,
        is_plant=is_plant,
        due_on=date(2027, 3, 10),
        today=date(2027, 3, day),
    )
    assert [reason.code for reason in found] == codes


def test_from_the_defect_through_disconnection_back_to_service(utility, travel, clerk):
    travel("2027-01-11")
    installer = trade.installer()
    application = trade.in_service(trade.plant(installer), installer).application
    report = {"application": application, "actor": clerk, "description": "NA-Schutz löst nicht aus"}
    with pytest.raises(ValidationError, match="due_on"):
        defects.report(**report, due_on=date(2027, 1, 12))
    defect = defects.report(**report, severity="safety")
    with pytest.raises(ConflictError):
        defects.disconnect(case=defect, actor=clerk)
    defects.report_remedy(case=defect, actor=installer)
    defects.fail_inspection(case=defect, actor=clerk, explanation="Unverändert")
    assert story.due(defect) == {"remedy": defect.due_on.isoformat()}

    travel("2027-04-01")
    with pytest.raises(ValidationError, match="day"):
        defects.disconnect(case=defect, actor=clerk, day=defect.due_on)
    defects.disconnect(case=defect, actor=clerk)
    assert application.contract.reloaded().state == "interrupted"
    assert "NA-Schutz" in story.wording_of(defect.documents.get(kind="disconnection"))

    defects.pass_inspection(case=defect, actor=clerk)
    assert (application.contract.reloaded().state, story.due(defect)) == ("active", {})


def test_another_danger_keeps_it_off_the_grid(installer, clerk):
    application = trade.in_service(trade.plant(installer), installer).application
    first, second = (
        defects.report(application=application, actor=clerk, description="Gefahr", severity=each)
        for each in ("danger", "life")
    )
    defects.disconnect(case=first, actor=clerk)
    defects.pass_inspection(case=first, actor=clerk)
    assert application.contract.reloaded().state == "interrupted"
    defects.pass_inspection(case=second, actor=clerk)
    assert application.contract.reloaded().state == "active"


def test_a_connection_older_than_the_portal_can_be_cut_off_and_restored_for_its_next_owner(
    monday, clerk, signed_in, api, travel
):
    name, site = {"first_name": "Otto", "last_name": "Alt"}, address("Kirchgasse 40")
    old = enter_existing(
        actor=clerk,
        family="low_voltage",
        operator=name,
        site=site,
        starts_on=date(1998, 5, 1),
        capacity_kw=30,
    )
    desk, form = signed_in(clerk), reverse("admin:dossier_start", args=[old.reference, "defect"])
    assert form in desk.get(reverse("admin:dossier", args=[old.reference])).text
    submit(desk, form, severity="life", description="Blanke Leiter im Hausanschlusskasten")
    defect = old.defects.get()
    assert defect.reference in desk.get(reverse("admin:dossier", args=[old.reference])).text
    assert "Blanke Leiter" in desk.get(reverse("admin:dossier", args=[defect.reference])).text
    defects.disconnect(case=defect, actor=clerk)
    assert old.reloaded().state == "interrupted"

    buyer = {"first_name": "Nele", "last_name": "Neu", **site}
    sale = transfers.request(contract=old, actor=clerk, successor=buyer, day=clock.today())
    new = transfers.approve(case=sale, actor=clerk).new_contract.specific
    assert new.reference in desk.get(reverse("admin:dossier", args=[sale.reference])).text
    assert new.state == "interrupted"
    defects.pass_inspection(case=defect, actor=clerk)
    assert new.reloaded().interrupted_on is None

    body = {"description": "Plombe fehlt"}
    made = api(clerk).post("/api/v1/defects/", {**body, "contract": new.reference}, format="json")
    assert (made.data["contract"], made.data["application"]) == (new.reference, None)
    for wrong in ({}, {"contract": sale.reference}):
        assert api(clerk).post("/api/v1/defects/", body | wrong, format="json").status_code == 400


def test_a_defect_reported_on_a_contract_follows_its_application(installer, clerk):
    application = trade.in_service(trade.plant(installer), installer).application
    defect = defects.report(contract=application.contract, actor=clerk, description="Schild fehlt")
    assert (defect.application, defect.installer) == (application, installer.firm)


def test_a_disconnection_is_entered_with_its_day_and_shows_everywhere(monday, clerk, signed_in):
    old = enter_existing(
        actor=clerk,
        family="low_voltage",
        operator={"last_name": "Alt"},
        site=address("Kirchgasse 1"),
        starts_on=date(2001, 1, 1),
        capacity_kw=30,
    )
    defect = defects.report(contract=old, actor=clerk, description="Nass", severity="life")
    desk, url = signed_in(clerk), f"/admin/dossier/{defect.reference}/step/disconnect/"
    for wrong in ("12.1.2027", "8.1.2026"):
        assert "day" in submit(desk, url, day=wrong).context["form"].errors
    submit(desk, url, day="8.1.2027")
    assert defect.reloaded().state == "disconnected"
    assert old.reloaded().interrupted_on == date(2027, 1, 8)
    (total,) = desk.get("/admin/register/", {"view": "connections"}).context["totals"]
    assert (total["count"], total["running"]) == (1, 0)
    defects.report_remedy(case=defect, actor=clerk)
    assert (
        defects.fail_inspection(case=defect, actor=clerk, explanation="X").state == "disconnected"
    )


def test_a_new_owner_is_told_of_an_open_defect_but_does_not_get_its_case(
    monday, clerk, installer, signed_in
):
    application = trade.in_service(trade.plant(installer), installer).application
    defect = defects.report(
        application=application, actor=clerk, description="Kabel schmort", severity="life"
    )
    buyer = {"last_name": "Neu", **address("Kirchgasse 1")}
    transfer = transfers.request(
        contract=application.contract, actor=clerk, successor=buyer, day=date(2027, 2, 1)
    )
    desk = signed_in(clerk)
    assert "Kabel schmort" in desk.get(f"/admin/dossier/{transfer.reference}/step/approve/").text
    new = transfers.approve(case=transfer, actor=clerk).new_contract
    assert "Kabel schmort" in story.wording_of(new.documents.get(kind="defect"))
    assert defect.reference in desk.get(f"/admin/dossier/{new.reference}/").text
    defects.pass_inspection(case=defect, actor=clerk)
    assert "Nachprüfung" in new.documents.first().title
    assert defect.reloaded().customer == application.customer


@pytest.mark.parametrize("follows_up", ["on", ""])
def test_the_clerk_can_follow_up_what_a_protocol_names(installer, clerk, signed_in, follows_up):
    written = trade.written(trade.plant(installer), installer, defects="Schild fehlt")
    case = trade.signed(written, installer)
    submit(signed_in(clerk), f"/admin/dossier/{case.reference}/step/accept/", follows_up=follows_up)
    opened = [each.description for each in defects.open_on(case.application.contract)]
    assert (case.reloaded().state, opened) == ("accepted", ["Schild fehlt"] if follows_up else [])


def test_while_it_changes_hands_both_owners_are_told_and_cut_off(monday, clerk, installer):
    old = trade.in_service(trade.plant(installer), installer).application.contract
    buyer = {"last_name": "Neu", **address("Kirchgasse 1")}
    transfer = transfers.request(contract=old, actor=clerk, successor=buyer, day=date(2027, 2, 1))
    new = transfers.approve(case=transfer, actor=clerk).new_contract.specific
    defect = defects.report(contract=new, actor=clerk, description="Kabel schmort", severity="life")
    assert "Lebensgefahr" in old.documents.first().title
    defects.disconnect(case=defect, actor=clerk)
    assert {each.reloaded().interrupted_on for each in (old, new)} == {clock.today()}
    defects.pass_inspection(case=defect, actor=clerk)
    assert {each.reloaded().interrupted_on for each in (old, new)} == {None}
