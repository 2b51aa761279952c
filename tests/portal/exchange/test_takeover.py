import csv
from decimal import Decimal

import pytest
from django.core.management import CommandError

from billing.invoices.models import Invoice
from billing.ledger import services as ledger
from contracts.agreements.models import Contract
from contracts.records.models import OutboxItem
from tests import books, households, story

FOLDER = story.DATA / "takeover"


def rows(text):
    return list(csv.DictReader(text.splitlines(), delimiter=";"))


def test_the_sample_utility_is_taken_over_and_billed_to_the_cent(monday):
    books.take_over()
    assert books.command("import_contracts", FOLDER / "contracts.csv", "--json")["new"] == 0
    assert books.command("import_readings", FOLDER / "readings.csv", "--json")["stored"] == 0
    households.sweep()
    assert not OutboxItem.objects.exists()

    assert books.command("bill", "--until", "2025-12-31", "--dry-run", "--json")["invoices"] == 4
    assert not Invoice.objects.exists()
    assert books.command("bill", "--until", "2025-12-31", "--json")["held"] == []
    assert books.command("bill", "--until", "31.12.2025", "--json")["invoices"] == 0

    expected, found = (
        rows((FOLDER / "expected-invoices.csv").read_text()),
        rows(books.command("export_invoices")),
    )
    assert [{name: row[name] for name in expected[0]} for row in found] == expected
    by_post = Contract.objects.get(customer__number="900004")
    coming = sum(each.entry.amount for each in by_post.instalments.filter(is_closed=False))
    assert ledger.balance(by_post) - coming == Decimal("894.90") - 900 + 150
    assert by_post.invoices.get().document in by_post.outbox.get(kind="letter").documents.all()


def test_a_bill_explains_a_credit_that_came_from_the_old_system(monday, travel):
    travel("2026-12-20")
    books.take_over()
    books.command("bill", "--until", "2025-12-31")
    text = story.wording_of(Invoice.objects.get(contract__customer__number="900003").document)
    for wanted in ("Guthaben: 85,93", "sind 18,40", "Zu Ihren Gunsten"):
        assert wanted in text


def test_all_faults_are_named_by_row_and_nothing_is_stored(monday, tmp_path):
    books.take_over("prices")
    text = (
        (FOLDER / "contracts.csv").read_text().replace(";HAUS2;", ";WEG;").replace("M-900001", "")
    )
    (file := tmp_path / "contracts.csv").write_text(text)
    with pytest.raises(CommandError, match=r"(?s)Zeile 2.*Mandat.*Zeile 4.*WEG"):
        books.command("import_contracts", file)
    assert len(books.command("import_contracts", file, "--dry-run", "--json")["warnings"]) == 2
    assert not Contract.objects.exists()


def test_a_name_never_becomes_a_formula(monday):
    books.charge(households.supplied(operator={"company_name": "=1+1", **households.HOME}))
    assert rows(books.command("export_invoices"))[0]["Name"] == "'=1+1"


def test_an_address_on_file_is_no_consent_to_mail_but_a_firm_gets_its_invoice_as_data(monday):
    books.take_over()
    books.command("bill", "--until", "2025-12-31")
    assert OutboxItem.objects.to_print().count() == 4
    assert [each.recipient for each in story.mails()] == ["k900003@example.org"]
