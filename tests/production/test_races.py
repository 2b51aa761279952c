import pytest

from billing.invoices.models import Invoice
from billing.invoices.services import runs
from billing.ledger import services as ledger
from billing.payments.models import BankEntry, Order
from billing.payments.services import debits
from contracts.agreements.models import Contract
from contracts.parties.actors import SYSTEM
from portal.exchange import contracts, importing, statements
from tests import books, story
from tests.households import day
from tests.racing import race

pytestmark = pytest.mark.usefixtures("_committing", "monday")


def twice(work):
    race(work, work)


def importer(function, name):
    content = (story.DATA / name).read_bytes()
    return lambda: importing.run(function, content, actor=SYSTEM, dry_run=False)


def test_two_imports_two_runs_and_two_collections_at_once_do_the_work_once():
    books.take_over("prices")
    twice(importer(contracts.import_contracts, "takeover/contracts.csv"))
    assert Contract.objects.count() == 4

    def bill():
        run = runs.start(until=day("2025-12-31"), actor=SYSTEM, issuing=True)
        runs.work_on(list(run.items.all()))

    twice(bill)
    assert Invoice.objects.count() == 4
    twice(importer(statements.import_statement, "statement.camt053.xml"))
    assert BankEntry.objects.count() == 6

    payer = Contract.objects.get(customer__number="900001")
    books.owe(payer, 500)
    owed = ledger.balance(payer)
    twice(lambda: debits.collect(company=payer.company, actor=SYSTEM, until=day("2027-01-25")))
    assert Order.objects.get(dossier=payer).amount == owed
