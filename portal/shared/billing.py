"""What the pages of a contract and of an invoice show of readings and money."""

from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from billing.invoices import sheet
from billing.invoices.models import Invoice
from billing.invoices.services import issuing
from contracts import clock, wording
from contracts.agreements.models import Contract
from contracts.law.calendar import DAY
from contracts.metering.models import Reading
from contracts.metering.readings import counted
from contracts.supply.services import readings

SHOWN = 12


def use_chart(history: list[Reading]) -> list[dict[str, Any]]:
    """By the day, so that long and short stretches compare."""
    valid = [each for each in history if each.state == Reading.State.VALID]
    rows = []
    for before, after in pairwise(sorted(valid, key=lambda r: (r.moment, r.meter_id))):
        if before.meter_id == after.meter_id and (days := (after.moment - before.moment).days):
            kwh = sum(counted(after.meter, before.values, after.values).values(), Decimal(0))
            label = (
                f"{sheet.span_of(before.moment + DAY, after.moment)}: "
                f"{wording.number(kwh)}\u00a0kWh"
            )
            rows.append(
                (
                    f"{label} ({Reading.Source.ESTIMATE.label})"
                    if after.source in Reading.UNREAD
                    else label,
                    kwh / days,
                )
            )
    return wording.bars(rows[-SHOWN:], _("kWh a day"))


def of_contract(contract: Contract) -> dict[str, Any]:
    history = list(contract.readings.select_related("meter"))
    return {
        "readings": history[::-1],
        "use_chart": use_chart(history),
        "question": contract.is_supply and readings.question(contract),
        "invoices": list(contract.invoices.select_related("entry__open_item", "cancellation")[:50]),
    }


def of_invoice(invoice: Invoice) -> dict[str, Any]:
    still_open = invoice.entry.open_amount
    return {
        "bill": sheet.describe(invoice),
        "invoice": invoice,
        "heading": sheet.heading(invoice),
        "open": still_open,
        "open_credit": -still_open,
        "mandate": issuing.mandate_of(invoice.contract),
        "marks": [each for each in invoice.entry.marks.all() if each.holds_on(clock.today())],
        "related": [
            each
            for name in ("cancels", "replaces", "cancellation", "replacement")
            if (each := getattr(invoice, name, None))
        ],
    }
