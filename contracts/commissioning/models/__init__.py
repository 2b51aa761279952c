from contracts.commissioning.models.base import FollowUp, Kind
from contracts.commissioning.models.commissioning import Commissioning
from contracts.commissioning.models.construction import Construction
from contracts.commissioning.models.defect import Defect
from contracts.commissioning.models.protocol import CHECKS, MeterEntry, Protocol, Signature

__all__ = [
    "CHECKS",
    "Commissioning",
    "Construction",
    "Defect",
    "FollowUp",
    "Kind",
    "MeterEntry",
    "Protocol",
    "Signature",
]
