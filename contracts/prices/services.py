from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, TypedDict

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import clock, wording
from contracts.law import money
from contracts.prices.models import Fee, Quote, QuoteLine
from contracts.records.documents import in_german


class Line(TypedDict):
    text: str
    net: Decimal


def fee_lines(codes: Iterable[str]) -> list[Line]:
    """Today's prices of these fees, leaving out those that the utility does not charge."""
    fees = Fee.objects.valid_on(clock.today())
    with in_german():
        return [Line(text=str(fees[code]), net=fees[code].net) for code in codes if code in fees]


def make_quote(*, lines: Sequence[Line], advance: Decimal = money.ZERO) -> Quote:
    rate = money.vat_rate(clock.today())
    gross = money.totals((line["net"], rate) for line in lines).gross
    if gross < 0:
        raise ValidationError({"costs": _("The costs must not add up to less than zero.")})
    if not 0 <= advance <= gross:
        message = _("The advance must lie between zero and the total of {total}.")
        raise ValidationError({"advance": message.format(total=wording.euros(gross))})
    quote = Quote.objects.create(vat_rate=rate, advance=advance)
    QuoteLine.objects.bulk_create(QuoteLine(quote=quote, **line) for line in lines)
    return quote


def describe(quote: Quote) -> dict[str, Any]:
    """A quote in words and formatted amounts, for a page or a snapshot."""
    totals = quote.totals
    return {
        "lines": [
            {"text": line.text, "net": wording.euros(line.net)} for line in quote.lines.all()
        ],
        "net": wording.euros(totals.net),
        "vat_rate": wording.number(quote.vat_rate),
        "vat": wording.euros(totals.vat),
        "gross": wording.euros(totals.gross),
        "advance": wording.euros(quote.advance) if quote.advance else "",
    }
