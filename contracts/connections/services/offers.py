"""The offer for a connection: the sheet's price, what the clerk adds, and the contract."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import clock, wording
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.cases import services as cases
from contracts.cases.sheet import frozen
from contracts.connections import sheet
from contracts.connections.models import Connection, ConnectionApplication
from contracts.connections.services.intake import CONSTRUCTION_TIME, MAKE_OFFER
from contracts.law import connections as law
from contracts.law.money import ZERO
from contracts.parties.actors import Actor
from contracts.prices import services as prices
from contracts.prices.models import Quote
from contracts.records import deadlines, documents, notices
from contracts.records.errors import ConflictError
from contracts.records.transitions import moving

SURVEYED = (
    *("capacity_kw", "previous_kw", "unpaved_m", "paved_m", "own_trench_m", "pressure_mbar"),
    *("meter_place", "handover_point", "ownership_boundary"),
)
"""The applicant's answers that the clerk may replace with what was found on site."""

USUAL_WEEKS = 6
USUAL_MBAR = 100


def propose_offer(application: ConnectionApplication) -> dict[str, Any]:
    """Every argument of `offer` with its usual value; for a revision, with its last."""
    details, last = application.details, application.contract
    quote: Quote | None = last and last.quote
    context = {"details": details}
    with documents.in_german():
        boundary = notices.render_text("answers/connection_boundary.txt", context)
        meter_place = notices.render_text("answers/connection_meter_place.txt", context)
    usual = {
        "meter_place": meter_place,
        "handover_point": boundary,
        "ownership_boundary": boundary,
        "pressure_mbar": USUAL_MBAR if details.is_gas else None,
    }
    added = quote.lines.filter(added=True) if quote else ()
    return {
        **{name: getattr(details, name) or usual.get(name) for name in SURVEYED},
        "costs": [{"text": line.text, "net": line.net} for line in added],
        "waive_contribution": False,
        "replaces": agreements.replaced_by_default(application, details.family)
        if details.is_existing
        else "",
        "construction_weeks": application.construction_weeks or USUAL_WEEKS,
        "valid_until": agreements.usual_validity(application),
        "advance": quote.advance if quote else ZERO,
        "advance_kind": quote.advance_kind if quote else "",
        "advance_reason": quote.advance_reason if quote else "",
    }


def offer(
    *, application: ConnectionApplication, actor: Actor, **given: Any
) -> ConnectionApplication:
    """Offer the contract. `given` replaces any of the values of `propose_offer`."""
    return _offer(application, "offer", actor, given)


def revise_offer(
    *, application: ConnectionApplication, actor: Actor, **given: Any
) -> ConnectionApplication:
    """Replace the open offer, or follow one that was declined or has run out with a new one."""
    return _offer(application, "revise_offer", actor, given)


def _offer(
    application: ConnectionApplication, step: str, actor: Actor, given: Mapping[str, Any]
) -> ConnectionApplication:
    with moving(application, step, actor=actor) as case:
        values = propose_offer(case)
        if unknown := given.keys() - values.keys():
            raise TypeError(f"An offer has no {', '.join(sorted(unknown))}")
        values |= given
        _take_survey(case, values)
        details, subject = case.details, Connection.Subject
        terms = {
            "quote": _quote(case, values),
            "replaces": agreements.find_replaced(case, details.family, values["replaces"]),
            "starts_on": clock.today(),
            "ends_on": details.needed_until if details.subject == subject.TEMPORARY else None,
            "capacity_kw": None if details.subject == subject.REMOVAL else details.capacity_kw,
            "valid_until": values["valid_until"],
            "particulars": particulars(case),
        }
        if open_offer := case.contracts.filter(state=Contract.State.OFFERED).first():
            contract = agreements.revise_offer(contract=open_offer, **terms)
        else:
            contract = agreements.offer_contract(
                source=case,
                origin=case,
                actor=actor,
                family=details.family,
                is_ongoing=details.subject != subject.REMOVAL,
                **terms,
            )
        deadlines.meet(case, CONSTRUCTION_TIME)
        deadlines.meet(case, MAKE_OFFER)
        assert contract.offer
        context = {"contract": contract, "is_revised": step == "revise_offer"}
        notices.notify(case, "connection_offered", context, enclosures=[contract.offer])
        return case


def _take_survey(case: ConnectionApplication, values: Mapping[str, Any]) -> None:
    details = case.details
    cases.assign_fields(details, {name: values[name] for name in SURVEYED}, prefix="details")
    if problems := list(case.problems(clock.today())):
        raise ConflictError(*problems)
    if details.capacity_kw is None and details.subject != Connection.Subject.REMOVAL:
        raise ValidationError({"capacity_kw": _("The contract has to name the capacity.")})
    if values["valid_until"] <= (arrives_on := notices.received_on(case)):
        message = _("The offer reaches the customer on {day}. Choose a later day.")
        raise ValidationError({"valid_until": message.format(day=wording.day(arrives_on))})
    case.construction_weeks = values["construction_weeks"]
    case.save()


def _quote(case: ConnectionApplication, values: Mapping[str, Any]) -> Quote:
    details, price = case.details, case.price
    assert price
    with documents.in_german():
        lines = prices.price_lines(price)
    if values["waive_contribution"]:
        if details.subject != Connection.Subject.INCREASE:
            message = _("The contribution can be waived only for a slight increase.")
            raise ValidationError({"waive_contribution": message})
        lines = [line for line in lines if line["section"] != law.CONTRIBUTION]
    # Added lines are connection costs, so nothing can lift the contribution above its limit.
    lines += [
        prices.Line(text=each["text"], net=each["net"], added=True) for each in values["costs"]
    ]
    kind = (values["advance_kind"] or law.ADVANCE) if values["advance"] else ""
    reason = values["advance_reason"] if kind == law.ADVANCE else ""
    obstacles = law.prepayment_obstacles(
        details.medium, kind, reason=reason, several=_orders_several(case)
    )
    if obstacles:
        raise ValidationError(
            {str(each.figures["path"]): wording.explain(each) for each in obstacles}
        )
    return prices.make_quote(
        lines=lines,
        sheet=case.price_sheet,
        advance=values["advance"],
        advance_kind=kind,
        advance_reason=reason,
    )


def _orders_several(case: ConnectionApplication) -> bool:
    state = ConnectionApplication.State
    pending = (state.SUBMITTED, state.WAITING, state.OFFERED, state.ORDERED, state.SCHEDULED)
    others = ConnectionApplication.objects.filter(
        customer=case.customer, state__in=pending, details__medium=case.details.medium
    )
    return others.exclude(pk=case.pk).exists()


def connection_facts(application: ConnectionApplication) -> dict[str, Any]:
    """What the owner's contract and each user's say about the connection."""
    details = application.details
    hourly = details.hourly_metering
    named = ("subject", "meter_place", "handover_point", "ownership_boundary")
    with documents.in_german():
        return {
            **{name: getattr(details, name) for name in named},
            "subject_label": details.get_subject_display(),
            "capacity": details.capacity_kw and wording.number(details.capacity_kw),
            "pressure_level": details.get_pressure_level_display(),
            "pressure": details.pressure_mbar and wording.number(details.pressure_mbar),
            "hourly": hourly and hourly[0],
        }


def particulars(application: ConnectionApplication) -> dict[str, Any]:
    with documents.in_german():
        sections = sheet.connection_sections(application)
    shown = [each for each in sections if each.key not in ("subject", "operator", "site", "land")]
    return {
        **connection_facts(application),
        "sheet": frozen(shown),
        "construction_weeks": application.construction_weeks,
    }
