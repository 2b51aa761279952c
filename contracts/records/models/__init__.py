from contracts.records.models.deadline import Deadline, DeadlineKind, Party
from contracts.records.models.document import Document
from contracts.records.models.dossier import DRAFT, Dossier
from contracts.records.models.heartbeat import Heartbeat
from contracts.records.models.journal import JournalEntry
from contracts.records.models.number_range import NumberRange
from contracts.records.models.outbox import OutboxItem

__all__ = [
    "DRAFT",
    "Deadline",
    "DeadlineKind",
    "Document",
    "Dossier",
    "Heartbeat",
    "JournalEntry",
    "NumberRange",
    "OutboxItem",
    "Party",
]
