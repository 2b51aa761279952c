"""The real command with its server, workers and broker.

PORTAL_COMMAND names an installed `anschlusswerk` to run in place of `manage.py`.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.error import URLError
from urllib.request import Request, urlopen
from uuid import uuid4

import psycopg
import pytest

from tests import story

pytestmark = pytest.mark.slow

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
COMMAND = [os.environ["PORTAL_COMMAND"]] if "PORTAL_COMMAND" in os.environ else MANAGE


@pytest.fixture
def environment(tmp_path):
    variables = {**os.environ, "DATA_DIR": str(tmp_path / "data")}
    del variables["DJANGO_SETTINGS_MODULE"]
    server = variables.pop("DATABASE_URL", "")
    if not server.startswith("postgres"):
        yield variables
        return
    name = f"demo_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        yield {**variables, "DATABASE_URL": f"{server.rpartition('/')[0]}/{name}"}
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def eventually(attempt, seconds=90):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if result := attempt():
                return result
        except (URLError, ConnectionError):
            pass
        time.sleep(0.3)
    pytest.fail(f"Nothing after {seconds} seconds")


def test_the_demo_serves_the_main_job_and_stops_on_ctrl_c(environment, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    base, place = f"http://127.0.0.1:{port}", {"env": environment, "cwd": tmp_path}

    def fetch(url, token="", body=None):
        headers = {"Content-Type": "application/json", "Authorization": f"Token {token}"}
        data = None if body is None else json.dumps(body).encode()
        address = url if url.startswith(base) else base + url
        with urlopen(Request(address, data, headers), timeout=90) as response:
            return response.read() if response.status != 202 else None

    def call(path, token, body):
        return json.loads(fetch(f"/api/v1/{path}/", token, body))

    # Every process that the command starts inherits this pipe, so its end means that all ended.
    demo = subprocess.Popen([*COMMAND, "demo", f"--port={port}"], stdout=subprocess.PIPE, **place)
    try:
        assert "Solaranlage anmelden" in eventually(lambda: fetch("/")).decode()
        assert b"--ink" in fetch("/static/parts.css")
        customer, clerk = (
            subprocess.check_output([*COMMAND, "create_token", email], text=True, **place).strip()
            for email in ("kunde@example.org", "netz@example.org")
        )
        plant = (
            "plant-applications/"
            + call("plant-applications", customer, story.answers())["reference"]
        )
        call(f"{plant}/transitions/submit", customer, {})
        reference = call(f"{plant}/transitions/approve", clerk, {})["contract"]
        contract = call(f"contracts/{reference}/transitions/accept", customer, {})
        (url,) = (each["url"] for each in contract["documents"] if each["kind"] == "contract")

        assert eventually(lambda: fetch(url, customer)).startswith(b"%PDF")
        eventually(lambda: reference.encode() in fetch("/demo/postfach/"))

        demo.send_signal(signal.SIGINT)
        output, _ = demo.communicate(timeout=30)
        assert (demo.returncode, base.encode() in output) == (0, True)
    finally:
        demo.kill()


def test_a_command_before_the_first_start_says_what_to_do(environment, tmp_path):
    result = subprocess.run(
        [*COMMAND, "create_token", "kunde@example.org"],
        env=environment,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, result.stdout) == (1, "")
    (line,) = result.stderr.splitlines()
    assert "run `migrate` or `demo` first" in line
