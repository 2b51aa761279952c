"""`update` brings the German catalogue in line with the source; `check` fails unless it is."""

import os
import subprocess
import sys
from pathlib import Path

import polib

ROOT = Path(__file__).resolve().parent.parent
CATALOGUE = ROOT / "portal/locale/de/LC_MESSAGES/django.po"
COMPILED = CATALOGUE.with_suffix(".mo")
IGNORED = ("data", "dist", "docs", "tests", "tools")


def extracted() -> polib.POFile:
    """The catalogue merged with today's source. The file itself is left as it was."""
    before = CATALOGUE.read_bytes()
    options = ["--locale=de", "--no-location", "--no-obsolete", "--verbosity=0"]
    try:
        subprocess.run(
            [sys.executable, "manage.py", "makemessages", *options]
            + [f"--ignore={folder}" for folder in IGNORED],
            cwd=ROOT,
            check=True,
        )
        catalogue = polib.pofile(os.fspath(CATALOGUE), wrapwidth=0)
    finally:
        CATALOGUE.write_bytes(before)
    catalogue.metadata.pop("POT-Creation-Date", None)
    for entry in catalogue.fuzzy_entries():  # a guess is no translation
        entry.flags.remove("fuzzy")
        entry.msgstr, entry.previous_msgid, entry.previous_msgid_plural = "", None, None
        entry.msgstr_plural = dict.fromkeys(entry.msgstr_plural, "")
    catalogue.sort(key=lambda entry: entry.msgid)
    return catalogue


def main(command: str) -> None:
    catalogue = extracted()
    if command == "update":
        catalogue.save(os.fspath(CATALOGUE))
        catalogue.save_as_mofile(os.fspath(COMPILED))
    faults = [f"Not translated: {entry.msgid!r}" for entry in catalogue.untranslated_entries()]
    if COMPILED.read_bytes() != catalogue.to_binary():
        faults.append("The compiled catalogue is out of date. Run `make messages`.")
    # msgfmt compares the placeholders of each translation with those of its source.
    msgfmt = subprocess.run(["msgfmt", "--check-format", "-o", os.devnull, CATALOGUE], check=False)
    if faults or msgfmt.returncode:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main(sys.argv[1])
