from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from contracts import clock
from portal.exchange import datev
from portal.management.base import day
from portal.management.files import FileCommand


class Command(FileCommand):
    help = "Write the bookings of a period as a DATEV batch."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--since", type=day, help="By default the start of the financial year.")
        parser.add_argument("--until", type=day, help="By default today.")

    def handle(
        self,
        *,
        company: str | None,
        output: Path | None,
        since: date | None,
        until: date | None,
        **options: Any,
    ) -> None:
        with self.opened(output) as file:
            file.write(datev.file_of(self.company(company), since, until or clock.today()))
