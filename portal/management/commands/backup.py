import os
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection

from contracts.records.models import Heartbeat
from portal.exchange import backup


class Command(BaseCommand):
    help = "Write database and documents into one file. The portal can go on running."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        if Heartbeat._meta.db_table not in connection.introspection.table_names():
            raise CommandError("This database is empty. Check DATA_DIR and DATABASE_URL.")
        if file.exists() and not backup.is_backup(file):
            raise CommandError(f"{file} exists and is no backup. Name a new file.")
        try:
            # An earlier backup of that name is replaced only by a whole one.
            with NamedTemporaryFile(dir=file.parent, prefix=f".{file.name}") as draft:
                counts = backup.write(draft, lambda text: self.stderr.write(text, str))
                draft.flush()
                os.fsync(draft.fileno())
                os.link(draft.name, done := f"{draft.name}.done")
                Path(done).replace(f"{file}.incomplete" if counts["missing"] else file)
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror}") from None
        if counts["missing"]:
            raise CommandError(
                f"The storage lacks {counts['missing']} of the PDFs. Check DATA_DIR and "
                f"STORAGE_URL, and run `verify`. The rest is in {file}.incomplete."
            )
        Heartbeat.beat(Heartbeat.BACKUP)
        self.stdout.write("{file}: {rows} rows and {files} files".format(file=file, **counts))
