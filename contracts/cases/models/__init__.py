from contracts.cases.models.application import Application
from contracts.cases.models.case import Case, Message
from contracts.cases.models.items import UPLOAD_ITEMS, Item, Task, Upload
from contracts.cases.models.landowner import Landowner
from contracts.cases.models.mandate import Mandate

__all__ = [
    "UPLOAD_ITEMS",
    "Application",
    "Case",
    "Item",
    "Landowner",
    "Mandate",
    "Message",
    "Task",
    "Upload",
]
