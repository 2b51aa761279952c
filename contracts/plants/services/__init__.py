from contracts.plants.services.corrections import amend, correct
from contracts.plants.services.decisions import (
    LOCATION_IDS,
    approve,
    assign_locations,
    offer_again,
    propose_answer,
    refuse,
)
from contracts.plants.services.intake import follow_tasks
from contracts.plants.services.plot import count_own_plants
from contracts.plants.services.waiting import ANSWER

__all__ = [
    "ANSWER",
    "LOCATION_IDS",
    "amend",
    "approve",
    "assign_locations",
    "correct",
    "count_own_plants",
    "follow_tasks",
    "offer_again",
    "propose_answer",
    "refuse",
]
