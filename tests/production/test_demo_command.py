import signal
import subprocess

import pytest

from tests import story
from tests.production.installation import eventually

pytestmark = pytest.mark.slow


def test_the_demo_serves_the_main_job_and_stops_on_ctrl_c(installation):
    portal = installation()
    # Every process that the command starts inherits this pipe, so its end means that all ended.
    demo = portal.start("demo", f"--port={portal.port}", stdout=subprocess.PIPE)
    assert "Solaranlage anmelden" in eventually(lambda: portal.fetch("/")).decode()
    assert b"--ink" in portal.fetch("/static/parts.css")
    reference = portal.main_job("kunde@example.org", "netz@example.org", story.answers())
    eventually(
        lambda: any(
            reference in mail.read_text() for mail in (portal.folder / "data/mailbox").glob("*.eml")
        )
    )

    demo.send_signal(signal.SIGINT)
    output, _ = demo.communicate(timeout=30)
    assert (demo.returncode, portal.base.encode() in output) == (0, True)
    assert "demo's" in portal.run("serve", fails=True)


def test_a_command_before_the_first_start_says_what_to_do(installation):
    (line,) = installation().run("create_token", "kunde@example.org", fails=True).splitlines()
    assert "run `setup`, `migrate` or `demo` first" in line
