"""What people can do with a dossier that is no transition of it: mostly, begin a case."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.arrears.services import interruptions, securities
from billing.disputes.services import meter_tests, objections
from billing.ledger import services as ledger
from billing.payments.services import counter, refunds
from contracts.agreements.models import Contract
from contracts.cases.models import Application
from contracts.commissioning.services import constructions, defects, orders
from contracts.complaints.models import Complaint
from contracts.correspondence.services import reports, transfers
from contracts.installers import services as installers
from contracts.law.reasons import Reason
from contracts.outages.services import events as outages
from contracts.parties.models import User
from contracts.records.models import Dossier
from contracts.records.steps import NOT_APPLICABLE, By
from contracts.records.transitions import capacity_of
from contracts.supply import services as supply
from portal.shared.forms.steps import account as account_forms
from portal.shared.forms.steps import arrears as arrears_forms
from portal.shared.forms.steps import commissioning as commissioning_forms
from portal.shared.forms.steps import correspondence as correspondence_forms
from portal.shared.forms.steps import disputes as dispute_forms
from portal.shared.forms.steps import installers as installer_forms
from portal.shared.forms.steps import supply as supply_forms
from portal.shared.forms.steps.common import StepForm


def _is_open(application: Application) -> Iterator[Reason]:
    if application.is_closed or application.is_draft:
        yield NOT_APPLICABLE


def _is_supplied(contract: Contract) -> Iterator[Reason]:
    if not (contract.is_supply and contract.state in Contract.IN_FORCE) or contract.moved_on:
        yield NOT_APPLICABLE


@dataclass(frozen=True)
class Start:
    label: Any
    by: By
    service: Callable[..., Dossier]
    form: type[StepForm]
    obstacles: Callable[[Any], Iterable[Reason]] = lambda dossier: ()
    is_primary: bool = False
    on: type[Dossier] | tuple[type[Dossier], ...] = Application
    on_account: bool = False
    """Offered on the page of the contract's account, and not on its own."""
    done: Any = ""


def _on_account(
    label: Any,
    by: By,
    service: Callable[..., Any],
    form: type[StepForm],
    obstacles: Any = lambda contract: (),
) -> Start:
    return Start(label, by, service, form, obstacles, on=Contract, on_account=True)


def _on_a_row(service: Callable[..., Any]) -> Callable[..., Contract]:
    """For a service that takes one of the account's rows, which the form has offered."""

    def call(*, contract: Contract, **arguments: Any) -> Contract:
        service(**arguments)
        return contract

    return call


def _if(applies: Callable[[Any], object]) -> Callable[[Any], list[Reason]]:
    return lambda dossier: [] if applies(dossier) else [NOT_APPLICABLE]


