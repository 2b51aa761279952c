import json
import os
import platform
from argparse import ArgumentTypeError
from dataclasses import asdict
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.db import connection

from portal.benchmark import report, town


def _size(text: str) -> int:
    size = int(text) if text.isdecimal() else 0
    if not 50 <= size <= 500_000 or (size > town.DISTRICT and size % town.DISTRICT):
        raise ArgumentTypeError(f"Give 50 to {town.DISTRICT}, or a multiple of that up to 500000.")
    return size


def _line(figure: report.Figure) -> str:
    def amount(value: float) -> str:
        return f"{value:,.{0 if value >= 100 or value == int(value) else 2}f} {figure.unit}"

    line = f"{figure.what:<42}{amount(figure.value):>14}"
    if figure.baseline:
        line += f"  {figure.ratio:5.2f} × {amount(figure.baseline)} for {figure.against}"
    return f"{line}  (target {figure.target})" if figure.target else line


class Command(BaseCommand):
    help = "Measure the speed in scratch databases. It leaves this installation's data alone."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--contracts",
            type=_size,
            nargs="+",
            metavar="N",
            help="The sizes to compare. By default 20000, and on PostgreSQL also 200000.",
        )
        parser.add_argument("--only", nargs="+", choices=report.PARTS, default=report.PARTS)
        parser.add_argument(
            "--seconds", type=int, default=60, help="Of the load test. All samples grow with it."
        )
        parser.add_argument("--json", action="store_true", dest="as_json", help="Answer in JSON.")

    def handle(
        self, *, contracts: list[int], only: list[str], seconds: int, as_json: bool, **options: Any
    ) -> None:
        sizes = contracts or [20_000, *([200_000] if connection.vendor == "postgresql" else [])]
        version = ".".join(map(str, connection.get_database_version()))
        machine = (
            f"{connection.display_name} {version}, Python {platform.python_version()}, "
            f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}"
        )
        self.stderr.write(machine, str)
        smallest, answer = None, {}
        measured = report.measure(
            sorted(set(sizes)),
            only,
            seconds=max(seconds, 1),
            tell=lambda text: self.stderr.write(text, str),
        )
        for size, found in measured.items():
            figures = list(report.figures(found, smallest))
            answer[size] = [{**asdict(each), "ratio": each.ratio} for each in figures]
            if not as_json:
                self.stdout.write("\n".join([f"{size:,} contracts", *map(_line, figures), ""]))
            smallest = smallest or (size, found)
        if as_json:
            self.stdout.write(json.dumps({"machine": machine, "figures": answer}))
