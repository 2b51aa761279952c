"""Takes the pictures of the README and of docs/tour.md from a fresh demo."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import pypdfium2
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "docs/pictures"
PHONE, DESKTOP = (390, 780), (1280, 780)
GAP, BACKDROP = 24, "#dfe5e9"


@contextmanager
def demo() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with TemporaryDirectory() as folder:
        own = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
        with subprocess.Popen(
            [sys.executable, "manage.py", "demo", "--port", str(port)],
            cwd=ROOT,
            env={**own, "DATA_DIR": folder},
            stdout=subprocess.PIPE,
        ) as server:
            try:
                if not (server.stdout and server.stdout.readline()):
                    sys.exit("The demo did not start.")
                yield f"http://127.0.0.1:{port}"
            finally:
                server.terminate()


def visit(browser: Browser, address: str, account: str, size: tuple[int, int]) -> Page:
    page = browser.new_page(base_url=address, viewport={"width": size[0], "height": size[1]})
    page.goto("/anmelden/" if account else "/")
    if account:
        page.locator(f'button[value="{account}@example.org"]').click()
    return page


def shot(page: Page, *links: str) -> Image.Image:
    for name in links:
        page.get_by_role("link", name=name).first.click()
    page.wait_for_load_state("networkidle")
    return Image.open(BytesIO(page.screenshot()))


def pdf_pages(page: Page, link: str) -> list[Image.Image]:
    url = str(page.get_by_role("link", name=link).first.get_attribute("href"))
    for _second in range(300):  # the demo's PDFs are made in the background
        if (content := page.request.get(url).body()).startswith(b"%PDF"):
            return [each.render(scale=0.9).to_pil() for each in pypdfium2.PdfDocument(content)]
        time.sleep(1)
    sys.exit(f"{url} was not rendered.")


def keep(name: str, *pictures: Image.Image) -> None:
    """Side by side."""
    width, left = sum(each.width + GAP for each in pictures) + GAP, GAP
    whole = Image.new("RGB", (width, max(each.height for each in pictures) + 2 * GAP), BACKDROP)
    for each in pictures:
        whole.paste(each, (left, GAP))
        left += each.width + GAP
    whole.save(FOLDER / f"{name}.webp", quality=85, method=6)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with demo() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        start = shot(visit(browser, address, "", PHONE))
        customer = visit(browser, address, "kunde", PHONE)
        keep("customer", start, shot(customer), shot(customer, "Stromrechnung"))
        keep("bill", *pdf_pages(customer, "Rechnung herunterladen"))
        debtor = visit(browser, address, "schulden", PHONE)
        installer = visit(browser, address, "installateur", PHONE)
        keep("phones", shot(installer), shot(debtor), shot(debtor, "So wenden Sie das ab"))
        clerk = visit(browser, address, "netz", DESKTOP)
        keep("overview", start, shot(clerk))
        keep("case", shot(clerk, "Antrag beantworten"))


if __name__ == "__main__":
    main()
