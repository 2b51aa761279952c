from contracts.cases.services.applications import (
    close,
    correct_parties,
    enter_paper_application,
    submit,
    withdraw,
)
from contracts.cases.services.consent import (
    answer_consent,
    ask_landowner,
    confirm_form,
    find_consent_request,
)
from contracts.cases.services.drafts import (
    change_draft,
    claim_drafts,
    discard_draft,
    start_application,
)
from contracts.cases.services.opening import already_opened, open_case
from contracts.cases.services.parties import (
    assign_fields,
    new_customer,
    new_parties,
    number_customer,
    require_identity,
)
from contracts.cases.services.tasks import answer_task, finish_items, request_items, tick_off_task
from contracts.cases.services.thread import (
    assign,
    bring_to_clerk,
    mark_answered,
    mark_reviewed,
    post_message,
    service_goal,
)
from contracts.cases.services.uploads import add_upload, remove_upload

__all__ = [
    "add_upload",
    "already_opened",
    "answer_consent",
    "answer_task",
    "ask_landowner",
    "assign",
    "assign_fields",
    "bring_to_clerk",
    "change_draft",
    "claim_drafts",
    "close",
    "confirm_form",
    "correct_parties",
    "discard_draft",
    "enter_paper_application",
    "find_consent_request",
    "finish_items",
    "mark_answered",
    "mark_reviewed",
    "new_customer",
    "new_parties",
    "number_customer",
    "open_case",
    "post_message",
    "remove_upload",
    "request_items",
    "require_identity",
    "service_goal",
    "start_application",
    "submit",
    "tick_off_task",
    "withdraw",
]
