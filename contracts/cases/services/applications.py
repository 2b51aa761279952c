"""Sending an application, and ending it without a contract."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypeVar, cast

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from contracts import clock
from contracts.cases import hooks
from contracts.cases.models import Application, Case, Item, Landowner
from contracts.cases.models.application import missing
from contracts.cases.services import consent
from contracts.cases.services.drafts import assign_fields, start_application
from contracts.cases.sheet import differences, party_sections
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor, Visitor, account_of, is_staff
from contracts.parties.models import Customer, Site, User
from contracts.records import deadlines, documents, notices
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import DeadlineKind, NumberRange
from contracts.records.steps import By
from contracts.records.transitions import locked, moving, record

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
        deadlines.expire_passed(sent)  # a paper form can be entered too late
    return sent.reloaded()


@transaction.atomic
def enter_paper_application(
    model: type[A],
    *,
    actor: User,
    changes: Mapping[str, Any],
    received_on: date,
    form_key: str = "",
) -> A:
    application = start_application(model, actor=actor, changes=changes, form_key=form_key)
    if not application.is_draft:
        return application
    return submit(application=application, actor=actor, received_on=received_on)


def _settle_customer(application: Application) -> None:
    typed = application.customer
    application.customer = settled(typed, may_have_moved=application.may_be_a_move)
    if application.customer != typed:
        application.save()
        typed.delete()


def settled(typed: Customer, *, may_have_moved: bool = False) -> Customer:
    """The account's customer of the same name and address, or else this one, with a number."""
    moved = Customer.ADDRESS_FIELDS if may_have_moved else ()
    identity = {
        f"{name}__iexact": getattr(typed, name)
        for name in Customer.IDENTITY_FIELDS
        if name not in moved
    }
    known = typed.user and typed.user.customers.exclude(number="").filter(**identity).first()
    if not known:
        number_customer(typed)
        return typed
    for name in ("phone", "register_entry", "born_on"):
        setattr(known, name, getattr(typed, name) or getattr(known, name))
    for name in moved:
        setattr(known, name, getattr(typed, name))
    known.save()
    return known


def new_customer(given: Mapping[str, Any], *, prefix: str, user: User | None = None) -> Customer:
    """Someone with a name and a postal address, but no number yet."""
    customer = Customer(user=user)
    assign_fields(customer, given, prefix=prefix)
    name = () if customer.company_name else ("last_name",)
    if lacking := list(missing(customer, *name, "street", "postcode", "city", prefix=prefix)):
        raise ConflictError(*lacking)
    return customer


def new_parties(
    actor: Actor, *, operator: Mapping[str, Any], site: Mapping[str, Any]
) -> dict[str, Any]:
    """Customer and site of a case that has no draft. Without an address, they live at the site."""
    place = Site()
    assign_fields(place, site, prefix="site")
    if lacking := list(missing(place, "street", "postcode", "city", prefix="site")):
        raise ConflictError(*lacking)
    given = {**operator} if operator.get("street") else {**operator, **place.address_parts}
    typed = new_customer(
        given, prefix="operator", user=None if is_staff(actor) else account_of(actor)
    )
    if (customer := settled(typed)) != typed:
        typed.delete()
    return {"customer": customer, "site": place}


def number_customer(customer: Customer) -> None:
    while not customer.number:  # an import may have brought the next one along
        number = str(NumberRange.draw("customer", first=FIRST_CUSTOMER_NUMBER))
        customer.number = "" if Customer.objects.filter(number=number).exists() else number
    customer.save()


def correct_parties(*, application: A, actor: Actor, changes: Mapping[str, Any]) -> A:
    """Put a slip in `operator`, `site` or `landowner` right. The customer stays the same party."""
    with locked(application, actor=actor, by=By.CLERK) as case:
        if case.is_draft or case.is_closed:
            raise ConflictError(Reason("wrong_state", {"state": case.state_label}))
        with documents.in_german():
            before = party_sections(case, applicant="")
        records = {"operator": case.customer, "site": case.site, "landowner": Landowner.of(case)}
        for key, row in records.items():
            if row and key in changes:
                assign_fields(row, changes[key], prefix=key)
        if problems := list(case.problems(clock.today())):
            raise ConflictError(*problems)
        with documents.in_german():
            changed = differences(before, party_sections(case, applicant=""))
        if changed:
            record(case, "parties_corrected", actor=actor, note="\n".join(changed))
            hooks.on_parties_corrected(case)
        return case


def close(application: Case) -> None:
    """Nothing is due from anyone any more."""
    deadlines.drop(application, *DeadlineKind.registry.values())
    application.tasks.open().delete()
    for follow_up in application.follow_ups.all():
        hooks.on_origin_closed(cast(Case, follow_up.specific))


def withdraw(*, application: A, actor: Actor, note: str = "") -> A:
    with moving(application, "withdraw", actor=actor, note=note) as withdrawn:
        close(withdrawn)
        hooks.on_withdrawn(withdrawn)
        notices.notify(withdrawn, "application_withdrawn")
        return withdrawn
