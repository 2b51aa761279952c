"""An installation that is thrown away: its own folder, and its own database on the same server."""

import json
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from django.core.management import CommandError
from django.db import DatabaseError, connection

from portal.environment import PACKAGE_DIR

REAL = ("DATABASE_URL", "CELERY_BROKER_URL", "STORAGE_URL", "BASE_URL", "SECRET_KEY", "DEBUG")
"""None of the real installation's settings may reach a scratch one."""


@dataclass(frozen=True)
class Scratch:
    environment: dict[str, str]
    size: int

    @contextmanager
    def started(self, step: str, arguments: dict[str, Any]) -> Iterator[subprocess.Popen[str]]:
        with subprocess.Popen(
            [sys.executable, "-m", "portal.benchmark", step, json.dumps(arguments)],
            env=self.environment,
            cwd=PACKAGE_DIR.parent,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield process
            except BaseException:
                process.kill()
                raise


@contextmanager
def _database() -> Iterator[str]:
    name = f"anschlusswerk_benchmark_{secrets.token_hex(4)}"
    try:
        connection.cursor().execute(f"CREATE DATABASE {name}")
    except DatabaseError as error:
        raise CommandError(f"A scratch database cannot be made on this server: {error}") from None
    try:
        yield urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
    finally:
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def installation(size: int) -> Iterator[Scratch]:
    with ExitStack() as stack:
        environment = {name: value for name, value in os.environ.items() if name not in REAL}
        environment["DATA_DIR"] = stack.enter_context(TemporaryDirectory(prefix="benchmark-"))
        environment["EMAIL_URL"] = "dummymail://"
        if connection.vendor == "postgresql":
            url = stack.enter_context(_database())
            # A socket's URL has no host, and comes back from `urlsplit` without its slashes.
            environment["DATABASE_URL"] = url if "://" in url else url.replace(":/", ":///", 1)
        yield Scratch(environment, size)
