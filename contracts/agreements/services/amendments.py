"""Changing one contract by agreement."""

from collections.abc import Mapping
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext as _

from contracts import clock, wording
from contracts.agreements.models import Contract, Family
from contracts.cases import services as cases
from contracts.law import identifiers
from contracts.parties.actors import Actor
from contracts.parties.models import Site
from contracts.records import notices
from contracts.records.errors import require_text
from contracts.records.transitions import moving


def has_capacity(contract: Contract) -> bool:
    """A plant's power is a matter for its registration, not for an amendment."""
    return contract.family in (Family.LOW_VOLTAGE, Family.GAS)


def _check_capacity(contract: Contract, kw: Decimal) -> None:
    in_use = contract.use_contracts.filter(state__in=Contract.IN_FORCE)
    used = in_use.aggregate(kw=Max("capacity_kw"))["kw"]
    if not has_capacity(contract):
        message = _("This contract has no capacity that can be amended.")
    elif used and kw < used:
        message = _("A user of the connection has {kw} kW.").format(kw=wording.number(used))
    elif contract.main and contract.main.capacity_kw and kw > contract.main.capacity_kw:
        message = _("The connection has {kw} kW.")
        message = message.format(kw=wording.number(contract.main.capacity_kw))
    else:
        return
    raise ValidationError({"capacity_kw": message})


def offer_amendment(
    *, contract: Contract, actor: Actor, text: str, capacity_kw: Decimal | None = None
) -> Contract:
    with moving(contract, "offer_amendment", actor=actor, note=text) as amended:
        if capacity_kw:
            _check_capacity(amended, capacity_kw)
        amendment = amended.amendments.create(text=text, capacity_kw=capacity_kw)
        notices.notify(amended, "amendment_offered", {"amendment": amendment}, keep_as="letter")
        return amended


def _answer(contract: Contract, step: str, actor: Actor, *, is_agreed: bool) -> Contract:
    with moving(contract, step, actor=actor) as answered:
        amendment = answered.open_amendment
        assert amendment
        amendment.answered_on, amendment.is_agreed = clock.today(), is_agreed
        amendment.save()
        kind = "amendment" if is_agreed else ""
        notices.notify(answered, "amendment_answered", {"amendment": amendment}, keep_as=kind)
        return answered


def accept_amendment(*, contract: Contract, actor: Actor) -> Contract:
    return _answer(contract, "accept_amendment", actor, is_agreed=True)


def decline_amendment(*, contract: Contract, actor: Actor) -> Contract:
    return _answer(contract, "decline_amendment", actor, is_agreed=False)


def assign_market_id(*, contract: Contract, actor: Actor, market_id: str) -> Contract:
    with moving(
        contract, "assign_market_id", actor=actor, note=market_id, market_id=market_id
    ) as told:
        if not identifiers.is_market_location(market_id):
            message = _("A market location id has 11 digits, the last a check digit.")
            raise ValidationError({"market_id": message})
        return told


def correct_site(*, contract: Contract, actor: Actor, site: Mapping[str, str]) -> Contract:
    """Its market location and the other contracts there share the row, and so are right too."""
    before = contract.reloaded().site.address
    parts = {name: site.get(name, "") for name in Site.ADDRESS_FIELDS}
    note = f"{before} → {Site(**parts).address}"
    with moving(contract, "correct_site", actor=actor, note=note) as corrected:
        require_text(**{name: parts[name] for name in ("street", "postcode", "city")})
        cases.assign_fields(corrected.site, parts, prefix="site")
        if corrected.location:  # one that was commissioned here has the grid's row
            corrected.location.meters.update(site=corrected.site)
        return corrected
