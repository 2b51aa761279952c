"""The command line of whatever makes one company's file for another system."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from django.core.management import CommandError, CommandParser

from contracts.parties.models import Company, Division
from portal.management.base import DataCommand


class FileCommand(DataCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--company", choices=Division.values, help="By default the supplier.")
        parser.add_argument("--output", type=Path, metavar="FILE", help="By default stdout.")

    def company(self, division: str | None) -> Company:
        wanted = [division] if division else [Division.SUPPLY, Division.GRID]
        if found := next(filter(None, map(Company.objects.serving, wanted)), None):
            return found
        raise CommandError("There is no such company in the settings.")

    @contextmanager
    def opened(self, output: Path | None) -> Iterator[IO[bytes]]:
        """Opened before the work, so that nothing is booked for a file that cannot be written."""
        if output is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        try:
            file = output.open("xb")
        except OSError as error:
            raise CommandError(f"{output}: {error.strerror}") from None
        try:
            with file:
                yield file
        finally:
            if not output.stat().st_size:
                output.unlink()
