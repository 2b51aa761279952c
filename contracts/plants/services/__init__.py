from contracts.plants.services.corrections import amend, correct
from contracts.plants.services.decisions import (
    LOCATION_IDS,
    approve,
    assign_locations,
    offer_again,
    propose_answer,
    refuse,
)
from contracts.plants.services.drafts import (
    change_draft,
    count_own_plants,
    enter_paper_application,
    start_application,
)
from contracts.plants.services.intake import follow_tasks
from contracts.plants.services.waiting import ANSWER

__all__ = [
    "ANSWER",
    "LOCATION_IDS",
    "amend",
    "approve",
    "assign_locations",
    "change_draft",
    "correct",
    "count_own_plants",
    "enter_paper_application",
    "follow_tasks",
    "offer_again",
    "propose_answer",
    "refuse",
    "start_application",
]
