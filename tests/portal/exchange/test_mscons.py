import json
from decimal import Decimal

import pytest
from django.core.management import CommandError

from contracts.agreements import services as agreements
from contracts.metering.models import LoadValue, Reading
from tests import books, households, story

GAS = (story.DATA / "gas-hourly-autumn.edi").read_text()


@pytest.fixture
def run(monday, tmp_path):
    def command(text, *flags):
        (file := tmp_path / "values.edi").write_text(text)
        return books.command("import_readings", file, "--json", *flags)

    return command


def test_the_gas_day_of_25_hours_is_stored_once_and_other_quantities_never(run, clerk):
    answer = run(GAS, "--dry-run")
    first = {"id": "59000006500", "register": "7-10:99.33.17", "values": 25, "sum": "12877.250"}
    assert answer["series"][0] == first
    assert "59000006500 ist nicht bekannt" in answer["warnings"][0]
    contract = story.ordered(
        story.GAS, operator={"company_name": "Werk KG", **households.HOME}
    ).contract
    agreements.assign_market_id(contract=contract, actor=clerk, market_id=first["id"])
    assert [run(GAS)["stored"], run(GAS)["stored"]] == [25, 0]
    assert sum(each.kwh for each in LoadValue.objects.all()) == Decimal(first["sum"])


def test_a_decimal_comma_and_line_breaks_change_nothing(run):
    with_comma = GAS.replace("UNA:+.?", "UNA:+,?").replace(".250'", ",250'").replace("'", "'\r\n")
    assert run(with_comma, "--dry-run")["series"][0] == run(GAS, "--dry-run")["series"][0]


def test_a_file_that_is_cut_off_is_refused(run):
    with pytest.raises(CommandError, match="abgeschnitten"):
        run(GAS[:700], "--dry-run")


def test_readings_keep_their_day_in_berlin_and_that_one_is_a_substitute(run):
    books.take_over("prices", "contracts")
    run((story.DATA / "meter-reading.edi").read_text())
    reading = Reading.objects.get(day="2025-12-31")
    assert (reading.values, reading.source) == ({"HT": 44311, "NT": 25630}, "substitute")


def test_the_public_files_give_their_stated_series(db, public_files):
    index = json.loads((public_files / "index.json").read_text())
    files = {name: each["expected"] for name, each in index.items() if name.startswith("mscons/")}
    assert len(files) == 3
    for name, expected in files.items():
        answer = books.command("import_readings", public_files / name, "--dry-run", "--json")
        found = [(s["id"], s["register"], s["values"], Decimal(s["sum"])) for s in answer["series"]]
        assert found == [
            (s["location"], s["obis"], s["values"], Decimal(s["sum"])) for s in expected["series"]
        ]
        assert (
            any("Segmente" in each for each in answer["warnings"]) != expected["unt_counts_correct"]
        )
