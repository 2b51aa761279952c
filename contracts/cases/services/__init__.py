from contracts.cases.services.applications import close, submit, withdraw
from contracts.cases.services.consent import (
    answer_consent,
    ask_landowner,
    find_consent_request,
)
from contracts.cases.services.drafts import (
    assign_fields,
    begin_draft,
    change_parties,
    claim_drafts,
    discard_draft,
    editing_draft,
)
from contracts.cases.services.tasks import (
    CORRECTION,
    answer_task,
    finish_items,
    request_items,
    tick_off_task,
)
from contracts.cases.services.thread import REPLY, assign, mark_answered, post_message
from contracts.cases.services.uploads import add_upload, remove_upload

__all__ = [
    "CORRECTION",
    "REPLY",
    "add_upload",
    "answer_consent",
    "answer_task",
    "ask_landowner",
    "assign",
    "assign_fields",
    "begin_draft",
    "change_parties",
    "claim_drafts",
    "close",
    "discard_draft",
    "editing_draft",
    "find_consent_request",
    "finish_items",
    "mark_answered",
    "post_message",
    "remove_upload",
    "request_items",
    "submit",
    "tick_off_task",
    "withdraw",
]
