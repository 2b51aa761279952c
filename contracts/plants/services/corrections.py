"""Correcting the data sheet of an application that has been sent.

The clerk sets a deadline. Until it is met the applicant may correct the sheet, and once it has
passed the clerk may too.
"""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import clock
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.cases import services as cases
from contracts.cases.models import Item
from contracts.parties.actors import SYSTEM, Actor
from contracts.plants import sheet
from contracts.plants.models import PlantApplication
from contracts.plants.services import decisions, waiting
from contracts.records import deadlines, documents, notices
from contracts.records.errors import ConflictError
from contracts.records.models import Document
from contracts.records.steps import By
from contracts.records.transitions import locked, moving, record

CEILINGS = ("module_kwp", "inverter_kva", "storage_kva")


def amend(
    *, application: PlantApplication, actor: Actor, changes: Mapping[str, Any]
) -> PlantApplication:
    return _apply(application, "amend", actor, changes)


def correct(
    *, application: PlantApplication, actor: Actor, changes: Mapping[str, Any]
) -> PlantApplication:
    return _apply(application, "correct", actor, changes)


def _apply(
    application: PlantApplication, step: str, actor: Actor, changes: Mapping[str, Any]
) -> PlantApplication:
    with moving(application, step, actor=actor) as case:
        with documents.in_german():
            before = sheet.sections(case)
        _change(case, changes)
        with documents.in_german():
            differences = sheet.differences(before, sheet.sections(case))
        if differences:
            record(case, "sheet_changed", actor=actor, note="\n".join(differences))
            if case.is_undecided:
                _reassess(case)
            context = {"differences": differences, "by_operator": step == "correct"}
            notices.notify(case, "plant_corrected", context, enclosures=_update_contract(case))
        cases.finish_items(case, Item.DATA_SHEET)
    return case.reloaded()


def _change(case: PlantApplication, changes: Mapping[str, Any]) -> None:
    data_sheet = case.data_sheet
    approved = {name: getattr(data_sheet, name) or 0 for name in CEILINGS}
    cases.assign_fields(case.site, changes.get("site", {}), prefix="site")
    cases.assign_fields(data_sheet, changes.get("data_sheet", {}), prefix="data_sheet")
    raised = [name for name in CEILINGS if (getattr(data_sheet, name) or 0) > approved[name]]
    if raised and not case.is_undecided:
        message = _("More power than was approved needs a new registration as a technical change.")
        raise ValidationError({f"data_sheet.{name}": message for name in raised})
    if problems := list(case.problems(clock.today())):
        raise ConflictError(*problems)


def _reassess(case: PlantApplication) -> None:
    """Other figures can mean another procedure, whose period starts with the right figures."""
    assessment = case.assessment
    assert assessment
    if assessment.procedure != case.procedure:
        waiting.start_clock(case, clock.today())
        record(case, "clock_started", actor=SYSTEM)


def _update_contract(case: PlantApplication) -> list[Document]:
    """Revise an open offer, or replace annex 1 of a concluded contract."""
    live = case.contracts.filter(state__in=Contract.LIVE).first()
    if live is None:
        return []
    deadlines.expire_passed(live)
    with locked(live, actor=SYSTEM, by=By.SYSTEM) as contract:
        particulars = decisions.particulars(case)
        if contract.state == Contract.State.OFFERED:
            starts_on = case.data_sheet.contract_start or contract.starts_on
            revised = agreements.revise_offer(
                contract=contract, starts_on=starts_on, particulars=particulars
            )
            return [revised.offer] if revised.offer else []
        if contract.state not in Contract.IN_FORCE:
            return []
        title = "Berichtigtes Datenblatt"
        record(contract, "annex_replaced", actor=SYSTEM, note=title)
        template = "documents/corrected_sheet.html"
        return [
            documents.issue(
                contract, kind="data_sheet", title=title, template=template, data=particulars
            )
        ]
