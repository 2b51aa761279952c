import csv
import json
import zipfile
from collections import Counter
from decimal import Decimal

import pytest
from django.core.management import CommandError
from lxml import etree

from billing.ledger import services as ledger
from billing.payments.models import Accounts, BankEntry
from billing.payments.services import bank
from contracts import clock
from contracts.agreements.models import Contract
from portal.exchange import datev
from tests import books, households, story

CAMT = story.DATA / "statement.camt053.xml"


def of(number):
    return Contract.objects.get(customer__number=number)


def figures(file, *flags):
    return books.command("import_statement", file, "--json", *flags)


@pytest.fixture
def town(monday):
    books.take_over("prices", "contracts")


def test_the_sample_is_booked_once_with_its_twins_its_batch_and_its_return(town, tmp_path):
    stated = {
        "transactions": 6,
        "credits": "570.00",
        "debits": "233.00",
        "returns": 1,
        "warnings": [],
    }
    assert figures(CAMT, "--dry-run") == stated
    assert not BankEntry.objects.exists()
    with zipfile.ZipFile(archive := tmp_path / "days.zip", "w") as days:
        days.write(CAMT, "1.xml")
        days.writestr(
            "2.xml", CAMT.read_text().replace("053.001.08", "052.001.08").replace("Stmt>", "Rpt>")
        )
    for file in (CAMT, CAMT, archive):
        figures(file)

    balances = [ledger.balance(of(f"90000{n}")) for n in (1, 2, 3, 4)]
    assert balances == [-125, 0, Decimal("-18.40") + 3, 150 - 75 - 75]
    assert of("900002") in BankEntry.objects.get(state="open").proposals.all()


def test_the_savings_banks_export_leaves_pending_rows_out(town):
    answer = figures(story.DATA / "statement.csv")
    assert (answer["transactions"], answer["credits"]) == (1, "1230.50")
    assert ledger.balance(of("900003")) == Decimal("-1248.90")


def test_a_cooperative_banks_export_and_mt940_name_the_same_entry(town, tmp_path):
    (first := tmp_path / "vr.csv").write_text(
        "IBAN Auftragskonto;Buchungstag;Name Zahlungsbeteiligter;IBAN "
        "Zahlungsbeteiligter;Verwendungszweck;Betrag\n"
        "DE02500105170137075030;08.01.2027;Alex Beispiel;DE02100500000054540402;Kunde 900004 "
        "März;50,00\n"
    )
    (second := tmp_path / "vr.sta").write_text(
        ":20:X\n:25:50010517/137075030\n:28C:1\n:60F:C270107EUR0,00\n:61:2701080108CR50,00NTRFNONREF\n"
        ":86:166?00GUTSCHRIFT?20SVWZ+Kunde 900004 Maerz?31DE02100500000054540402?32Alex "
        "Beispiel\n:62F:C270108EUR50,00\n-"
    )
    assert [figures(each)["credits"] for each in (first, second)] == ["50.00"] * 2
    assert ledger.balance(of("900004")) == 100


def test_every_public_file_gives_its_stated_sums(db, public_files):
    index = json.loads((public_files / "index.json").read_text())
    files = {name: each["expected"] for name, each in index.items() if name.startswith("bank-")}
    assert len(files) == 7
    for name, stated in files.items():
        answer = figures(public_files / name, "--dry-run")
        wanted = [
            stated["transactions"],
            stated["sum_credits"],
            stated["sum_debits"],
            len(stated["returns"]),
        ]
        assert [
            answer[key] for key in ("transactions", "credits", "debits", "returns")
        ] == wanted, name
        warnings = " ".join(answer["warnings"])
        assert ("schließt mit" in warnings) == (stated["balances_add_up"] is False), name
        assert ("Währung" in warnings) == (stated["currency"] != "EUR"), name


def test_a_file_that_is_cut_off_or_does_not_add_up_stores_nothing(town, tmp_path):
    for text, cause in (
        (CAMT.read_text()[:3000], "abgeschnitten"),
        (CAMT.read_text().replace("1337", "1338"), "schließt mit"),
    ):
        (file := tmp_path / "bad.xml").write_text(text)
        with pytest.raises(CommandError, match=cause):
            figures(file)
    assert not BankEntry.objects.exists()


def test_mangled_numbers_are_found_and_what_is_doubtful_waits(town):
    invoice = books.charge(of("900002"))
    spaced = " ".join((invoice.number[:4], invoice.number[5:8], invoice.number[8:]))
    books.statement(
        ("100,00", f"RE {spaced}"),
        ("1,00", of("900001").reference.replace("-", "").lower()),
        ("2,00", "Strom", "E. Mustermann", households.IBAN),
        ("3,00", "Bestellung 900004", "Jemand Anderes"),
        ("4,00", "Kunde 900001 und Kunde 900004"),
    )
    assert (invoice.entry.open_amount, ledger.balance(of("900001"))) == (19, -3)
    assert {
        each.amount: each.proposals.count() for each in BankEntry.objects.filter(state="open")
    } == {3: 1, 4: 2}


def test_an_entry_is_split_and_undone_on_the_desk(town, accountant, signed_in):
    books.statement(("200,00", "Miete"))
    entry, desk = BankEntry.objects.get(), signed_in(accountant)
    url = f"/admin/bank/{entry.pk}/"
    assert "Beispiel" in desk.get(url, {"q": "900004"}).text
    desk.post(url, {"action": of("900004").reference, "amount": "150"})
    desk.post(url, {"action": of("900001").reference})
    assert [ledger.balance(of(each)) for each in ("900004", "900001")] == [0, -50]
    desk.post(url, {"action": "undo"})
    assert [ledger.balance(of(each)) for each in ("900004", "900001")] == [150, 0]
    assert bank.left_of(entry) == 200


def test_the_datev_batch_agrees_with_the_ledger_and_has_the_formats_fields(
    utility, travel, public_files
):
    travel("2027-01-01")
    home = households.supplied()
    travel("2028-01-10")
    books.pay_instalments(home, "2027-12-31")
    books.read(home, "2027-12-31", 3600)
    invoice = books.bill(home, "2027-12-31")
    Accounts.objects.create(company=home.company, adviser=1001, client=7)
    header, headings, *rows = csv.reader(
        datev.file_of(home.company, None, clock.today()).decode("cp1252").splitlines(),
        delimiter=";",
    )

    described = etree.parse(public_files / "datev" / "field-description-v12.xml")
    assert (len(header), header[:5]) == (31, ["EXTF", "700", "21", "Buchungsstapel", "12"])
    assert {len(row) for row in (headings, *rows)} == {len(list(described.iter("Field")))}
    sums = Counter()
    for amount, side, *_rest, account in (row[:8] for row in rows):
        sums[account] += Decimal(amount.replace(",", ".")) * (1 if side == "S" else -1)
    assert (sums["8400"], sums["1718"], sums["1200"]) == (invoice.gross, 0, -invoice.prepaid)
    assert sum(sums.values()) == invoice.balance
