import threading
from contextlib import suppress
from typing import Any

from portal import serving
from portal.management.base import DataCommand


class Command(DataCommand):
    help = "Ask the workers for the sweep, now and then every minute."

    def handle(self, **options: Any) -> None:
        serving.sweep_now()
        with suppress(KeyboardInterrupt):
            serving.keep_going({}, threading.Event())
