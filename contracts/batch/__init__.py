"""Running the ordinary services on many rows with few statements.

Outside a batch, `save` saves and a `Lookup` asks the database. Inside `opened()`, `save` only
notes the row, and a lookup fetches for the whole batch at once. Any other statement stays right:
what is noted is written before a statement that names its table, and what was fetched is forgotten
when a statement writes to its table. So a rare branch of a service needs no care, only more time.
"""

from contracts.batch.lookups import Lookup, expect, hold, locked_row, related
from contracts.batch.memory import remembered
from contracts.batch.queries import prepared
from contracts.batch.scope import (
    SIZE,
    after_commit,
    atomic,
    delete,
    is_new,
    is_open,
    opened,
    reading,
    save,
)

__all__ = [
    "SIZE",
    "Lookup",
    "after_commit",
    "atomic",
    "delete",
    "expect",
    "hold",
    "is_new",
    "is_open",
    "locked_row",
    "opened",
    "prepared",
    "reading",
    "related",
    "remembered",
    "save",
]
