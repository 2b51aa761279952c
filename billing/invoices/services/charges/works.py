"""Charges for work, services and gas, and credits."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Deduction, Line
from billing.invoices.models.invoice import KVARH, KWH
from billing.invoices.services.charges.base import (
    DAY,
    PERIOD,
    Charge,
    Input,
    Kind,
    Worked,
    fee_on,
    per_hundred,
)
from billing.invoices.services.energy import yearly_fee_lines
from billing.law import charges as law
from contracts import clock, wording
from contracts.agreements.models import Contract, Family
from contracts.law import money
from contracts.plants.models import DataSheet
from contracts.prices.models import Fee

GRID = (Family.LOW_VOLTAGE, Family.GAS, Family.FEED_IN)


def _lacks(kind: str) -> Callable[[Contract], bool]:
    return lambda contract: not contract.invoices.valid().filter(kind=kind).exists()


def _advance(contract: Contract) -> Worked:
    quote, rate = contract.quote, money.vat_rate(clock.today())
    assert quote
    is_part = quote.advance_kind == quote.Prepayment.PART_PAYMENT
    text = f"{'Abschlag' if is_part else 'Vorauszahlung'} auf die Kosten des Anschlusses"
    reason = [f"Grund der Vorauszahlung: {quote.advance_reason}"] if quote.advance_reason else []
    line = Line(text, money.cents(quote.advance * 100 / (100 + rate)), rate)
    return Worked(
        [line],
        [
            "Die Leistung ist noch nicht erbracht. Die Schlussrechnung zieht diesen Betrag ab.",
            *reason,
        ],
    )


def _work(contract: Contract, *, last_day: date) -> Worked:
    quote, rate = contract.quote, money.vat_rate(last_day)
    assert quote
    advances = contract.invoices.valid().filter(kind=Kind.ADVANCE)
    return Worked(
        [
            Line(
                f"{each.get_section_display()}: {each.text}" if quote.sheet_id else each.text,
                each.net,
                rate,
            )
            for each in quote.lines.all()
        ],
        [
            f"Die Rechnung {each.number} ist noch offen und bleibt zu zahlen."
            for each in advances
            if each.entry.open_amount
        ],
        [
            Deduction(
                f"Rechnung {each.number} vom {wording.day(each.issued_on)}", each.gross, each.vat
            )
            for each in advances
        ],
    )


def _flat(code: str) -> Callable[..., Worked]:
    def work_out(contract: Contract, *, last_day: date) -> Worked:
        fee = fee_on(code, last_day)
        return Worked([Line(str(fee), fee.net, fee.vat_rate(last_day))], [fee.basis])

    return work_out


def _metering(contract: Contract, *, first_day: date, last_day: date) -> Worked:
    fee_on(Fee.Code.METERING, first_day)
    return Worked(list(yearly_fee_lines(Fee.Code.METERING, first_day, last_day)))


def _reactive(
    contract: Contract, *, first_day: date, last_day: date, kwh: Decimal, kvarh: Decimal
) -> Worked:
    agreed = DataSheet.objects.filter(application=contract.origin_id or contract.rests_on_id)
    cos_phi = agreed.values_list("cos_phi", flat=True).first() or law.COS_PHI
    beyond, fee = law.billable_kvarh(kwh, kvarh, cos_phi), fee_on(Fee.Code.REACTIVE, last_day)
    return Worked(
        [
            per_hundred(
                f"Blindarbeit außerhalb von cos φ {wording.number(cos_phi)}",
                beyond,
                KVARH,
                fee.net,
                fee.vat_rate(last_day),
            )
        ],
        [
            f"Gemessen wurden {wording.number(kvarh)} kvarh bei {wording.number(kwh)} kWh. Davon "
            f"sind {wording.number(kvarh - beyond)} kvarh frei."
        ],
    )


def _service(contract: Contract, *, last_day: date, text: str, net: Decimal) -> Worked:
    return Worked([Line(text, money.cents(net), money.vat_rate(last_day))])


def _credit(contract: Contract, *, last_day: date, text: str, net: Decimal) -> Worked:
    return _service(contract, last_day=last_day, text=text, net=-net)


def _emergency_gas(contract: Contract, *, first_day: date, last_day: date, kwh: Decimal) -> Worked:
    fee = fee_on(Fee.Code.EMERGENCY_GAS, last_day)
    gas = per_hundred("Notversorgung mit Gas", kwh, KWH, fee.net, fee.vat_rate(last_day))
    return Worked([gas, *_metering(contract, first_day=first_day, last_day=last_day).lines])


CHARGES: dict[str, Charge] = {
    Kind.ADVANCE: Charge(
        GRID,
        _advance,
        {},
        lambda c: c.quote and c.quote.advance and _lacks(Kind.ADVANCE)(c) and _lacks(Kind.WORK)(c),
    ),
    Kind.WORK: Charge(
        GRID, _work, DAY, lambda c: c.quote and c.quote.totals.net > 0 and _lacks(Kind.WORK)(c)
    ),
    Kind.COMMISSIONING: Charge(GRID, _flat(Fee.Code.COMMISSIONING), DAY),
    Kind.GRID_CHECK: Charge((Family.FEED_IN,), _flat(Fee.Code.GRID_CHECK), DAY),
    Kind.METERING: Charge(GRID, _metering, PERIOD),
    Kind.REACTIVE: Charge(
        (Family.FEED_IN, Family.LOW_VOLTAGE),
        _reactive,
        {
            **PERIOD,
            "kwh": Input(_("Active energy"), Decimal, "kWh"),
            "kvarh": Input(_("Reactive energy"), Decimal, "kvarh"),
        },
    ),
    Kind.EMERGENCY_GAS: Charge(
        (Family.GAS,), _emergency_gas, {**PERIOD, "kwh": Input(_("Gas drawn"), Decimal, "kWh")}
    ),
    Kind.SERVICE: Charge(
        Family.values,
        _service,
        {**DAY, "text": Input(_("Service"), str), "net": Input(_("Net amount"), Decimal, "€")},
    ),
    Kind.REFUND: Charge(
        Family.values,
        _credit,
        {
            **DAY,
            "text": Input(_("What is credited, such as a fee that is lowered on proof"), str),
            "net": Input(_("Net amount"), Decimal, "€"),
        },
    ),
}
