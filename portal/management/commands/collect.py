from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext as _

from billing.payments.services import batches, debits, refunds
from contracts import wording
from contracts.law.money import ZERO
from contracts.parties.actors import SYSTEM
from portal.exchange import sepa
from portal.management.base import day
from portal.management.files import FileCommand


class Command(FileCommand):
    help = "Make the SEPA file of the direct debits that are due, or of the refunds."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--until", type=day, help="The last due day. By default in a week.")
        parser.add_argument(
            "--refunds", action="store_true", dest="paying", help="Pay credits out."
        )
        self.add_dry_run(parser)

    def handle(
        self,
        *,
        company: str | None,
        output: Path | None,
        until: date | None,
        paying: bool,
        **options: Any,
    ) -> None:
        own = self.company(company)
        if options["dry_run"]:
            found = (
                [each for each in refunds.preview(own) if each.iban]
                if paying
                else debits.preview(own, until)
            )
            amounts = [each.amount for each in found]
        else:
            with self.opened(output) as file:
                if paying:
                    batch = refunds.pay_out(company=own, actor=SYSTEM)
                else:
                    batch = debits.collect(company=own, actor=SYSTEM, until=until)
                file.write(sepa.file_of(batch) if batch else b"")
            if batch:
                batches.note_fetched(batch=batch, actor=SYSTEM)
            amounts = list(batch.orders.values_list("amount", flat=True)) if batch else []
        total = sum(amounts, ZERO)
        if options["as_json"] and (output or options["dry_run"]):
            self.write_json({"orders": len(amounts), "total": total, "warnings": []})
        else:
            summary = _("Orders: {count}, for {total}.")
            self.stderr.write(summary.format(count=len(amounts), total=wording.euros(total)), str)
