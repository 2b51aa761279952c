"""Telling the customer: one text, sent as a mail or as a letter, whichever reaches them.

A notice is a template under `notices/`. Its first line is the subject.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.conf import settings
from django.template import Context, Engine
from django.utils import timezone, translation

from contracts import clock
from contracts.law.calendar import Calendar
from contracts.law.periods import letter_receipt
from contracts.parties.models import Utility
from contracts.records import documents, outbox
from contracts.records.models import Document, Dossier, OutboxItem


def render_text(name: str, context: Mapping[str, Any]) -> str:
    """Render a plain-text template, in which nothing is escaped."""
    template = Engine.get_default().get_template(name)
    text = template.render(Context(dict(context), autoescape=False))
    return re.sub(r"\n\s*\n", "\n\n", text).strip()


def compose(name: str, context: Mapping[str, Any]) -> tuple[str, str]:
    """A notice's subject and text, in the active language."""
    subject, _, text = render_text(f"notices/{name}.txt", context).partition("\n")
    return subject, text.strip()


def send_mail(
    name: str,
    context: Mapping[str, Any],
    *,
    to: str,
    dossier: Dossier | None = None,
    link: str = "",
    enclosures: Sequence[Document] = (),
    is_secret: bool = False,
) -> None:
    """Queue a notice as a mail, with greeting and signature, in the active language."""
    context = {
        "utility": Utility.current(),
        "dossier": dossier,
        "link": link and settings.BASE_URL + link,
        **context,
    }
    subject, text = compose(name, context)
    outbox.put_mail(
        to=to,
        subject=f"{subject} ({dossier.reference})" if dossier else subject,
        body=render_text("notices/mail.txt", {**context, "text": text}),
        dossier=dossier,
        documents=enclosures,
        is_secret=is_secret,
    )


def issue_letter(
    dossier: Dossier,
    *,
    subject: str,
    text: str,
    kind: str = "letter",
    enclosures: Sequence[Document] = (),
    framed: bool = True,
) -> Document:
    """`framed` adds greeting and closing, which a finished mail has already."""
    data = {"text": text, "framed": framed, "enclosures": [str(each) for each in enclosures]}
    return documents.issue(
        dossier, kind=kind, title=subject, template="documents/letter.html", data=data
    )


def _gets_letters(dossier: Dossier) -> bool:
    return dossier.customer.gets_letters and not dossier.guest_email


def notify(
    dossier: Dossier,
    name: str,
    context: Mapping[str, Any] | None = None,
    *,
    enclosures: Sequence[Document] = (),
    keep_as: str = "",
    letter: Document | None = None,
    on_paper: bool = False,
    by_mail: bool = False,
    is_secret: bool = False,
    post_by: date | None = None,
) -> None:
    """Send a notice to the dossier's customer, and a copy to their installer.

    `keep_as` files it as a letter of that kind even if it goes by mail, for what the customer may
    have to show. `letter` is one that has a layout of its own and is already issued.
    `on_paper` posts it as well as mailing it, where the law wants a letter, and `by_mail` mails it
    as well as posting it, where the law wants a file.
    """
    customer = dossier.customer
    by_post = _gets_letters(dossier)
    context = {
        "dossier": dossier,
        "by_post": by_post,
        "portal": settings.BASE_URL,
        **(context or {}),
    }
    if letter is None and (keep_as or on_paper or by_post):
        with documents.in_german():
            subject, text = compose(name, context)
        letter = issue_letter(
            dossier, subject=subject, text=text, kind=keep_as or "letter", enclosures=enclosures
        )
    if (firm := dossier.installer) and firm.email.lower() != customer.email:
        # Without enclosures: an offer or a contract is the customer's alone.
        with documents.in_german():
            copy = {**context, "addressee": firm.name, "is_copy": True}
            send_mail(name, copy, to=firm.email, dossier=dossier, link=dossier.get_absolute_url())
    sent = [*enclosures, letter] if letter else enclosures
    if not by_post or (by_mail and customer.email):
        with translation.override(customer.user.language if customer.user else "de"):
            send_mail(
                name,
                {**context, "addressee": customer.person},
                to=dossier.guest_email or customer.email,
                dossier=dossier,
                link=dossier.get_absolute_url() if customer.user else "",
                enclosures=sent,
                is_secret=is_secret,
            )
    if letter and (on_paper or by_post):
        post(dossier, letter, *enclosures, post_by=post_by)


def post(
    dossier: Dossier, letter: Document, *enclosures: Document, post_by: date | None = None
) -> None:
    outbox.put(
        OutboxItem.Kind.LETTER,
        dossier=dossier,
        recipient=dossier.customer.name,
        subject=str(letter),
        documents=[*enclosures, letter],
        post_by=post_by,
    )


def letter_received_on(calendar: Calendar, posted_on: date | None = None) -> date:
    return letter_receipt(posted_on or clock.today(), Utility.current().letter_days, calendar)


def received_on(dossier: Dossier) -> date:
    """The day on which a notice sent today counts as received."""
    return letter_received_on(dossier.calendar) if _gets_letters(dossier) else clock.today()


def receipt(
    letter: Document, *, on_paper: bool = False, recorded: date | None = None
) -> tuple[date, bool]:
    """The day on which it counts as received, and whether it has left the house.

    One that still lies in the print batch counts as posted today, so all periods slide with it.
    """
    assert letter.dossier
    ways = (
        OutboxItem.objects.filter(documents=letter).exclude(kind=OutboxItem.Kind.PDF).order_by("pk")
    )
    item = (ways.filter(kind=OutboxItem.Kind.LETTER) if on_paper else ways).first()
    assert item
    day = timezone.localdate(item.done_at) if item.done_at else clock.today()
    was_posted_later = (
        item.kind == OutboxItem.Kind.LETTER and item.done_at and recorded and recorded < day
    )
    if recorded and not was_posted_later:
        return recorded, True
    if item.kind == OutboxItem.Kind.LETTER:
        day = letter_received_on(letter.dossier.calendar, day)
    return day, item.done_at is not None


def receipt_by_post(letter: Document) -> date | None:
    """None for one that has been mailed."""
    ways = OutboxItem.objects.filter(documents=letter).exclude(kind=OutboxItem.Kind.PDF)
    is_posted = ways.order_by("pk").values_list("kind", flat=True).first() == OutboxItem.Kind.LETTER
    return receipt(letter)[0] if is_posted else None
