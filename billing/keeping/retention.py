"""Removing what nobody needs any more, and closing an account."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.contrib.sessions.models import Session
from django.core.files.storage import default_storage
from django.db import models, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from billing.invoices.models import Invoice
from billing.keeping.models import Purge
from billing.ledger.models import Entry, OpenItem
from billing.payments.models import BankEntry, Order
from contracts import clock
from contracts.agreements.models import Contract
from contracts.cases.models import Case
from contracts.cases.services.drafts import remove_draft
from contracts.complaints.models import Complaint
from contracts.connections.models import DeviceNotice
from contracts.correspondence.models import Declaration, Transfer
from contracts.metering.models import Meter
from contracts.parties.models import Customer, Role, Site, User
from contracts.parties.services import forget_unconfirmed_addresses
from contracts.records import delivery, jobs, seals
from contracts.records.errors import NotAllowedError
from contracts.records.models import (
    DRAFT,
    Deadline,
    Document,
    Dossier,
    Heartbeat,
    JournalEntry,
    OutboxItem,
)

BOOKS_YEARS, LETTERS_YEARS = 10, 6
"""From the end of the year (§ 147 AO). The 8 years for invoices lie within those for books."""
VISITORS_DRAFT, OWN_DRAFT, LOOSE_MAIL = timedelta(days=60), timedelta(days=365), timedelta(days=30)
ON_THE_GRID = (DeviceNotice.State.CONFIRMED, DeviceNotice.State.APPROVED)

logger = logging.getLogger(__name__)
Rows = dict[type[models.Model], set]


class StillNeededError(Exception):
    """Someone else's case or contract rests on it."""


def _before(years: int) -> datetime:
    return datetime(clock.today().year - years, 1, 1, tzinfo=timezone.get_default_timezone())


def expired_customers() -> QuerySet[Customer]:
    """A customer goes as a whole, once the last of their records has had its time."""
    own, letters, books = OuterRef("pk"), _before(LETTERS_YEARS), _before(BOOKS_YEARS)
    reasons_to_keep = (
        Dossier.objects.filter(customer=own, created_at__gte=letters),
        Contract.objects.filter(customer=own, state__in=Contract.LIVE),
        JournalEntry.objects.filter(dossier__customer=own, at__gte=letters),
        Document.objects.filter(dossier__customer=own, created_at__gte=letters),
        Deadline.objects.open().filter(dossier__customer=own),
        Entry.objects.filter(contract__customer=own, created_at__gte=books),
        OpenItem.objects.filter(contract__customer=own),
        Order.objects.filter(dossier__customer=own, day__gte=books.date()),
        DeviceNotice.objects.filter(customer=own, state__in=ON_THE_GRID),
        # What came through the cancel button has a sender of its own, and goes with the contract.
        Declaration.objects.filter(customer=own, contract__isnull=False).exclude(
            contract__customer=own
        ),
        Declaration.objects.filter(contract__customer=own, created_at__gte=letters),
    )
    old = Dossier.objects.filter(created_at__lt=letters).values("customer")
    return Customer.objects.filter(
        *(~Exists(each) for each in reasons_to_keep), pk__in=old, user__firm=None
    )


def _pointing_to(model: type[models.Model]) -> list[Any]:
    relations = model._meta.get_fields(include_hidden=True)
    return [
        each
        for each in relations
        if each.auto_created and not each.concrete and (each.one_to_one or each.one_to_many)
    ]


def _gather(model: type[models.Model], pks: set, found: Rows, own: set) -> None:
    """These rows and all that points to them, whichever app has added it."""
    if not (new := pks - found[model]):
        return
    found[model] |= new
    for relation in _pointing_to(model):
        other, name = relation.related_model, relation.field.name
        if relation.model is not model:
            continue  # a parent's, which has its own turn
        rows = other._base_manager.filter(**{f"{name}__in": new})
        if issubclass(other, Dossier):
            foreign = rows.exclude(pk__in=own)
            if name in ("replaces", "replaced_by"):
                foreign.update(**{name: None})
            elif foreign.exists():
                raise StillNeededError
        elif other is Meter:  # it is still on the wall
            if not relation.field.null and rows.exists():
                raise StillNeededError
            rows.update(**{name: None})
        _gather(other, set(rows.values_list("pk", flat=True)), found, own)


