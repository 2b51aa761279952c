"""An invoice's PDF, against WeasyPrint as it comes and against a browser."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from statistics import median
from time import perf_counter

from django.conf import settings
from django.db import connection

from billing.invoices.models import Invoice
from contracts.records import documents, pdf
from contracts.records.models import Document
from portal.benchmark import town

WARM_UP = 3


def _stylesheet() -> str:
    """With unpacked fonts. Unpacking them for each PDF would make the baseline twice as slow."""
    from fontTools.ttLib import woff2

    urls = {}
    for weight, path in pdf.font_files().items():
        woff2.decompress(str(path), str(unpacked := settings.DATA_DIR / f"{path.stem}.ttf"))
        urls[weight] = unpacked.as_uri()
    return pdf.stylesheet(urls)


def _plain(html: str) -> None:
    from weasyprint import HTML
    from weasyprint.text.fonts import FontConfiguration

    HTML(string=html).write_pdf(font_config=FontConfiguration())


@contextmanager
def _chromium() -> Iterator[Callable[[str], None] | None]:
    """None unless the tools of the browser tests are installed."""
    if not (find_spec("playwright") and (program := shutil.which("chromium"))):
        yield None
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.goto(settings.DATA_DIR.as_uri())  # from where it may load the fonts

        def print_it(html: str) -> None:
            page.set_content(html)
            page.pdf(prefer_css_page_size=True, print_background=True)

        yield print_it


def _timed(act: Callable[[str], None], html: str) -> float:
    began = perf_counter()
    act(html)
    return perf_counter() - began


def run(count: int) -> dict[str, float]:
    taken, pages, sheet = defaultdict(list), [], _stylesheet()
    bills = Invoice.objects.filter(last_day=town.last_day()).order_by("pk")
    for pk in list(bills.values_list("document", flat=True)[: WARM_UP + count]):
        began = perf_counter()
        documents.render(document := Document.objects.get(pk=pk))
        taken["finished"].append(perf_counter() - began)
        with documents.in_german():
            html = pdf.html(document.template, document.snapshot)
        pages.append(html.replace("<style>", f"<style>{sheet}", 1))
        taken["plain"].append(_timed(_plain, pages[-1]))
    connection.close()
    with _chromium() as print_it:
        if print_it:
            taken["chromium"] = [_timed(print_it, page) for page in pages]
    return {name: median(seconds[WARM_UP:]) for name, seconds in taken.items()}
