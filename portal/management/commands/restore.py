from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from portal.exchange import backup


class Command(BaseCommand):
    help = "Fill an empty database and the storage from a backup."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        try:
            with file.open("rb") as source:
                backup.read(source, lambda text: self.stderr.write(text, str))
        except OSError as error:
            raise CommandError(f"{error.filename or file}: {error.strerror}") from None
        except backup.BackupError as error:
            raise CommandError(str(error)) from None
        self.stdout.write("Restored. Run `verify` to prove it whole.")
