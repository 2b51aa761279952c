"""The `anschlusswerk` command, which is `manage.py` for an installed package."""

import sys
from io import TextIOWrapper

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError, ProgrammingError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # whatever the locale, as in a cron job
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    try:
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")
    except (OperationalError, ProgrammingError) as error:
        if "--traceback" in sys.argv:
            raise
        cause = str(error).strip().splitlines()[0]
        sys.exit(
            f"Error: the database cannot be used ({cause}). "
            "Check DATA_DIR and DATABASE_URL, and run `setup`, `migrate` or `demo` first."
        )
