"""Every invoice that is not for power, worked out from its inputs."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoices.models import Deduction, Invoice, Line
from billing.invoices.models.invoice import KVARH, KW, KWH, PIECE
from billing.invoices.services import issuing
from billing.invoices.services.energy import yearly_fee_lines
from billing.law import bill
from billing.law import charges as law
from billing.ledger import services as ledger
from contracts import clock, wording
from contracts.agreements.models import Contract, Family
from contracts.law import lifecycle, money, periods, tariffs
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor
from contracts.parties.validators import require_not_future
from contracts.plants.models import DataSheet
from contracts.prices.models import Fee, Medium
from contracts.prices.services import published_sheet
from contracts.records import deadlines, documents
from contracts.records.errors import ConflictError
from contracts.records.models import DeadlineKind, Party
from contracts.records.steps import NOT_APPLICABLE

Kind = Invoice.Kind
GRID = (Family.LOW_VOLTAGE, Family.GAS, Family.FEED_IN)
WRITE = DeadlineKind("write_invoice", _("Write the invoice"), Party.UTILITY, is_internal=True)
NO_VAT = Decimal(0)


@dataclass(frozen=True)
class Input:
    """Forms and the API are both made from these."""

    label: Any
    type: type
    unit: str = ""
    required: bool = True


@dataclass(frozen=True)
class Worked:
    lines: Sequence[Line]
    remarks: Sequence[str] = ()
    deductions: Sequence[Deduction] = ()
    facts: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Charge:
    families: Collection[str]
    work_out: Callable[..., Worked]
    inputs: Mapping[str, Input]
    applies: Callable[[Contract], object] = lambda contract: True


DAY = {"last_day": Input(_("Day of the service"), date)}
PERIOD = {"first_day": Input(_("First day"), date), "last_day": Input(_("Last day"), date)}


def _fee(code: str, day: date) -> Fee:
    if fee := Fee.objects.valid_on(day).get(code):
        return fee
    raise ConflictError(Reason("no_fee", {"fee": Fee.Code(code).label, "day": day}))


def _per_hundred(text: str, quantity: Decimal, unit: str, cents: Decimal, rate: Decimal) -> Line:
    per = "ct/kvarh" if unit == KVARH else "ct/kWh"
    return Line(
        text,
        money.cents(quantity * cents / 100),
        rate,
        quantity,
        unit,
        f"{wording.rate(cents)} {per}",
    )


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
        fee = _fee(code, last_day)
        return Worked([Line(str(fee), fee.net, fee.vat_rate(last_day))], [fee.basis])

    return work_out


def _metering(contract: Contract, *, first_day: date, last_day: date) -> Worked:
    _fee(Fee.Code.METERING, first_day)
    return Worked(list(yearly_fee_lines(Fee.Code.METERING, first_day, last_day)))


def _reactive(
    contract: Contract, *, first_day: date, last_day: date, kwh: Decimal, kvarh: Decimal
) -> Worked:
    agreed = DataSheet.objects.filter(application=contract.origin_id or contract.rests_on_id)
    cos_phi = agreed.values_list("cos_phi", flat=True).first() or law.COS_PHI
    beyond, fee = law.billable_kvarh(kwh, kvarh, cos_phi), _fee(Fee.Code.REACTIVE, last_day)
    return Worked(
        [
            _per_hundred(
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
    fee = _fee(Fee.Code.EMERGENCY_GAS, last_day)
    gas = _per_hundred("Notversorgung mit Gas", kwh, KWH, fee.net, fee.vat_rate(last_day))
    return Worked([gas, *_metering(contract, first_day=first_day, last_day=last_day).lines])


def _refuse(obstacles: Iterator[Reason]) -> None:
    if errors := {str(each.figures["path"]): wording.explain(each) for each in obstacles}:
        raise ValidationError(errors)


def _use_of_devices(kw: Decimal, hours: Decimal, first: date, last: date) -> tuple[Decimal, str]:
    days = law.days(first, last)
    text = (
        f"{wording.number(kw)} kW × {wording.number(hours)} Stunden × {days} Tage ab dem "
        f"{wording.day(first)}"
    )
    return kw * hours * days, text


def _theft(
    contract: Contract, *, first_day: date, last_day: date, kw: Decimal, hours: Decimal
) -> Worked:
    _refuse(law.penalty_obstacles(first_day, last_day, hours))
    lines, first = [], first_day
    for last in bill.cuts(first_day, last_day, contract.prices()):
        if (price := tariffs.price_on(contract.prices(), first)) is None:
            raise ConflictError(Reason("no_tariff"))
        line = _per_hundred(
            "Vertragsstrafe",
            kw * hours * law.days(first, last),
            KWH,
            price.net(price.registers[0]),
            NO_VAT,
        )
        lines.append(replace(line, first_day=first, last_day=last))
        first = last + timedelta(days=1)
    _kwh, how = _use_of_devices(kw, hours, first_day, last_day)
    return Worked(lines, [f"Strom wurde am Zähler vorbei oder nach einer Sperre bezogen: {how}."])


def _misstatement(
    contract: Contract, *, first_day: date, last_day: date, shortfall: Decimal, text: str
) -> Worked:
    _refuse(law.penalty_obstacles(first_day, last_day))
    shortfall = money.cents(shortfall)
    line = Line(
        "Vertragsstrafe: das Doppelte des Fehlbetrags",
        2 * shortfall,
        NO_VAT,
        Decimal(2),
        PIECE,
        wording.euros(shortfall),
    )
    return Worked([line], [text])


def _gas_theft(
    contract: Contract,
    *,
    first_day: date,
    last_day: date,
    kw: Decimal,
    assumed_from: date | None = None,
) -> Worked:
    since = law.gas_theft_start(first_day, assumed_from)
    kwh, how = _use_of_devices(kw, law.PENALTY_HOURS, since, last_day)
    line = _per_hundred("Vertragsstrafe", kwh, KWH, _fee(Fee.Code.GAS_GRID, last_day).net, NO_VAT)
    return Worked([line], [f"Gas wurde am Zähler vorbei entnommen: {how}."])


def _above_capacity(contract: Contract, kw: Decimal) -> Decimal:
    if (above := kw - (contract.capacity_kw or kw)) <= 0:
        raise ValidationError({"kw": gettext("That is within the agreed capacity.")})
    return above


def _overrun(contract: Contract, *, last_day: date, kw: Decimal) -> Worked:
    for told in contract.invoices.valid().filter(kind=Kind.OVERRUN):
        if last_day < told.issued_on or last_day == told.last_day:
            figures = {"number": told.number, "day": told.issued_on}
            raise ConflictError(Reason("overrun_charged", figures, periods.GAS_TERMS))
    above, price = (
        _above_capacity(contract, kw),
        law.OVERRUN_FACTOR * _fee(Fee.Code.UPSTREAM, last_day).net,
    )
    return Worked(
        [
            Line(
                "Vertragsstrafe",
                money.cents(above * price),
                NO_VAT,
                above,
                KW,
                f"{wording.euros(price)} je kW",
            )
        ],
        [
            f"Am {wording.day(last_day)} lag das höchste Stundenmittel bei {wording.number(kw)} "
            "kW; "
            f"vereinbart sind {wording.number(kw - above)} kW. Je kW darüber fällt das "
            "Dreifache des "
            "Entgelts für das vorgelagerte Netz an, einmal für alle Überschreitungen bis heute. "
            "Anschlussnehmer und Anschlussnutzer haften als Gesamtschuldner."
        ],
    )


def _contribution(contract: Contract, *, kw: Decimal) -> Worked:
    above, price = _above_capacity(contract, kw), published_sheet(Medium.GAS).contribution_per_kw
    rate = money.vat_rate(clock.today())
    return Worked(
        [
            Line(
                "Weiterer Baukostenzuschuss",
                money.cents(above * price),
                rate,
                above,
                KW,
                f"{wording.euros(price)} je kW",
            )
        ],
        [
            "Sobald er bezahlt ist, steigt die Leistung des Anschlusses auf "
            f"{wording.number(kw)} kW."
        ],
        facts={"raises_to": str(kw)},
    )


def _is_main(contract: Contract) -> bool:
    return contract.main_id is None and contract.is_ongoing


_KW = Input(_("Power of the devices"), Decimal, "kW")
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
    Kind.OVERRUN: Charge(
        (Family.GAS,),
        _overrun,
        {"last_day": Input(_("Day"), date), "kw": Input(_("Highest hourly mean"), Decimal, "kW")},
        _is_main,
    ),
    Kind.CONTRIBUTION: Charge(
        (Family.GAS,), _contribution, {"kw": Input(_("New capacity"), Decimal, "kW")}, _is_main
    ),
    Kind.GAS_THEFT: Charge(
        (Family.GAS,),
        _gas_theft,
        {
            **PERIOD,
            "kw": _KW,
            "assumed_from": Input(_("If the start is unknown: assumed from"), date, required=False),
        },
    ),
    Kind.THEFT: Charge(
        lifecycle.SUPPLY, _theft, {**PERIOD, "kw": _KW, "hours": Input(_("Hours a day"), Decimal)}
    ),
    Kind.MISSTATEMENT: Charge(
        lifecycle.SUPPLY,
        _misstatement,
        {
            **PERIOD,
            "shortfall": Input(_("What was paid too little in that time"), Decimal, "€"),
            "text": Input(_("What was misstated, with intent or gross negligence"), str),
        },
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


def kinds_for(contract: Contract) -> list[Invoice.Kind]:
    """A plant can be checked and connected without its contract being concluded (§ 7 EEG)."""
    if contract.concluded_on is None and contract.family != Family.FEED_IN:
        return []
    return [
        Kind(kind)
        for kind, charge in CHARGES.items()
        if contract.family in charge.families and charge.applies(contract)
    ]


def prepare(contract: Contract, kind: str, inputs: Mapping[str, Any]) -> Invoice:
    """Stores nothing."""
    if kind not in kinds_for(contract):
        raise ConflictError(NOT_APPLICABLE)
    last = inputs.get("last_day") or clock.today()
    first = inputs.get("first_day") or last
    require_not_future(last, "last_day")
    if first > last:
        raise ValidationError({"last_day": gettext("The last day cannot come before the first.")})
    with documents.in_german():
        worked = CHARGES[kind].work_out(contract, **inputs)
    cancelled = contract.invoices.filter(kind=kind, cancellation__isnull=False, replacement=None)
    invoice = Invoice.draft(
        contract,
        worked.lines,
        worked.deductions,
        kind=kind,
        first_day=first,
        last_day=last,
        remarks=list(worked.remarks),
        facts=worked.facts or {},
        replaces=cancelled.filter(cancellation__issued_on=clock.today()).first(),
    )
    if (-invoice.net if kind == Kind.REFUND else invoice.net) <= 0:
        raise ConflictError(Reason("nothing_to_charge"))
    if abs(invoice.gross) >= 10**9:
        raise ValidationError(gettext("This number is too large. Check it and its unit."))
    return invoice


def charge(
    *, contract: Contract, actor: Actor, kind: str, form_key: str = "", **inputs: Any
) -> Invoice:
    with ledger.account(contract, actor=actor) as contract:
        once = form_key and f"form:{form_key[:70]}"
        if once and (earlier := contract.invoices.filter(once=once).first()):
            return earlier
        draft = prepare(contract, kind, inputs)
        draft.once = once
        deadlines.meet(contract, WRITE)
        return issuing.issue(draft, actor=actor)


def credit(
    contract: Contract, line: Line, *, actor: Actor, day: date, remark: str, once: str
) -> Invoice:
    """With the account locked. `line` has what is credited as a positive amount."""
    draft = Invoice.draft(
        contract,
        [line.negated()],
        kind=Kind.REFUND,
        first_day=day,
        last_day=day,
        remarks=[remark],
        once=once,
    )
    return issuing.issue(draft, actor=actor)
