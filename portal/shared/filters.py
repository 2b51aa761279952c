"""Filters that every template has, so pages, mails and PDFs format things alike."""

from decimal import Decimal

import segno
from django.forms import BoundField
from django.template import Context, Library
from segno import helpers

from contracts import wording

register = Library()

for function in (
    wording.control_label,
    wording.day,
    wording.euros,
    wording.explain,
    wording.moment,
    wording.number,
):
    register.filter(function.__name__, function)


@register.filter
def markdown(text: str, top_level: int = 2) -> str:
    return wording.markdown(text, top_level=top_level)


@register.simple_tag(takes_context=True)
def form_faults(context: Context) -> list[tuple[BoundField | None, str]]:
    """The errors of a page's `forms` or `form`, with their fields, in the order of the page."""
    found: list[tuple[BoundField | None, str]] = []
    for form in filter(None, context.get("forms") or [context.get("form")]):
        found += [(None, str(error)) for error in form.non_field_errors()]
        found += [(field, str(error)) for field in form for error in field.errors]
    return found


@register.simple_tag(takes_context=True)
def page_link(context: Context, name: str, number: int) -> str:
    """This page's query, with one of its lists turned to another page."""
    query = context["request"].GET.copy()
    query[name or "page"] = str(number)
    return f"?{query.urlencode()}"


@register.simple_tag
def qr_code(text: str) -> str:
    return segno.make_qr(text, error="m").png_data_uri(scale=4, border=0)


@register.simple_tag
def giro_code(name: str, iban: str, amount: str, purpose: str) -> str:
    """What banking apps scan to fill in a transfer."""
    code = helpers.make_epc_qr(
        name[:70], iban.replace(" ", ""), Decimal(amount), purpose[:140], encoding="utf-8"
    )
    return code.png_data_uri(scale=4, border=0)
