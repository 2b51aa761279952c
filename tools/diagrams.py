"""`update` draws the state machines into the docs; `check` fails unless they are up to date."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import django

PAGE = Path(__file__).resolve().parent.parent / "docs/states.md"
INTRO = """# States

`make diagrams` writes this page from the models. The names are those of the API. A step that only
the portal takes is in brackets.
"""


def section(model: Any) -> Iterator[str]:
    from contracts.records.steps import By, steps_of

    edges, staying = defaultdict(list), []
    for step in steps_of(model).values():
        name = f"({step.name})" if step.by == By.SYSTEM else step.name
        moves = {state: to for state, to in step.moves.items() if state in model.State.values}
        for source, targets in moves.items():
            for target in targets if isinstance(targets, tuple) else [targets]:
                if source != target:
                    edges[source, target].append(name)
        if states := [str(state) for state, to in moves.items() if state == to]:
            staying.append(f"| `{name}` | {', '.join(states)} |")
    yield from ("", f"## {model._meta.verbose_name.capitalize()}", "")
    yield from ("```mermaid", "stateDiagram-v2", f"    [*] --> {model.State.values[0]}")
    for (source, target), names in edges.items():
        yield f"    {source} --> {target}: {', '.join(names)}"
    yield "```"
    if staying:
        yield from ("", "| Step that keeps the state | In |", "|---|---|", *staying)


def drawn() -> str:
    from django.apps import apps
    from django.utils import translation

    from contracts.records.models import Dossier

    models = [m for m in apps.get_models() if issubclass(m, Dossier) and hasattr(m, "State")]
    with translation.override("en"):
        models.sort(key=lambda model: (model.__name__ != "Contract", str(model._meta.verbose_name)))
        return INTRO + "".join(f"{line}\n" for model in models for line in section(model))


def main(command: str) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    if command == "update":
        PAGE.write_text(drawn())
    elif PAGE.read_text() != drawn():
        sys.exit("docs/states.md is out of date. Run `make diagrams`.")


if __name__ == "__main__":
    main(sys.argv[1])
