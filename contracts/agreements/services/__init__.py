from contracts.agreements.services.amendments import (
    accept_amendment,
    decline_amendment,
    offer_amendment,
)
from contracts.agreements.services.announcements import announce
from contracts.agreements.services.changes import object_to_change, record_switch
from contracts.agreements.services.endings import (
    agree_end,
    give_notice,
    give_own_notice,
    record_withdrawal,
    revoke_notice,
    withdraw,
)
from contracts.agreements.services.offers import (
    accept,
    accept_on_paper,
    decline,
    find_replaced,
    hold,
    lift_hold,
    offer_contract,
    replaceable,
    replaced_by_default,
    retract,
    revise_offer,
    supersede,
    usual_validity,
)
from contracts.agreements.services.running import (
    ON_CONCLUDED,
    ON_END_MOVED,
    ON_ENDED,
    activate,
    conclude_by_law,
)
from contracts.agreements.services.termination import record_breach, terminate, warn

__all__ = [
    "ON_CONCLUDED",
    "ON_ENDED",
    "ON_END_MOVED",
    "accept",
    "accept_amendment",
    "accept_on_paper",
    "activate",
    "agree_end",
    "announce",
    "conclude_by_law",
    "decline",
    "decline_amendment",
    "find_replaced",
    "give_notice",
    "give_own_notice",
    "hold",
    "lift_hold",
    "object_to_change",
    "offer_amendment",
    "offer_contract",
    "record_breach",
    "record_switch",
    "record_withdrawal",
    "replaceable",
    "replaced_by_default",
    "retract",
    "revise_offer",
    "revoke_notice",
    "supersede",
    "terminate",
    "usual_validity",
    "warn",
    "withdraw",
]
