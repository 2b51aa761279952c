"""The same step at several sizes, in processes that take turns.

A machine's pace drifts by more than the sizes differ. Taking turns gives each the same share of
its slow and fast minutes.
"""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from subprocess import Popen
from time import perf_counter
from typing import Any

from django.core.management import CommandError

TURNS = 100


@dataclass
class _Own:
    waited: float = 0
    turn: int = 0


_own = _Own()


def seconds() -> float:
    """A clock that stands while it is another's turn."""
    return perf_counter() - _own.waited


def tell(**message: Any) -> None:
    sys.stdout.write(json.dumps(message) + "\n")
    sys.stdout.flush()


def wait() -> None:
    began = perf_counter()
    sys.stdin.readline()
    _own.waited += perf_counter() - began


def reached(done: float, total: float) -> None:
    """Let those go on that are less far."""
    if (turn := int(TURNS * done / total)) > _own.turn:
        _own.turn = turn
        tell(turn=turn)
        wait()


def lead(step: str, processes: Sequence[Popen[str]]) -> list[Any]:
    """Their results."""
    behind, results = dict.fromkeys(processes, 0), {}
    while behind:
        process = min(behind, key=behind.__getitem__)
        assert process.stdin
        assert process.stdout
        if process.poll() is None:
            process.stdin.write("\n")
            process.stdin.flush()
        if not (line := process.stdout.readline()):
            raise CommandError(f"The step {step} failed, as shown above.")
        if "turn" in (message := json.loads(line)):
            behind[process] = message["turn"]
        else:
            results[process] = message["result"]
            del behind[process]
    return [results[process] for process in processes]
