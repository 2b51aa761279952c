"""Letters that the terms oblige the utility to send ahead of time, or at once."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts import wording
from contracts.agreements.models import Contract, Family
from contracts.law import lifecycle, periods
from contracts.law.reasons import Reason
from contracts.parties.actors import Actor
from contracts.parties.validators import require_not_future
from contracts.records import deadlines, documents, notices
from contracts.records.errors import refuse_input, require_text
from contracts.records.models import DeadlineKind, Party
from contracts.records.transitions import moving

GRID = (Family.LOW_VOLTAGE, Family.GAS, Family.FEED_IN)
ANSWER_TIME = timedelta(weeks=2)
FEED_IN_READING = DeadlineKind(
    "feed_in_reading", _("Send the reading of what was fed in"), Party.CUSTOMER
)


@dataclass(frozen=True)
class Kind:
    """Its letter is the notice `announce_` and its key."""

    label: Any
    families: Collection[str]
    needs_alternative: bool = False
    needs_details: bool = True
    awaits: DeadlineKind | None = None
    """What the customer then owes, within `ANSWER_TIME` of the day."""


KINDS = {
    "reading": Kind(
        _("Access to read the meter"), Family.values, needs_alternative=True, needs_details=False
    ),
    "access": Kind(_("Access for work or an inspection"), Family.values, needs_alternative=True),
    "land_use": Kind(_("Use of the land"), GRID),
    "feed_in_reading": Kind(
        _("Request for the reading of what was fed in"),
        (lifecycle.FEED_IN,),
        needs_details=False,
        awaits=FEED_IN_READING,
    ),
    "emergency_gas": Kind(_("Gas drawn without a supplier"), (lifecycle.GAS,)),
}


def kinds_for(contract: Contract) -> dict[str, Kind]:
    return {key: kind for key, kind in KINDS.items() if contract.family in kind.families}


def first_day(contract: Contract, kind: str) -> periods.Due | None:
    """None for emergency gas, which is told afterwards."""
    rule = {
        "reading": contract.rules.access,
        "access": contract.rules.access if contract.is_supply else "other_access",
        "feed_in_reading": "other_access",
        "land_use": "land_use",
    }
    if kind not in rule:
        return None
    return periods.due(rule[kind], notices.received_on(contract), contract.calendar)


def announce(
    *,
    contract: Contract,
    actor: Actor,
    kind: str,
    day: date,
    alternative: date | None = None,
    hours: str = "",
    details: str = "",
) -> Contract:
    if kind not in kinds_for(contract):
        raise ValidationError({"kind": gettext("This does not apply to such a contract.")})
    with documents.in_german():
        note = f"{KINDS[kind].label}: {wording.day(day)}"
    with moving(contract, "announce", actor=actor, note=note) as told:
        if KINDS[kind].needs_alternative and alternative in (None, day):
            raise ValidationError({"alternative": gettext("Offer a second day.")})
        if KINDS[kind].needs_details:
            require_text(details=details)
        if first := first_day(told, kind):
            for field, given in (("day", day), ("alternative", alternative)):
                if given and given < first.day:
                    refuse_input(field, [Reason("too_early", {"first": first.day}, first.basis)])
        else:
            require_not_future(day, "day")
        if awaited := KINDS[kind].awaits:
            deadlines.start(told, awaited, periods.Due(day + ANSWER_TIME, basis=""))
        context = {"day": day, "alternative": alternative, "hours": hours, "details": details}
        notices.notify(told, f"announce_{kind}", context, keep_as="announcement")
        return told
