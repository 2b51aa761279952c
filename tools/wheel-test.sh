#!/bin/sh
# Builds the wheel, installs it into an empty environment, and walks the main job against it.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

.venv/bin/python -m build --wheel --outdir "$scratch" . >"$scratch/log" 2>&1 || { cat "$scratch/log"; exit 1; }
.venv/bin/python -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --disable-pip-version-check --constraint requirements.txt "$scratch"/*.whl
PORTAL_COMMAND="$scratch/venv/bin/anschlusswerk" .venv/bin/pytest -q tests/production/test_demo_command.py
