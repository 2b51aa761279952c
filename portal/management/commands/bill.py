from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.management import CommandError, CommandParser
from django.utils.translation import gettext as _

from billing.invoices.models import RunItem
from billing.invoices.services import outlook, runs
from contracts import wording
from contracts.parties.actors import SYSTEM
from portal.management.base import DataCommand, day

State = RunItem.State


class Command(DataCommand):
    help = "Bill every period that ends by a day. What is implausible is held for the desk."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--until", type=day, required=True, metavar="DATE")
        self.add_dry_run(parser)

    def _preview(self, until: date) -> Iterator[RunItem]:
        total = runs.contracts_due(until).count()
        for done, item in enumerate(runs.preview(until), start=1):
            self.progress(done, total)
            yield item

    def _issue(self, until: date) -> Iterator[RunItem]:
        run = runs.start(until=until, actor=SYSTEM, issuing=True)
        runs.work_off(run, self.progress)
        if failed := runs.left().filter(run=run).count():
            raise CommandError(f"{failed} contracts failed, as logged above. The rest is done.")
        return run.items.iterator(500)

    def handle(self, *, until: date, dry_run: bool, as_json: bool, **options: Any) -> None:
        for warning in outlook.warnings():
            self.stderr.write(wording.explain(warning), str)
        invoices, kwh, gross, held = 0, Decimal(0), Decimal("0.00"), []
        for item in self._preview(until) if dry_run else self._issue(until):
            if item.state in (State.READY, State.BILLED):
                invoices, kwh, gross = invoices + item.invoices, kwh + item.kwh, gross + item.gross
            elif item.reasons:
                held.append({"contract": item.contract.reference, "reasons": item.reasons})
        if as_json:
            warnings = [f"{each['contract']}: {' '.join(each['reasons'])}" for each in held]
            figures = {"invoices": invoices, "kwh": f"{kwh.normalize():f}", "gross": gross}
            self.write_json({**figures, "held": held, "warnings": warnings})
            return
        summary = _("Invoices: {count}, for {gross}. Contracts held: {held}.")
        self.stdout.write(
            summary.format(count=invoices, gross=wording.euros(gross), held=len(held))
        )
        for each in held:
            self.stdout.write(f"{each['contract']}: {' '.join(each['reasons'])}")
        if dry_run:
            self.stdout.write(_("This was a dry run. Nothing was stored."))
