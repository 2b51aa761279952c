"""What only one kind of dossier has on its page."""

from datetime import date
from functools import singledispatch
from typing import Any

from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _

from billing.arrears.models import Interruption
from billing.disputes.models import MeterTest
from contracts import clock
from contracts.agreements import papers
from contracts.agreements.models import Contract
from contracts.commissioning import sheet as commissioning_sheet
from contracts.commissioning.models import Commissioning, Construction, Defect
from contracts.complaints.models import Complaint
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.connections.sheet import connection_sections, device_sections
from contracts.correspondence import sheet as correspondence_sheet
from contracts.correspondence.models import Declaration, Report, Transfer
from contracts.installers.models import RegisterEntry
from contracts.installers.sheet import entry_sections
from contracts.outages.models import DamageClaim
from contracts.parties.actors import SYSTEM
from contracts.plants import sheet
from contracts.plants.models import PlantApplication
from contracts.prices.services import describe, describe_price
from contracts.prices.sheet import notice_in_words
from contracts.records.models import Dossier
from contracts.supply import services as supply
from contracts.supply import sheet as supply_sheet
from contracts.supply.models import SupplyApplication
from contracts.supply.services.moving import homes
from portal.shared import billing, disputes


def _track(*stages: tuple[str, bool]) -> dict[str, Any]:
    """The stages after sending, each with whether it is behind the case."""
    current = next((label for label, is_reached in stages if not is_reached), "")
    return {"track": [(_("Sent"), True), *stages], "current_stage": current}


@singledispatch
def particulars(dossier: Dossier) -> dict[str, Any]:
    """What only this kind of dossier has. `folder` holds its templates."""
    raise NotImplementedError(type(dossier))


@particulars.register
def _plant(application: PlantApplication) -> dict[str, Any]:
    answer = getattr(application, "answer", None)
    assessment, contract = application.assessment, application.contract
    is_concluded = bool(contract and contract.state in Contract.IN_FORCE)
    return {
        "folder": "plants",
        **_track(
            (_("Check"), not application.is_undecided),
            (_("Offer"), is_concluded),
            (_("Contract"), is_concluded),
        ),
        "sections": sheet.sections(application),
        "assessment": assessment,
        "procedure": assessment and PlantApplication.Procedure(assessment.procedure).label,
        "warnings": list(application.data_sheet.warnings()),
        "answer": answer,
        "costs": answer and describe(answer.estimate),
    }


@particulars.register
def _connection(application: ConnectionApplication) -> dict[str, Any]:
    contract, price, details = application.contract, application.price, application.details
    hourly = details.hourly_metering
    return {
        "folder": "connections",
        **_track(
            (_("Offer"), bool(contract and contract.concluded_on)),
            (_("Date"), bool(application.scheduled_on or application.built_on)),
            (_("Works"), bool(application.built_on)),
            *([] if details.subject == "removal" else [(_("Ready"), application.state == "ready")]),
        ),
        "sections": connection_sections(application),
        "price": price and describe_price(price),
        "reasons": [*(price.reasons if price else ()), *(hourly[1:] if hourly else ())],
        "costs": contract and describe(contract.quote),
        "users": list(application.users.select_related("contract")),
        "shares": list(application.shares.all()),
    }


@particulars.register
def _device(notice: DeviceNotice) -> dict[str, Any]:
    return {
        "folder": "devices",
        **_track(
            (_("Check"), not notice.is_undecided), (_("Confirmation"), not notice.is_undecided)
        ),
        "sections": device_sections(notice),
        "assessment": notice.assessment,
    }


@particulars.register
def _contract(contract: Contract) -> dict[str, Any]:
    return {
        "folder": "agreements",
        "contract": contract,
        "costs": contract.quote and describe(contract.quote),
        "paper": contract.current_document,
        "notice": contract.is_ongoing and notice_in_words(*contract.notice),
        "next_end": contract.is_ongoing
        and contract.state in Contract.IN_FORCE
        and not contract.ending
        and min(contract.earliest_end(clock.today()).day, contract.ends_on or date.max),
        "supply": contract.is_supply and supply_sheet.supply_section(contract),
        **billing.of_contract(contract),
        "changes": list(contract.change_notices.coming().exclude(sent_on=None)),
        "amendments": list(contract.amendments.exclude(answered_on__isnull=False, is_agreed=False)),
    }


@particulars.register
def _entry(entry: RegisterEntry) -> dict[str, Any]:
    return {"folder": "entries", "sections": entry_sections(entry)}


@particulars.register
def _commissioning(case: Commissioning) -> dict[str, Any]:
    is_pending = case.state in Commissioning.PENDING
    return {
        "folder": "commissionings",
        **_track(
            (_("Date"), case.state != Commissioning.State.ORDERED),
            (_("Meter"), bool(case.meter_installed_on)),
            (_("Protocol"), not is_pending),
            (_("In service"), case.state == Commissioning.State.ACCEPTED),
        ),
        "sections": commissioning_sheet.protocol_sections(case),
        "differences": commissioning_sheet.difference_lines(case.protocol),
        "day_warnings": list(commissioning_sheet.day_warnings(case)),
        "conditions": case.conditions(clock.today()) if is_pending else [],
        "sent_back": is_pending and case.journal.filter(event="send_back").last(),
        "signatures": list(case.protocol.signatures.all()),
    }


@particulars.register
def _construction(case: Construction) -> dict[str, Any]:
    return {"folder": "constructions", "sections": commissioning_sheet.construction_sections(case)}


@particulars.register
def _defect(case: Defect) -> dict[str, Any]:
    return {
        "folder": "defects",
        "sections": commissioning_sheet.defect_sections(case),
        "failed": case.journal.filter(event="fail_inspection").last(),
    }


@particulars.register
def _order(application: SupplyApplication) -> dict[str, Any]:
    tariff = application.details.chosen_tariff
    return {
        "folder": "supply",
        "sections": supply_sheet.order_sections(application),
        "essentials": supply_sheet.essentials(application.details),
        "terms_parts": papers.published_parts(clock.today(), tariff.kind) if tariff else [],
        "has_other_home": lambda: any(
            not (each.moved_on or each.site.key == application.site.key)
            for each in homes(application.customer.user or SYSTEM)
        ),
        "findings": SimpleLazyObject(lambda: supply.findings(application)),
    }


@particulars.register
def _report(case: Report) -> dict[str, Any]:
    return {"folder": "reports", "sections": correspondence_sheet.report_sections(case)}


@particulars.register
def _transfer(case: Transfer) -> dict[str, Any]:
    return {"folder": "transfers", "sections": correspondence_sheet.transfer_sections(case)}


@particulars.register
def _declaration(case: Declaration) -> dict[str, Any]:
    return {"folder": "declarations", "sections": correspondence_sheet.declaration_sections(case)}


@particulars.register
def _interruption(case: Interruption) -> dict[str, Any]:
    return {"folder": "interruptions", **disputes.of_interruption(case)}


@particulars.register
def _complaint(case: Complaint) -> dict[str, Any]:
    return {"folder": "complaints", **disputes.of_complaint(case)}


@particulars.register
def _meter_test(case: MeterTest) -> dict[str, Any]:
    return {"folder": "meter_tests", "sections": disputes.meter_test_sections(case)}


@particulars.register
def _damage(case: DamageClaim) -> dict[str, Any]:
    return {"folder": "damages", "sections": disputes.damage_sections(case)}
