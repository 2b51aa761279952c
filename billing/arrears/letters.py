"""The letters about debts, which have a layout of their own."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings

from billing.arrears import facts
from billing.arrears.models import Interruption
from billing.law import interruption as law
from billing.ledger.models import Entry
from contracts import clock, wording
from contracts.agreements import papers
from contracts.agreements.models import Contract, Family, Terms
from contracts.law.money import ZERO
from contracts.parties.models import Utility
from contracts.prices.models import Fee
from contracts.records import documents
from contracts.records.models import Document, Dossier


def in_arrears(contract: Contract) -> dict[Entry, Decimal]:
    today = clock.today()
    return {
        item.entry: part
        for item in facts.overdue(contract, today)
        if (part := item.undisputed(today))
    }


def owed(claims: dict[Entry, Decimal]) -> dict[str, Any]:
    total = sum(claims.values(), ZERO)
    with documents.in_german():
        rows = [
            (entry.text, wording.day(entry.due_on), wording.euros(part))
            for entry, part in claims.items()
        ]
        return {"claims": rows, "total": wording.euros(total), "total_plain": str(total)}


def issue(dossier: Dossier, kind: str, title: str, **data: Any) -> Document:
    """Dates and amounts among `data` are put into German words."""
    with documents.in_german():
        for name, value in data.items():
            if isinstance(value, date | Decimal):
                data[name] = wording.day(value) if isinstance(value, date) else wording.euros(value)
    if isinstance(contract := getattr(dossier, "contract", dossier), Contract):
        data["purpose"] = contract.payment_purpose
    data |= {"framed": True, "page": settings.BASE_URL + dossier.get_absolute_url()}
    return documents.issue(
        dossier, kind=kind, title=title, template=f"documents/arrears/{kind}.html", data=data
    )


def about(case: Interruption) -> dict[str, Any]:
    """What threat and announcement both say."""
    fees, utility = Fee.objects.valid_on(clock.today()), Utility.current()
    with documents.in_german():
        costs = {code: wording.euros(fee.gross) for code, fee in fees.items()}
    return {
        **(owed(in_arrears(case.contract)) if case.contract else {}),
        "cost_of_cut": costs.get(Fee.Code.INTERRUPTION),
        "cost_of_restoring": costs.get(Fee.Code.RESTORATION),
        "basis": law.TERMS[case.terms].basis,
        "days_ahead": law.TERMS[case.terms].days_ahead,
        "what": "die Gasversorgung" if case.terms == law.GAS else "die Stromversorgung",
        "is_household": case.needs_letter,
        "is_basic": case.is_basic,
        "supplier": case.supplier,
        "local_aid": utility.local_aid,
        "arbitration_body": case.customer.is_consumer and utility.arbitration_body,
    }


def agreement_terms() -> str:
    return str(papers.wording_on(clock.today(), Family.BASIC_SUPPLY)[Terms.Part.AVOIDANCE]["text"])


def _worded(rows: Iterable[tuple[Any, Decimal]]) -> list[tuple[Any, str]]:
    with documents.in_german():
        return [
            (wording.day(key) if isinstance(key, date) else key, wording.euros(rate))
            for key, rate in rows
        ]


def offer(case: Interruption) -> Document:
    assert case.contract
    claims = in_arrears(case.contract)
    total = sum(claims.values(), ZERO)
    least, most = law.agreement_months(total)
    choices = _worded(
        (months, law.rates(total, months)[0]) for months in (least, (least + most) // 2, most)
    )
    title = "Unser Angebot: in Raten zahlen und die Sperre abwenden"
    return issue(
        case,
        "avoidance_offer",
        title,
        **owed(claims),
        choices=choices,
        least=least,
        most=most,
        terms=agreement_terms(),
    )


def agreement(
    case: Interruption, claims: dict[Entry, Decimal], plan: list[tuple[date, Decimal]], **more: Any
) -> Document:
    title = "Ihre Abwendungsvereinbarung"
    return issue(
        case,
        "avoidance_agreement",
        title,
        **owed(claims),
        plan=_worded(plan),
        terms=agreement_terms(),
        **more,
    )
