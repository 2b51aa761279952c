"""Turns a template and a snapshot into a tagged PDF/A-3b."""

import atexit
import threading
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import cache
from mimetypes import guess_type
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.core.files.storage import default_storage
from django.db.models.fields.files import FieldFile
from django.template.loader import render_to_string

from contracts.records import files

PRINTED_PAGES = 12
"""Of an enclosed PDF this many pages are printed by default. The whole file is always attached."""

FINISHERS: dict[str, Callable[[bytes, Mapping[str, Any]], bytes]] = {}
"""By template: what an app above adds to the finished PDF."""

_FONTS = {400: "Regular", 600: "SemiBold"}
_lock = threading.Lock()  # Pango's font map crashes the process when two threads share it


class RenderError(Exception):
    pass


def enclosure(
    file: FieldFile, *, annex: str, label: str, name: str, sha256: str, pages: int = PRINTED_PAGES
) -> dict[str, Any]:
    """A stored file as a snapshot names it. The hash ties the snapshot to the content."""
    named = {"annex": annex, "label": label, "name": name, "sha256": sha256}
    return {**named, "path": file.name, "printed_pages": pages}


def _data_url(content: bytes, media_type: str | None) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def _stored(path: str) -> bytes:
    with default_storage.open(path) as file:
        return bytes(file.read())


def _fetcher() -> Any:
    from weasyprint import URLFetcher

    return URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)


@cache
def _styles() -> tuple[Any, Any]:
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

    faces = ""
    for weight, cut in _FONTS.items():
        font = Path(str(finders.find(f"unfold/fonts/inter/Inter-{cut}.woff2"))).read_bytes()
        source = _data_url(font, "font/woff2")
        faces += f"@font-face {{font-family: Letter; font-weight: {weight}; src: url({source})}}"
    fonts = FontConfiguration()
    atexit.register(_styles.cache_clear)  # it removes its folder of fonts, while it still can
    sheet = faces + render_to_string("documents/print.css")
    return CSS(string=sheet, font_config=fonts, url_fetcher=_fetcher()), fonts


def _enclose(entry: Mapping[str, Any]) -> tuple[dict[str, Any], bytes | None]:
    """What the template shows of a file, and the bytes to attach.

    Pages are printed as pictures: a stranger's PDF merged as it is would break PDF/A.
    """
    content = _stored(entry["path"])
    preview = files.preview(content, pages=entry["printed_pages"])
    if preview is None:
        return {**entry, "unreadable": True}, None
    is_pdf = files.media_type(content) == files.PDF
    shown = {
        **entry,
        "pages": [_data_url(page, "image/jpeg") for page in preview.pages],
        "page_count": preview.page_count,
        "attached": is_pdf,
    }
    return shown, content if is_pdf else None


def render(template: str, snapshot: Mapping[str, Any]) -> bytes:
    laid_out = _lay_out(template, snapshot)
    return FINISHERS[template](laid_out, snapshot) if template in FINISHERS else laid_out


def _lay_out(template: str, snapshot: Mapping[str, Any]) -> bytes:
    # Importing WeasyPrint takes over a second, which web processes should never pay.
    from weasyprint import HTML, Attachment
    from weasyprint.urls import FatalURLFetchingError

    enclosed = [_enclose(entry) for entry in snapshot.get("files", [])]
    logo = snapshot["logo"] and _data_url(
        _stored(snapshot["logo"]), guess_type(snapshot["logo"])[0]
    )
    html = render_to_string(
        template, {**snapshot, "logo": logo, "files": [shown for shown, _ in enclosed]}
    )
    attachments = [
        Attachment(
            string=content,
            name=f"{number}-{Path(shown['name']).stem}.pdf",
            description=shown["label"],
            relationship="Supplement",
        )
        for number, (shown, content) in enumerate(enclosed, start=1)
        if content
    ]
    with _lock:
        stylesheet, fonts = _styles()
        try:
            return bytes(
                HTML(string=html, url_fetcher=_fetcher()).write_pdf(
                    stylesheets=[stylesheet],
                    font_config=fonts,
                    attachments=attachments,
                    pdf_variant="pdf/a-3b",
                    pdf_tags=True,
                )
            )
        except FatalURLFetchingError as error:  # a BaseException, which would end the worker
            raise RenderError(f"{template} may only use data: URLs. {error}") from None
