import os
import re
from io import BytesIO
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from pypdf import PdfReader

from contracts.records import documents
from contracts.records.models import Document
from portal.demo import mailbox
from tests import story

WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
PHONE, DESKTOP = 375, 1280


def latest_mail(to):
    story.delivery.deliver(story.mails(to)[-1].pk)
    return next(mail for mail in map(mailbox.read, mailbox.newest_first()) if mail.to == to)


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

    def answers(self, name, *choices, typing=None):
        """One page of a wizard. A page that another journey has checked needs no name."""
        for choice in choices:
            self.choose(choice)
        self.fill(typing or {})
        if name:
            self.looks(name)
        self.press("Weiter")

    def says(self, question, answer):
        self.page.get_by_role("group", name=question).get_by_label(answer).first.check()

    def confirm_and_send(self, email, look="", button="Antrag absenden"):
        self.fill({"Ihre E-Mail-Adresse": email})
        self.press("Code zusenden")
        if look:
            self.looks(look)
        self.fill({"Code": re.search(r"^[A-Z0-9-]{6,}$", latest_mail(email).text, re.MULTILINE)[0]})
        self.press("Bestätigen")
        self.press(button)

    def reads(self, link):
        """The text of the PDF behind a link, once a worker has made it."""
        url = self.page.get_by_role("link", name=link).first.get_attribute("href")
        documents.render(Document.objects.get(reference=url.split("/")[2]))
        return story.text_of(PdfReader(BytesIO(self.page.request.get(url).body())))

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
