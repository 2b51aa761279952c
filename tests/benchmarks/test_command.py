import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from django.core.management import CommandError, call_command

from portal.benchmark import turns
from portal.environment import PACKAGE_DIR


@pytest.fixture
def scratch():
    """Shorter than pytest's folders, in which Chromium's socket would have too long a path."""
    with TemporaryDirectory() as folder:
        yield Path(folder)


@pytest.mark.slow
def test_the_benchmark_gives_each_figure_with_its_baseline_and_leaves_nothing_behind(
    tmp_path, monkeypatch, scratch
):
    monkeypatch.setenv("DATA_DIR", str(tmp_path / "real"))
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "portal.settings")
    done = subprocess.run(
        [sys.executable, "manage.py", "benchmark", "--contracts=50", "--seconds=2", "--json"],
        cwd=PACKAGE_DIR.parent,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    figures = {each["what"]: each for each in json.loads(done.stdout)["figures"]["50"]}
    for what in ("Billing, a contract", "Finished invoice PDF", "Customer p95, bill"):
        assert figures[what]["value"] > 0 < figures[what]["baseline"]
    assert figures["Errors"]["value"] == 0
    assert not list(scratch.glob("benchmark-*"))
    assert not list((tmp_path / "real").glob("files"))


def test_sizes_take_turns_and_nobody_is_charged_for_waiting(tmp_path):
    script = """
import sys, time
from portal.benchmark import turns
turns.wait()
began, steps = turns.seconds(), int(sys.argv[1])
for done in range(steps):
    with open(sys.argv[2], "a") as log:
        log.write(sys.argv[1])
    time.sleep(0.4 if steps == 4 else 0)
    turns.reached(done + 1, steps)
turns.tell(result=turns.seconds() - began)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": PACKAGE_DIR.parent}
    command, log = [sys.executable, "-c", script], tmp_path / "log"
    with (
        subprocess.Popen([*command, "2", log], text=True, **pipes) as small,
        subprocess.Popen([*command, "4", log], text=True, **pipes) as large,
    ):
        quick, slow = turns.lead("test", [small, large])
    assert log.read_text() == "244244"
    assert quick < 0.8 < slow


def test_a_size_that_cannot_be_built_is_refused():
    with pytest.raises(CommandError, match="multiple"):
        call_command("benchmark", "--contracts", "1234")
