from contracts.connections.services.construction import complete, release, schedule, share_costs
from contracts.connections.services.devices import approve_device, refuse_device
from contracts.connections.services.intake import announce_time, refuse
from contracts.connections.services.offers import offer, propose_offer, revise_offer

__all__ = [
    "announce_time",
    "approve_device",
    "complete",
    "offer",
    "propose_offer",
    "refuse",
    "refuse_device",
    "release",
    "revise_offer",
    "schedule",
    "share_costs",
]