STARTS = {
    "commissioning": Start(
        _("Order the commissioning"),
        orders.BY,
        orders.order,
        commissioning_forms.OrderForm,
        orders.obstacles,
        is_primary=True,
        done=_("The commissioning is ordered."),
    ),
    "construction": Start(
        _("Announce construction by a third party"),
        constructions.BY,
        constructions.announce,
        commissioning_forms.ConstructionForm,
        constructions.obstacles,
        done=_("The construction is announced."),
    ),
    "defect": Start(
        _("Report a defect or demand an adaptation"),
        defects.BY,
        defects.report,
        commissioning_forms.DefectForm,
        defects.obstacles,
        on=(Application, Contract),
    ),
    "installer": Start(
        _("Name or change the installer"),
        By.CUSTOMER | By.CLERK,
        installers.name_installer,
        installer_forms.NameInstallerForm,
        _is_open,
    ),
    "copy": Start(
        _("Copy for another customer"),
        By.INSTALLER,
        installers.copy_application,
        installer_forms.CopyForm,
    ),
    "tariff": Start(
        _("Change tariff"),
        By.CUSTOMER,
        supply.change_tariff,
        supply_forms.ChangeTariffForm,
        _is_supplied,
        on=Contract,
    ),
    "transfer": Start(
        _("Report a new owner or a successor"),
        transfers.BY,
        transfers.request,
        correspondence_forms.TransferForm,
        transfers.obstacles,
        on=Contract,
    ),
    "report": Start(
        _("Record a report by phone or letter"),
        By.CLERK,
        reports.report,
        correspondence_forms.StaffReportForm,
        on=Contract,
    ),
    "meter-test": Start(
        _("Have the meter tested"),
        By.CUSTOMER | By.CLERK,
        meter_tests.request,
        dispute_forms.MeterTestForm,
        meter_tests.obstacles,
        done=_("The test has been asked for."),
        on=Contract,
    ),
    "dependence": Start(
        _("Register a need for unbroken supply"),
        By.CUSTOMER | By.CLERK,
        outages.register_dependence,
        dispute_forms.DependenceForm,
        _if(lambda contract: contract.activated_on and contract.state in Contract.IN_FORCE),
        on=Contract,
    ),
    "immediate-interruption": Start(
        _("Interrupt without warning"),
        By.CLERK,
        interruptions.order_at_once,
        arrears_forms.AtOnceForm,
        interruptions.obstacles,
        on=Contract,
    ),
    "overrun-threat": Start(
        _("Threaten an interruption for exceeding the capacity"),
        By.CLERK,
        interruptions.threaten_over_capacity,
        arrears_forms.OverrunThreatForm,
        interruptions.overrun_obstacles,
        on=Contract,
    ),
    "deferral": Start(
        _("Put payment off: an obvious error is seriously possible"),
        By.CLERK,
        objections.defer,
        StepForm,
        objections.deferral_obstacles,
        on=Complaint,
    ),
    "refund": _on_account(
        _("Have the credit paid out"),
        By.CUSTOMER | By.STAFF,
        refunds.ask,
        account_forms.RefundForm,
        _if(refunds.credit_of),
    ),
    "cash": _on_account(
        _("Take a cash payment"), By.STAFF, counter.take_cash, account_forms.CashForm
    ),
    "threat": _on_account(
        _("Threaten an interruption"),
        By.STAFF,
        interruptions.threaten,
        arrears_forms.ThreatForm,
        interruptions.threat_obstacles,
    ),
    "mark": _on_account(
        _("Mark the claim"),
        By.STAFF,
        _on_a_row(ledger.mark),
        account_forms.MarkClaimForm,
        _if(account_forms.MarkClaimForm.rows),
    ),
    "lift-mark": _on_account(
        _("Lift a mark"),
        By.STAFF,
        _on_a_row(ledger.lift_mark),
        account_forms.LiftForm,
        _if(account_forms.LiftForm.rows),
    ),
    "waiver": _on_account(
        _("Waive costs or interest"),
        By.STAFF,
        _on_a_row(ledger.waive),
        account_forms.WaiverForm,
        _if(account_forms.WaiverForm.rows),
    ),
    "undo-cash": _on_account(
        _("Take a cash payment back"),
        By.STAFF,
        _on_a_row(counter.undo_cash),
        account_forms.UndoCashForm,
        _if(account_forms.UndoCashForm.rows),
    ),
    "security": _on_account(
        _("Ask for prepayment or a deposit"),
        By.STAFF,
        securities.demand,
        account_forms.SecurityForm,
        securities.obstacles,
    ),
    "draw-deposit": _on_account(
        _("Draw on the deposit"), By.STAFF, securities.draw, StepForm, securities.draw_obstacles
    ),
    "end-security": _on_account(
        _("End the prepayment or give the deposit back"),
        By.STAFF,
        securities.end,
        StepForm,
        securities.end_obstacles,
    ),
}


def possible(dossier: Dossier, user: User) -> dict[str, Start]:
    if not getattr(dossier, "takes_installers", True):  # all that applications have is about them
        return {}
    capacity = capacity_of(user, dossier)
    return {
        name: replace(start, label=start.form.title_for(user, start.label))
        for name, start in STARTS.items()
        if isinstance(dossier, start.on) and start.by & capacity
    }


def offered(
    dossier: Dossier, user: User, *, on_account: bool = False
) -> list[tuple[str, Start, list[Reason]]]:
    """Each with what stands in its way. One that has been done is left out."""
    found = (
        (name, start, list(start.obstacles(dossier)))
        for name, start in possible(dossier, user).items()
        if start.on_account == on_account
    )
    hidden = {NOT_APPLICABLE.code, "already_ordered"}
    return [each for each in found if not hidden & {reason.code for reason in each[2]}]
