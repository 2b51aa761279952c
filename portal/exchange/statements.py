"""`import_statement`: what the bank has booked."""

import re
import zipfile
from collections.abc import Iterator
from io import BytesIO

from django.utils.translation import gettext as _

from billing.payments.models import BankEntry
from billing.payments.services import bank
from contracts import clock, wording
from contracts.law.calendar import FIRST_DAY
from contracts.law.money import ZERO
from contracts.parties.actors import Actor
from contracts.parties.models import Company
from contracts.records import outbox
from portal.exchange import grids
from portal.exchange.bank import camt, exports, swift
from portal.exchange.bank.shape import Statement, unreadable
from portal.exchange.importing import Outcome
from portal.exchange.tables import Fault


def _unpacked(content: bytes) -> list[bytes]:
    """Banks hand CAMT out as a ZIP file with one statement for each day."""
    if not content.startswith(b"PK\x03\x04"):
        return [content]
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            members = sorted(
                (each for each in archive.infolist() if not each.is_dir()),
                key=lambda each: each.filename,
            )
            if "[Content_Types].xml" in archive.namelist() or not members:
                return [content]
            if sum(each.file_size for each in members) <= grids.MAX_BYTES:
                return [archive.read(each) for each in members if "__MACOSX" not in each.filename]
    except Exception:  # zipfile lets its decompressors' errors through
        raise unreadable(_("This ZIP file is damaged, or has a password.")) from None
    raise unreadable(_("This file is too large. Split it into several."))


def _read(content: bytes) -> list[Statement]:
    try:
        text = "" if content.startswith(b"PK\x03\x04") else next(grids.decodings(content))
    except grids.UnreadableError as error:
        raise unreadable(str(error)) from None
    if text.lstrip().startswith("<"):
        return camt.read(
            re.sub(r"^\s*<\?xml.*?\?>", "", text, flags=re.DOTALL).encode(errors="replace")
        )
    return (
        swift.read(text) if re.search(r"(^|[\r\n]|@@):20:", text[:1000]) else exports.read(content)
    )


def _company(account: str) -> Company | None:
    """MT940 names bank code and account number, of which a German IBAN is made."""
    code, _slash, number = account.replace(" ", "").upper().removesuffix("EUR").rpartition("/")
    for company in Company.objects.exclude(iban=""):
        iban = company.iban.replace(" ", "")
        if iban == number or (
            iban[12:] == number.zfill(10) and (code == iban[4:12] or not code.isdigit())
        ):
            return company
    return None


def _flaws(statement: Statement, company: Company | None) -> Iterator[str]:
    yield from statement.flaws
    if company is None:
        yield _("The account {account} belongs to no company in the settings.").format(
            account=statement.account
        )
    if statement.currency != "EUR":
        yield _("The currency is {currency}, not EUR.").format(currency=statement.currency)
    if any(
        not FIRST_DAY <= each.day <= clock.today().replace(month=12, day=31)
        for each in statement.entries
    ):
        yield _("An entry has an impossible day.")
    if statement.opening is not None and statement.closing is not None:
        reached = statement.opening + sum(each.amount for each in statement.entries)
        if reached != statement.closing:
            message = _(
                "The entries lead from {opening} to {reached}, but the statement closes with "
                "{closing}."
            )
            figures = {
                "opening": statement.opening,
                "reached": reached,
                "closing": statement.closing,
            }
            yield message.format(**{name: wording.euros(each) for name, each in figures.items()})


def import_statement(content: bytes, actor: Actor, outcome: Outcome) -> None:
    entries: list[BankEntry] = []
    new: list[BankEntry] = []
    for file in _unpacked(content):
        sound = []
        for statement in _read(file):
            company = _company(statement.account)
            flaws = [Fault(text) for text in _flaws(statement, company)]
            outcome.obstacles += [each for each in flaws if each not in outcome.obstacles]
            entries += statement.entries
            for entry in statement.entries if company and not flaws else ():
                entry.company_id = company.pk  # type: ignore[union-attr]
                sound += [entry] if entry.amount else []
        new += bank.store_new(sound)
    with outbox.in_bulk():
        # A debit comes before its return, whichever way round the file is sorted.
        for done, entry in enumerate(
            sorted(new, key=lambda each: (each.day, each.is_return)), start=1
        ):
            with outcome.trying(None):
                bank.work_on(entry, actor)
            outcome.on_progress(done, len(new))
    waiting = sum(each.state == BankEntry.State.OPEN for each in new)
    outcome.figures = {
        "transactions": len(entries),
        "credits": sum((each.amount for each in entries if each.amount > 0), ZERO),
        "debits": sum((-each.amount for each in entries if each.amount < 0), ZERO),
        "returns": sum(each.is_return for each in entries),
    }
    outcome.headings = (_("Day"), _("Name"), _("Purpose"), _("Amount"), _("Status"))
    outcome.lines = [
        (
            wording.day(each.day),
            each.name,
            each.purpose,
            wording.euros(each.amount),
            each.get_state_display() if each.pk else "–",
        )
        for each in entries
    ]
    summary = _("Transactions: {count}, of which {new} are new. Left to assign by hand: {waiting}.")
    outcome.summary = summary.format(count=len(entries), new=len(new), waiting=waiting)
