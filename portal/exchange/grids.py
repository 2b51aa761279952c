"""From the bytes of a CSV or XLSX file to rows of cells, however it was saved."""

import codecs
import csv
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

MAX_BYTES = 100 * 1024 * 1024
MAX_UNPACKED_BYTES = 400 * 1024 * 1024
MAX_PART_BYTES = 60 * 1024 * 1024
"""Of any part of a workbook but its sheets, since only those are read piece by piece."""
MAX_ROWS = 1_000_000
MAX_COLUMNS = 200
DELIMITERS = (";", ",", "\t", "|")
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class UnreadableError(Exception):
    """The file as a whole cannot be read. Its text says why."""


@dataclass(frozen=True)
class Grid:
    """One way to read the file. The table reader takes the one in which it finds its header."""

    rows: Iterator[tuple[int, list[Any]]]
    """Each with its number as an editor or Excel shows it."""
    delimiter: str = ""


def decodings(content: bytes) -> Iterator[str]:
    """The text in each encoding that it may have, the likeliest first."""
    marked = next((name for mark, name in _BOMS if content.startswith(mark)), None)
    head = content[:400]
    if marked is None and head.count(0) > len(head) / 4:
        marked = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        yield content.decode(marked or "utf-8-sig").replace("\ufeff", "")
    except UnicodeDecodeError as error:
        if not marked and b"\0" in head:  # a picture, or the like
            raise UnreadableError(_("Save the file as XLSX or CSV, without a password.")) from None
        if marked or content.startswith(codecs.BOM_UTF8) or _has_utf8_letters(content):
            line = content[: error.start].count(b"\n") + 1
            message = _("Line {line} is in another encoding than the rest. Save the file as UTF-8.")
            raise UnreadableError(message.format(line=line)) from None
        # What Excel writes as "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)".
        for name in ("cp1252", "cp850", "mac_roman"):
            try:
                yield content.decode(name)
            except UnicodeDecodeError:
                continue


def _has_utf8_letters(content: bytes) -> bool:
    return any(letter.encode() in content for letter in "äöüßÄÖÜ")


def _csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    lines = io.StringIO(text.rstrip("\x1a\0"), newline=None)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"), 1
    try:
        for cells in reader:
            if any(cell.count("\n") and cell.count(delimiter) > len(cells) for cell in cells):
                raise csv.Error  # an open quotation mark has swallowed the rows after it
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        message = _("Line {line} cannot be read. Look for a quotation mark that is not closed.")
        raise UnreadableError(message.format(line=number)) from None


def _sheets(content: bytes) -> Iterator[Grid]:
    from openpyxl import load_workbook

    broken = UnreadableError(_("This is no XLSX file, or a damaged one. Save it again from Excel."))

    def rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
        try:
            sheet.reset_dimensions()  # some programs state them wrongly
            for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
                yield number, list(cells[:MAX_COLUMNS])
        except Exception:  # openpyxl lets each of its parsers' errors through
            raise broken from None

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            whole = [
                each.file_size for each in archive.infolist() if "worksheets/" not in each.filename
            ]
        book = None
        if unpacked <= MAX_UNPACKED_BYTES and max(whole, default=0) <= MAX_PART_BYTES:
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception:
        raise broken from None
    if book is None:
        raise UnreadableError(_("This file is too large. Split it into several."))
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield Grid(rows(sheet))


def grids(content: bytes) -> Iterator[Grid]:
    if not content.strip():
        raise UnreadableError(_("The file is empty."))
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content)
    elif content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise UnreadableError(_("Save the file as XLSX or CSV, without a password."))
    else:
        for text in decodings(content):
            for delimiter in DELIMITERS:
                yield Grid(_csv_rows(text, delimiter), delimiter)