def _file_names(found: Rows) -> Iterator[str]:
    for model, pks in found.items():
        for field in model._meta.local_fields:
            if isinstance(field, models.FileField):
                yield from filter(
                    None, model._base_manager.filter(pk__in=pks).values_list(field.name, flat=True)
                )


def _is_used(row: models.Model) -> bool:
    relations = _pointing_to(type(row))
    return any(
        each.related_model._base_manager.filter(**{each.field.name: row}).exists()
        for each in relations
    )


def purge(customer: Customer) -> None:
    with seals.lifted():
        declarations = Declaration.objects.filter(contract__customer=customer).values("pk")
        dossiers = Dossier.objects.filter(Q(customer=customer) | Q(pk__in=declarations))
        successors = Transfer.objects.filter(customer=customer).values("successor")
        others = Customer.objects.filter(
            Q(pk__in=dossiers.values("customer")) | Q(pk__in=successors)
        )
        named = [
            *others.exclude(pk=customer.pk),
            *Site.objects.filter(pk__in=dossiers.values("site")),
        ]
        own = set(dossiers.values_list("pk", flat=True))
        found: Rows = defaultdict(set)
        _gather(Customer, {customer.pk}, found, own)
        _gather(Dossier, own, found, own)
        numbers = list(
            Invoice.objects.filter(pk__in=found[Invoice]).values_list("number", flat=True)
        )
        for name in _file_names(found):
            transaction.on_commit(partial(default_storage.delete, name))
        for model, pks in found.items():  # the database checks its keys only at the end
            if pks:
                model._base_manager.filter(pk__in=pks).order_by()._raw_delete("default")
        for row in named:
            if not _is_used(row):
                row.delete()
        user = customer.user
        is_idle = user and (user.last_login or user.created_at) < _before(LETTERS_YEARS)
        if user and is_idle and not (user.is_staff or user.customers.exists()):
            _forget(user)
        Purge.objects.create(dossiers=len(own), invoice_numbers=numbers)


def _forget(user: User) -> None:
    """The row stays, since journals point to it."""
    for relation in _pointing_to(User):
        if relation.on_delete is models.CASCADE:  # tokens, invitations, confirmed addresses
            relation.related_model._base_manager.filter(**{relation.field.name: user}).delete()
    nobody = {"email": f"closed-{user.pk}@example.invalid", "name": "–", "firm": None}
    User.objects.filter(pk=user.pk).update(**nobody, role=Role.CUSTOMER, is_active=False)


@transaction.atomic
def close_account(user: User) -> None:
    if user.is_staff:
        raise NotAllowedError
    for draft in Case.objects.filter(state=DRAFT, customer__user=user):
        remove_draft(draft)
    for mail in OutboxItem.objects.filter(dossier__customer__user=user, is_secret=False):
        if delivery.can_post(mail):
            delivery.turn_into_letter(mail)
    Complaint.objects.filter(customer__user=user).exclude(customer__postcode="").update(email="")
    user.customers.update(user=None)
    _forget(user)


def _tidy(beat: Heartbeat) -> None:
    now = clock.now()
    if not _due().update(at=now):
        return
    abandoned = Q(created_at__lt=now - OWN_DRAFT) | Q(
        created_at__lt=now - VISITORS_DRAFT, created_by=None
    )
    for draft in Case.objects.filter(abandoned, state=DRAFT):
        with transaction.atomic():
            remove_draft(draft)
    OutboxItem.objects.filter(dossier=None, created_at__lt=now - LOOSE_MAIL).exclude(
        state=OutboxItem.State.WAITING
    ).delete()
    BankEntry.objects.filter(day__lt=_before(BOOKS_YEARS).date()).exclude(
        state=BankEntry.State.OPEN
    ).delete()
    Session.objects.filter(expire_date__lt=now).delete()
    forget_unconfirmed_addresses()
    for customer in expired_customers():
        try:
            purge(customer)
        except StillNeededError:
            logger.info("Customer %s is kept for another's sake", customer.pk)


def _due() -> QuerySet[Heartbeat]:
    return Heartbeat.objects.filter(
        code=Heartbeat.RETENTION, at__lt=clock.now() - timedelta(days=1)
    )


jobs.REGISTRY.append(jobs.Job(_due, _tidy))
