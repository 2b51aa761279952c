from datetime import date
from typing import Any

from django.core.management import CommandParser

from billing.invoices.models import Invoice
from portal.exchange import invoices
from portal.management.base import DataCommand, day


class Command(DataCommand):
    help = "Print the invoices as CSV, with semicolons and decimal commas."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--since", type=day, default=date.min, help="The first day of issue.")
        parser.add_argument("--until", type=day, default=date.max, help="The last day of issue.")

    def handle(self, *, since: date, until: date, **options: Any) -> None:
        for line in invoices.lines(Invoice.objects.filter(issued_on__range=(since, until))):
            self.stdout.write(line)
