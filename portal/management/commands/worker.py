from typing import Any

from django.core.management import CommandParser

from contracts.records.models import OutboxItem
from portal import worker
from portal.management.base import DataCommand


class Command(DataCommand):
    help = "Run one Celery worker. Each queue needs at least one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queue", choices=OutboxItem.Queue.values)

    def handle(self, *, queue: str, **options: Any) -> None:
        worker.work(queue)
