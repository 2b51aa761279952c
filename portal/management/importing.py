"""The command line of every import."""

import json
from pathlib import Path
from typing import Any, ClassVar

from django.core.management import BaseCommand, CommandError, CommandParser
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.translation import gettext as _

from contracts.parties.actors import SYSTEM
from portal.exchange import grids, importing
from portal.exchange.tables import FaultyFileError


def require_database() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError("The database is not set up or not up to date. Run `migrate` first.")


class ImportCommand(BaseCommand):
    importer: ClassVar[importing.Importer]
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="Check it and store nothing.")
        parser.add_argument("--json", action="store_true", dest="as_json", help="Answer in JSON.")

    def _progress(self, done: int, total: int) -> None:
        if done % 1000 == 0:
            self.stderr.write(f"{done} / {total}", str)

    def handle(self, *, file: Path, dry_run: bool, as_json: bool, **options: Any) -> None:
        try:
            with file.open("rb") as opened:
                content = opened.read(grids.MAX_BYTES + 1)
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror}") from None
        require_database()
        outcome = importing.Outcome(on_progress=self._progress)
        try:
            importing.run(
                type(self).importer, content, actor=SYSTEM, dry_run=dry_run, outcome=outcome
            )
            faults = [] if dry_run else outcome.obstacles
        except FaultyFileError as error:
            faults = error.faults
        if faults:
            raise CommandError("\n".join([_("Nothing was stored."), *map(str, faults)]))
        warnings = [str(each) for each in outcome.obstacles]
        if as_json:
            answer = {**outcome.figures, "warnings": warnings, "notes": outcome.notes}
            self.stdout.write(json.dumps(answer, cls=DjangoJSONEncoder, ensure_ascii=False))
        else:
            closing = _("This was a dry run. Nothing was stored.") if dry_run else _("Saved.")
            self.stdout.write("\n".join([outcome.summary, *outcome.notes, *warnings, closing]))
