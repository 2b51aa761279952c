import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.journeys.person import PHONE, Person


@pytest.fixture
def browser(monkeypatch):
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    assert path, "Chromium is not on the PATH. `make test` installs it."
    # Playwright runs an event loop in this thread, though every call here is synchronous.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-quic",
            "--disable-gpu",
        ]
        chromium = playwright.chromium.launch(executable_path=path, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def person(_committing, utility, live_server, browser, settings):
    settings.BASE_URL = live_server.url
    settings.EMAIL_BACKEND = "portal.demo.mailbox.Backend"
    return lambda width=PHONE: Person(browser, live_server.url, width)
