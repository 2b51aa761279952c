"""MT940, as German banks write it."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

import mt940
from django.utils.translation import gettext as _

from billing.payments.models import BankEntry
from portal.exchange.bank.camt import GERMAN_RETURN_CODES
from portal.exchange.bank.shape import Statement, entry, unreadable

REASONS = {"901": "AC01", "902": "AC04", "903": "AC06", "904": "AG01", "909": "MD01", "913": "MD07"}
"""The German banks' keys for the reasons after which a mandate is of no more use."""
_IBAN = re.compile(r"DE\d{20}|(?:AT|LU)\d{18}|NL\d\d[A-Z]{4}\d{10}")


def _entry(data: dict[str, Any]) -> BankEntry:
    name, iban = data.get("applicant_name") or "", data.get("applicant_iban") or ""
    if not iban and (found := _IBAN.match(name)):  # the library joins the two fields
        iban, name = found[0], name[found.end() :]
    day, original = (
        data.get("entry_date") or data["date"],
        (data.get("original_amount") or "").strip(),
    )
    reference = (data.get("bank_reference") or "").strip()
    if abs(amount := round(data["amount"].amount, 2)) >= 10**10:
        raise ValueError(amount)
    return entry(
        day=date(day.year, day.month, day.day),
        amount=amount,
        name=name,
        iban=iban,
        purpose=data.get("purpose") or data.get("transaction_details") or data.get("posting_text"),
        end_to_end=data.get("end_to_end_reference"),
        mandate=data.get("additional_position_reference"),
        is_return=data.get("transaction_code") in GERMAN_RETURN_CODES,
        reason=REASONS.get(data.get("return_debit_notes") or ""),
        original=Decimal(original.replace(",", "."))
        if re.fullmatch(r"\d{1,9},\d{0,2}", original)
        else None,
        bank_reference=reference and f"mt940:{reference}",
    )


def _statement(parsed: Any) -> Statement:
    opening, closing = (
        parsed.data.get(f"final_{name}_balance") or parsed.data[f"intermediate_{name}_balance"]
        for name in ("opening", "closing")
    )
    entries = [_entry(each.data) for each in parsed]
    account = parsed.data["account_identification"]
    return Statement(
        account, opening.amount.currency, entries, opening.amount.amount, closing.amount.amount
    )


def read(text: str) -> list[Statement]:
    try:
        parts = re.split(
            r"(?m)^(?=:20:)", text.replace("@@", "\n").replace("\r\n", "\n").replace("\r", "\n")
        )[1:]
        parsed = [mt940.models.Transactions() for _part in parts]
        for statement, part in zip(parsed, parts, strict=True):
            statement.parse(part)
        return [_statement(each) for each in parsed]
    except Exception:  # the library lets each of its parsers' errors through
        raise unreadable(_("This MT940 file is damaged or cut off.")) from None
