import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
PHONE, DESKTOP = 375, 1280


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


class Person:
    """Someone with a browser of their own, who finds things by what they are called."""

    def __init__(self, browser, base_url, width):
        self.width = width
        self.page = browser.new_page(base_url=base_url, viewport={"width": width, "height": 760})
        self.page.set_default_timeout(20_000)
        self.complaints = []
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("console", self._note_policy_violation)

    def _note_policy_violation(self, message):
        if "Content Security Policy" in message.text:
            self.complaints.append(message.text)

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()
        self.page.wait_for_load_state()

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.page.wait_for_load_state()

    def choose(self, label):
        self.page.get_by_label(label).locator("visible=true").first.check()

    def fill(self, answers):
        for label, text in answers.items():
            self.page.get_by_label(label).locator("visible=true").first.fill(text)

    def attach(self, label, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label(label).last.set_input_files(file)

    def sign_in_as(self, role):
        self.page.goto("/anmelden/")
        self.press(role)

    def sees(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def looks(self, name, *, accessible=True):
        """Check the page. With SCREENSHOTS set to a folder, keep pictures of it there."""
        assert self.complaints == [], name
        if folder := os.environ.get("SCREENSHOTS"):
            for width in (PHONE, DESKTOP):
                self.page.set_viewport_size({"width": width, "height": 760})
                self.page.screenshot(path=Path(folder, f"{width}-{name}.png"), full_page=True)
        if accessible:
            self.page.set_viewport_size({"width": 320, "height": 760})
            assert self.page.evaluate("document.documentElement.scrollWidth") <= 320, name
            # axe would fetch the stylesheets again, which the page's policy has no reason to allow.
            found = Axe().run(
                self.page,
                options={"runOnly": WCAG, "preload": False, "resultTypes": ["violations"]},
            )
            assert found.violations_count == 0, f"{name}\n{found.generate_report()}"
        self.page.set_viewport_size({"width": self.width, "height": 760})


@pytest.fixture
def person(_committing, utility, live_server, browser, settings):
    settings.BASE_URL = live_server.url
    settings.EMAIL_BACKEND = "portal.demo.mailbox.Backend"
    return lambda width=PHONE: Person(browser, live_server.url, width)
