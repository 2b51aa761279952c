"""How a supply contract is paid."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum import iban as ibans

from contracts import clock, wording
from contracts.agreements.models import Contract, Supply
from contracts.cases.services import assign_fields
from contracts.law import periods, tariffs
from contracts.law.calendar import add_months
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor, is_staff
from contracts.parties.models import BankMandate, Utility
from contracts.parties.validators import validate_iban
from contracts.prices.models import Fee
from contracts.records import documents, notices
from contracts.records.errors import NotAllowedError, refuse_input, require_text
from contracts.records.references import new_reference
from contracts.records.transitions import moving
from contracts.supply.models import instalment_obstacles


def give_mandate(contract: Contract, *, holder: str, iban: str) -> BankMandate:
    if not contract.company.creditor_id:
        refuse_input("payment", [Reason("no_creditor_id")])
    require_text(holder=holder)
    try:
        validate_iban(iban)
    except ValidationError as error:
        raise ValidationError({"iban": error}) from None
    return BankMandate.objects.get_or_create(
        customer=contract.customer,
        company=contract.company,
        holder=holder.strip(),
        iban=ibans.compact(iban),
        revoked_on=None,
        defaults={"reference": new_reference("M", groups=3), "signed_on": clock.today()},
    )[0]


def change_payment(
    *, contract: Contract, actor: Actor, payment: str, holder: str = "", iban: str = ""
) -> Contract:
    """A mandate that no contract uses any more is revoked."""
    with moving(contract, "change_payment", actor=actor) as changed:
        supply, is_debit = changed.supply, payment == Supply.Payment.DEBIT
        earlier = supply.mandate
        supply.mandate = give_mandate(changed, holder=holder, iban=iban) if is_debit else None
        if supply.mandate == earlier:
            raise ValidationError({"payment": _("That is how the contract is paid already.")})
        supply.save()
        if earlier and not earlier.supplies.exists():
            earlier.revoked_on = clock.today()
            earlier.save()
        notices.notify(changed, "payment_changed", {"mandate": supply.mandate}, keep_as="mandate")
        return changed


def first_instalment_day(contract: Contract, not_before: date) -> date:
    """Nothing is due until two weeks after the customer has been told of it."""
    due = periods.due("payment_due", notices.received_on(contract), contract.calendar).day
    earliest = max(due, not_before)
    day = earliest.replace(day=Utility.current().instalment_day)
    return day if day >= earliest else add_months(day, 1)


def change_instalment(*, contract: Contract, actor: Actor, instalment: Decimal) -> Contract:
    """Customers keep to the utility's limits. A clerk can go lower where lower use is shown."""
    with documents.in_german():
        note = wording.euros(instalment)
    with moving(contract, "change_instalment", actor=actor, note=note) as changed:
        supply = changed.supply
        if not is_staff(actor):
            proposed = tariffs.instalment(supply.yearly_cost(clock.today()))
            refuse_input("instalment", instalment_obstacles(instalment, proposed, path=""))
        supply.instalment = instalment
        supply.save()
        notices.notify(changed, "instalment_changed")
        return changed


def change_billing(*, contract: Contract, actor: Actor, **choices: Any) -> Contract:
    """Takes `period_months` and `reads_self`, and from staff the yearly extras."""
    extras = ("has_tariff_switch", "has_transformer_set") if is_staff(actor) else ()
    if choices.keys() - {"period_months", "reads_self", *extras}:
        raise NotAllowedError
    with moving(contract, "change_billing", actor=actor) as changed:
        supply = changed.supply
        if supply.period_months == Supply.Period.MONTH:  # instalments may begin again
            supply.next_instalment_on = first_instalment_day(changed, changed.starts_on)
        assign_fields(supply, choices, prefix="")
        fee = Fee.objects.valid_on(clock.today()).get(Fee.Code.EXTRA_BILL)
        notices.notify(changed, "billing_changed", {"fee": fee})
        return changed
