"""For each transition that a person can take: its service, and the form that asks for it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from billing.arrears.models import Interruption
from billing.arrears.services import avoidance, interruptions, visits
from billing.disputes.models import MeterTest
from billing.disputes.services import meter_tests
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.cases import services as cases
from contracts.cases.models import Application
from contracts.commissioning.models import Commissioning, Construction, Defect
from contracts.commissioning.services import base, constructions, defects, orders, protocols
from contracts.commissioning.services import readings as feed_in
from contracts.complaints import services as complaints
from contracts.complaints.models import Complaint
from contracts.connections import services as connections
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.correspondence.models import Declaration, Report, Transfer
from contracts.correspondence.services import declarations, reports, transfers
from contracts.installers import services as installers
from contracts.installers.models import RegisterEntry
from contracts.outages.models import DamageClaim
from contracts.outages.services import claims
from contracts.parties.actors import Actor
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import Dossier
from contracts.records.steps import Step, steps_of
from contracts.records.transitions import capacity_of
from contracts.supply import services as supply
from contracts.supply.models import SupplyApplication
from portal.shared.forms.steps import arrears as arrears_forms
from portal.shared.forms.steps import commissioning as commissioning_forms
from portal.shared.forms.steps import common
from portal.shared.forms.steps import connections as connection_forms
from portal.shared.forms.steps import correspondence as correspondence_forms
from portal.shared.forms.steps import disputes as dispute_forms
from portal.shared.forms.steps import installers as installer_forms
from portal.shared.forms.steps import lifecycle as lifecycle_forms
from portal.shared.forms.steps import plants as plant_forms
from portal.shared.forms.steps import protocol as protocol_forms
from portal.shared.forms.steps import supply as supply_forms


@dataclass(frozen=True)
class Action:
    service: Callable[..., Any]
    form: type[common.StepForm] = common.StepForm


_SENDING = {
    "submit": Action(cases.submit),
    "request_mandate": Action(installers.request_mandate, installer_forms.MandateForm),
}

ACTIONS: dict[type[Dossier], dict[str, Action]] = {
    PlantApplication: {
        **_SENDING,
        "approve": Action(plants.approve, plant_forms.ApprovePlantForm),
        "assign_locations": Action(plants.assign_locations, plant_forms.LocationsForm),
        "offer_again": Action(plants.offer_again, common.OfferAgainForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "amend": Action(plants.amend, plant_forms.CorrectSheetForm),
        "correct": Action(plants.correct, plant_forms.CorrectSheetForm),
        "refuse": Action(plants.refuse, plant_forms.RefusePlantForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    ConnectionApplication: {
        **_SENDING,
        "offer": Action(connections.offer, connection_forms.OfferForm),
        "revise_offer": Action(connections.revise_offer, connection_forms.OfferForm),
        "announce_time": Action(connections.announce_time, connection_forms.AnnounceTimeForm),
        "schedule": Action(connections.schedule, connection_forms.ScheduleForm),
        "complete": Action(connections.complete, connection_forms.CompleteForm),
        "release": Action(connections.release, connection_forms.ReleaseForm),
        "share_costs": Action(connections.share_costs, connection_forms.ShareCostsForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "refuse": Action(connections.refuse, connection_forms.RefuseConnectionForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    DeviceNotice: {
        **_SENDING,
        "approve": Action(connections.approve_device, connection_forms.ConsentForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "refuse": Action(connections.refuse_device, connection_forms.RefuseDeviceForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    Contract: {
        "accept": Action(agreements.accept, common.AcceptForm),
        "accept_on_paper": Action(agreements.accept_on_paper, common.AcceptOnPaperForm),
        "decline": Action(agreements.decline, common.DeclineForm),
        "withdraw": Action(agreements.withdraw, common.WithdrawContractForm),
        "record_withdrawal": Action(agreements.record_withdrawal, common.RecordWithdrawalForm),
        "hold": Action(agreements.hold, commissioning_forms.HoldForm),
        "lift_hold": Action(agreements.lift_hold),
        "accept_amendment": Action(
            agreements.accept_amendment, lifecycle_forms.AmendmentAnswerForm
        ),
        "decline_amendment": Action(agreements.decline_amendment, lifecycle_forms.NoAmendmentForm),
        "confirm_reading": Action(supply.confirm_reading, supply_forms.ConfirmReadingForm),
        "report_reading": Action(supply.report_reading, supply_forms.ReadingForm),
        "report_feed_in": Action(feed_in.report_feed_in, commissioning_forms.FeedInForm),
        "change_instalment": Action(supply.change_instalment, supply_forms.InstalmentForm),
        "change_billing": Action(supply.change_billing, supply_forms.BillingForm),
        "exchange_meter": Action(supply.exchange_meter, supply_forms.ExchangeForm),
        "assign_market_id": Action(agreements.assign_market_id, lifecycle_forms.MarketIdForm),
        "correct_site": Action(agreements.correct_site, lifecycle_forms.SiteForm),
        "change_payment": Action(agreements.change_payment, supply_forms.PaymentForm),
        "move_out": Action(supply.move_out, supply_forms.MoveOutForm),
        "object_to_change": Action(agreements.object_to_change, lifecycle_forms.ObjectionForm),
        "give_notice": Action(agreements.give_notice, lifecycle_forms.NoticeForm),
        "announce": Action(agreements.announce, lifecycle_forms.AnnouncementForm),
        "offer_amendment": Action(agreements.offer_amendment, lifecycle_forms.AmendmentForm),
        "record_switch": Action(agreements.record_switch, lifecycle_forms.SwitchForm),
        "agree_end": Action(agreements.agree_end, lifecycle_forms.AgreedEndForm),
        "revoke_notice": Action(agreements.revoke_notice, lifecycle_forms.RevokeNoticeForm),
        "give_own_notice": Action(agreements.give_own_notice, lifecycle_forms.OwnNoticeForm),
        "record_breach": Action(agreements.record_breach, lifecycle_forms.BreachForm),
        "warn": Action(agreements.warn, lifecycle_forms.WarningForm),
        "terminate": Action(agreements.terminate, lifecycle_forms.TerminationForm),
    },
    SupplyApplication: {
        "submit": Action(cases.submit),
        "confirm": Action(supply.confirm, supply_forms.ConfirmSupplyForm),
        "request_items": Action(cases.request_items, common.RequestItemsForm),
        "refuse": Action(supply.refuse, common.RefusalForm),
        "withdraw": Action(cases.withdraw, common.WithdrawApplicationForm),
    },
    Report: {"settle": Action(reports.settle, correspondence_forms.SettleForm)},
    Transfer: {
        "approve": Action(transfers.approve, correspondence_forms.ApproveTransferForm),
        "refuse": Action(transfers.refuse, common.RefusalForm),
        "withdraw": Action(transfers.withdraw, common.WithdrawApplicationForm),
    },
    Declaration: {
        "carry_out": Action(declarations.carry_out, correspondence_forms.MatchForm),
        "pass_on": Action(declarations.pass_on, correspondence_forms.PassOnForm),
        "refuse": Action(declarations.refuse, common.RefusalForm),
    },
    Interruption: {
        "interrupt": Action(visits.interrupt, arrears_forms.CutForm),
        "announce": Action(interruptions.announce, arrears_forms.AnnounceForm),
        "order": Action(interruptions.order, arrears_forms.OrderForm),
        "collect_at_door": Action(visits.collect_at_door, arrears_forms.DoorForm),
        "record_failure": Action(visits.record_failure, arrears_forms.VisitForm),
        "restore": Action(visits.restore, arrears_forms.VisitForm),
        "confirm_recall": Action(interruptions.confirm_recall),
        "accept_agreement": Action(avoidance.accept, arrears_forms.AgreementForm),
        "request_agreement": Action(avoidance.request, arrears_forms.RequestForm),
        "report_hardship": Action(interruptions.report_hardship, arrears_forms.HardshipForm),
        "resume": Action(interruptions.resume, arrears_forms.ResumeForm),
        "break_agreement": Action(avoidance.declare_broken, arrears_forms.BrokenForm),
        "consent_to_welfare": Action(interruptions.consent_to_welfare, arrears_forms.WelfareForm),
        "withdraw_consent": Action(interruptions.withdraw_consent),
        "contact_welfare": Action(interruptions.contact_welfare),
        "record_receipt": Action(interruptions.record_receipt, arrears_forms.ReceiptForm),
        "stop": Action(interruptions.stop, arrears_forms.StopForm),
    },
    Complaint: {
        "start": Action(complaints.start),
        "remedy": Action(complaints.remedy, dispute_forms.RemedyForm),
        "remedy_partly": Action(complaints.remedy_partly, dispute_forms.RemedyForm),
        "refuse": Action(complaints.refuse, dispute_forms.RefuseForm),
        "pass_on": Action(complaints.pass_on, dispute_forms.PassOnForm),
        "close": Action(complaints.close, dispute_forms.NoteForm),
        "arbitrate": Action(complaints.arbitrate, dispute_forms.ArbitrationForm),
        "reopen": Action(complaints.reopen, dispute_forms.ReopenForm),
        "withdraw": Action(complaints.withdraw, dispute_forms.TakeBackForm),
    },
    MeterTest: {
        "schedule": Action(meter_tests.schedule, dispute_forms.ScheduleForm),
        "record_result": Action(meter_tests.record_result, dispute_forms.ResultForm),
        "withdraw": Action(meter_tests.withdraw, dispute_forms.TakeBackForm),
    },
    DamageClaim: {
        "assess": Action(claims.assess, dispute_forms.AssessForm),
        "refuse": Action(claims.refuse, common.RefusalForm),
        "withdraw": Action(claims.withdraw, dispute_forms.TakeBackForm),
    },
    RegisterEntry: {
        "confirm": Action(installers.confirm),
        "suspend": Action(installers.suspend, installer_forms.EndEntryForm),
        "refuse": Action(installers.refuse, installer_forms.EndEntryForm),
    },
    Commissioning: {
        "install_meter": Action(orders.install_meter, commissioning_forms.MeterForm),
        "confirm": Action(orders.confirm, commissioning_forms.AppointmentForm),
        "accept": Action(protocols.accept, commissioning_forms.AcceptProtocolForm),
        "sign_as_installer": Action(protocols.sign_as_installer, protocol_forms.SignForm),
        "sign_on_screen": Action(protocols.sign_on_screen, protocol_forms.ScreenSignForm),
        "sign_as_operator": Action(protocols.sign_as_operator, protocol_forms.SignForm),
        "hand_in_scan": Action(protocols.hand_in_scan, protocol_forms.ScanForm),
        "save_protocol": Action(protocols.save_protocol, protocol_forms.ProtocolForm),
        "report_mastr": Action(protocols.report_mastr, commissioning_forms.MastrForm),
        "correct_mastr": Action(protocols.correct_mastr, commissioning_forms.MastrForm),
        "send_back": Action(protocols.send_back, commissioning_forms.ExplanationForm),
        "cancel": Action(base.cancel, commissioning_forms.CallOffForm),
    },
    Construction: {
        "accept": Action(constructions.accept),
        "ask_competence": Action(constructions.ask_competence),
        "cancel": Action(base.cancel, commissioning_forms.CallOffForm),
    },
    Defect: {
        "report_remedy": Action(defects.report_remedy, commissioning_forms.RemedyForm),
        "pass_inspection": Action(defects.pass_inspection, commissioning_forms.PassForm),
        "fail_inspection": Action(defects.fail_inspection, commissioning_forms.ExplanationForm),
        "disconnect": Action(defects.disconnect, commissioning_forms.DisconnectForm),
    },
}


def require_open(dossier: Dossier, name: str, actor: Actor) -> Step:
    """Say no before asking for input. The service checks again under the lock."""
    step = steps_of(type(dossier))[name]
    if not step.by & capacity_of(actor, dossier):
        raise NotAllowedError
    if obstacles := step.obstacles(dossier):
        raise ConflictError(*obstacles)
    return step


def as_subject(dossier: Dossier) -> dict[str, Dossier]:
    """The argument by which services take this kind of dossier."""
    subjects = ((Contract, "contract"), (Application, "application"), (Dossier, "case"))
    return {next(word for kind, word in subjects if isinstance(dossier, kind)): dossier}


def perform(dossier: Dossier, name: str, /, *, actor: Actor, **arguments: Any) -> None:
    ACTIONS[type(dossier)][name].service(**as_subject(dossier), actor=actor, **arguments)
