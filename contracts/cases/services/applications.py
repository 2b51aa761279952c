"""Sending an application, and ending it without a contract."""

from datetime import date
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import clock
from contracts.cases import hooks
from contracts.cases.models import Application, Item
from contracts.cases.services import consent
from contracts.parties.actors import Actor, Visitor, is_staff
from contracts.parties.models import Customer
from contracts.records import deadlines, notices
from contracts.records.errors import NotAllowedError
from contracts.records.models import DeadlineKind, NumberRange
from contracts.records.transitions import moving

A = TypeVar("A", bound=Application)

FIRST_CUSTOMER_NUMBER = 100001


def submit(*, application: A, actor: Actor, received_on: date | None = None) -> A:
    """Send a draft. A clerk who enters a paper form gives the day on which it really came."""
    if isinstance(actor, Visitor) or (received_on and not is_staff(actor)):
        raise NotAllowedError
    if received_on and received_on > clock.today():
        raise ValidationError({"received_on": _("The day of receipt cannot be in the future.")})
    received_on = received_on or clock.today()
    with moving(application, "submit", actor=actor, received_on=received_on) as sent:
        _settle_customer(sent)
        handed_in = set(sent.uploads.filter(readable=True).values_list("item", flat=True))
        for item in sent.expected_items:
            if item not in handed_in:
                sent.tasks.create(item=item)
        consent.begin(sent, actor=actor, form_is_in=Item.LANDOWNER_CONSENT in handed_in)
        hooks.on_submitted(sent)
        hooks.on_tasks_changed(sent)
    return sent.reloaded()


def _settle_customer(application: Application) -> None:
    """Use the account's customer of the same name and address, or number the draft's own."""
    typed = application.customer
    identity = {f"{name}__iexact": getattr(typed, name) for name in Customer.IDENTITY_FIELDS}
    known = typed.user and typed.user.customers.exclude(number="").filter(**identity).first()
    if known:
        known.phone = typed.phone or known.phone
        known.register_entry = typed.register_entry or known.register_entry
        known.save()
        application.customer = known
        application.save()
        typed.delete()
    else:
        typed.number = str(NumberRange.draw("customer", first=FIRST_CUSTOMER_NUMBER))
        typed.save()


def close(application: Application) -> None:
    """Nothing is due from anyone any more."""
    deadlines.drop(application, *DeadlineKind.registry.values())
    application.tasks.open().delete()


def withdraw(*, application: A, actor: Actor, note: str = "") -> A:
    with moving(application, "withdraw", actor=actor, note=note) as withdrawn:
        close(withdrawn)
        notices.notify(withdrawn, "application_withdrawn")
        return withdrawn
