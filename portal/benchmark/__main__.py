"""`python -m portal.benchmark MODULE.FUNCTION ARGUMENTS`: one step, in a process of its own."""

import json
import os
import sys
from importlib import import_module

import django

from portal.benchmark import turns

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    module, name = sys.argv[1].split(".")
    step = getattr(import_module(f"portal.benchmark.{module}"), name)
    turns.wait()
    turns.tell(result=step(**json.loads(sys.argv[2])))
