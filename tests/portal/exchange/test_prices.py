import json
from datetime import datetime
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command
from openpyxl import Workbook

from contracts.prices.models import Tariff
from contracts.records.models import OutboxItem
from portal.exchange import cells, tables
from portal.exchange.prices import COLUMNS
from tests import story

CLEAN = (story.DATA / "prices.csv").read_text()
ROWS = [line.split(";") for line in CLEAN.splitlines()]


@pytest.fixture
def run(db, tmp_path):
    def command(text, *flags):
        (file := tmp_path / "prices.csv").write_text(text)
        call_command("import_prices", file, "--json", *flags, stdout=(out := StringIO()))
        return json.loads(out.getvalue())

    return command


def workbook():
    book = Workbook()
    book.active.append(["Hinweise"])
    sheet = book.create_sheet()
    sheet.append(ROWS[0])
    for row in ROWS[1:]:
        sheet.append([*row[:3], datetime(2022, 12, 1), *row[4:6], float(row[6].replace(",", "."))])  # noqa: DTZ001
    book.save(file := BytesIO())
    return file.getvalue()


def test_the_sample_sheet_gives_its_five_gross_prices_once_and_sends_nothing(run):
    assert run(CLEAN, "--dry-run")["changed"] == 3
    assert not Tariff.objects.exists()
    gross = {value for each in run(CLEAN)["prices"] for value in each["gross"].values()}
    assert gross == {"63.17", "57.34", "52.58", "8.93", "11.31"}
    assert run(CLEAN)["changed"] == 0
    assert Tariff.objects.get(code="EV-ZW").is_for_heating
    assert not OutboxItem.objects.exists()


SAVED = {
    "windows": lambda: CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "dos": lambda: CLEAN.encode("cp850"),
    "marked": lambda: CLEAN.encode("utf-8-sig"),
    "unicode text": lambda: CLEAN.replace(";", "\t").encode("utf-16"),
    "english": lambda: CLEAN.replace(",", ".").replace(";", ",").encode(),
    "title and gaps": lambda: ("sep=;\nPreise 2022;;\n\n" + CLEAN.replace("\n", "\n;;\n")).encode(),
    "other order": lambda: (
        "\n".join(";".join(row[::-1]) for row in ROWS).replace("Tarif;", "TARIF;").encode()
    ),
    "short date": lambda: CLEAN.replace("01.12.2022", "1.12.22 00:00").encode(),
    "month name": lambda: CLEAN.replace("01.12.2022", "1. Dezember 2022").encode(),
    "serial date": lambda: CLEAN.replace("01.12.2022", "44896").encode(),
    "xlsx": workbook,
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(way):
    assert tables.read(SAVED[way](), COLUMNS).rows == tables.read(CLEAN.encode(), COLUMNS).rows


@pytest.mark.parametrize(
    ("kind", "column", "expected"),
    [
        (cells.Number(3), ["18.250", "7,5"], ["18250.000", "7.500"]),
        (cells.Number(3), ["18.250", "7.5"], ["18.250", "7.500"]),
        (
            cells.Number(2, least=None),
            ["1.500,00 €", "18,40-", "1.500"],
            ["1500.00", "-18.40", "1500.00"],
        ),
        (cells.Postcode(), ["1234", "D-71234"], ["01234", "71234"]),
        (cells.Day(), ["1/2/2027", "13/2/2027"], ["2027-02-01", "2027-02-13"]),
        (cells.Number(3), ["18.250"], "zwei Arten"),
        (cells.Day(), ["1/2/2027"], "verwechseln"),
        (cells.Identifier(), ["5,9009E+10"], "gekürzt"),
    ],
)
def test_a_doubtful_cell_is_read_by_its_neighbours_or_refused(kind, column, expected):
    columns = [tables.Column("A", "a", kind), tables.Column("B", "b", cells.Kind())]
    content = "\n".join(f"{cell};B" for cell in ["A", *column]).encode()
    if isinstance(expected, str):
        with pytest.raises(tables.FaultyFileError) as error:
            tables.read(content, columns)
        assert expected in str(error.value.faults[0])
    else:
        assert [str(row["a"]) for row in tables.read(content, columns).rows] == expected


def test_every_fault_is_named_by_row_and_column_and_nothing_is_stored(run):
    faulty = CLEAN.replace("0,954", "viel").replace(";HT;Energie", ";XT;Energie", 1) + "EV;;\n"
    with pytest.raises(CommandError) as error:
        run(faulty)
    for place in ("Zeile 3, Spalte Netto", "Zeile 25, Spalte Zählwerk", "Zeile 56, Spalte Art"):
        assert place in str(error.value)
    assert not Tariff.objects.exists()


def test_what_would_stop_the_import_is_a_warning_in_a_dry_run(run):
    run(CLEAN)
    Tariff.objects.get(code="EV-ET").versions.update(billed_until="2023-12-31")
    dearer = CLEAN.replace("40,564", "41,000")
    (warning,) = run(dearer, "--dry-run")["warnings"]
    assert "EV-ET ist bis zum 31.12.2023 abgerechnet" in warning
    with pytest.raises(CommandError, match="abgerechnet"):
        run(dearer)
    assert run(CLEAN)["changed"] == 0


@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04x", b"\xd0\xcf\x11\xe0", b"a;b\n1;2", b"\xff\xfe\x00"]
)
def test_a_file_that_is_no_such_table_gets_one_clear_message(content):
    with pytest.raises(tables.FaultyFileError) as error:
        tables.read(content, COLUMNS)
    assert len(error.value.faults) == 1
