import os
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command

from portal import serving
from portal.demo import sample


class Command(BaseCommand):
    help = "Fill an empty data folder with a sample utility, and serve it on this machine."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-serve", action="store_true", help="Only migrate and fill.")

    def handle(self, *, port: int, no_serve: bool, **options: Any) -> None:
        if sample.holds_real_data():
            raise CommandError(
                "This database holds real data, and the demo would open it to anyone. "
                "Point DATA_DIR at an empty folder and leave DATABASE_URL unset."
            )
        address = f"http://127.0.0.1:{port}"
        if not os.environ.get("BASE_URL"):
            settings.BASE_URL = address
        server = None if no_serve else serving.bind("127.0.0.1", port)
        self.stderr.write(f"Preparing the demo in {settings.DATA_DIR} …", str)
        call_command("migrate", verbosity=0, interactive=False)
        sample.load()
        if server:
            serving.serve(server, on_ready=lambda: self._announce(address))

    def _announce(self, address: str) -> None:
        self.stdout.write(f"The demo is at {address}/ (Ctrl-C stops it)")
        self.stdout.flush()
