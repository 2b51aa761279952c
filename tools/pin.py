"""Write the two requirements files from what is installed in the environment.

To upgrade: `pip install --upgrade` the package, run this script, then the tests.
"""

import tomllib
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent


def pins(wanted: Iterable[str]) -> set[str]:
    found, seen = set(), set()
    waiting = [Requirement(text) for text in wanted]
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        if (key := (name, frozenset(requirement.extras))) in seen:
            continue
        seen.add(key)
        installed = distribution(name)
        found.add(f"{name}=={installed.version}")
        for needed in map(Requirement, installed.requires or ()):
            extras = ("", *requirement.extras)
            if not needed.marker or any(needed.marker.evaluate({"extra": e}) for e in extras):
                waiting.append(needed)
    return found


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    runtime = pins(project["project"]["dependencies"])
    development = pins(project["dependency-groups"]["dev"]) - runtime
    for name, lines in (("requirements.txt", runtime), ("requirements-dev.txt", development)):
        header = "# Written by tools/pin.py from pyproject.toml."
        (ROOT / name).write_text("\n".join([header, *sorted(lines), ""]))


if __name__ == "__main__":
    main()
