from decimal import Decimal

import pytest
from lxml import etree

from billing.ledger import services as ledger
from billing.payments.models import BankEntry, Order
from billing.payments.services import bank, batches, counter, debits, refunds
from contracts.agreements import services as agreements
from contracts.records.errors import ConflictError, NotAllowedError
from portal.exchange import sepa
from tests import books, households, story
from tests.households import IBAN, day

LONG_NAME = "Şen & Straßer Ёлкин " + "Übermut" * 9


@pytest.fixture
def payer(monday, travel):
    """The first instalment of 94 euros is due on Monday, 15 February."""
    contract = households.supplied(payment="debit", holder=LONG_NAME, iban=IBAN)
    travel("2027-02-08")
    households.sweep()
    return contract


@pytest.fixture
def collect(payer, accountant):
    return lambda: debits.collect(company=payer.company, actor=accountant)


def test_a_claim_is_announced_collected_once_and_the_next_needs_no_notice(
    payer, collect, travel, seller
):
    order = collect().orders.get()
    assert (order.amount, order.day, ledger.balance(payer)) == (94, day("2027-02-15"), 0)
    assert "15.02.2027" in story.mails()[-1].subject
    assert collect() is None

    travel("2027-03-25")  # the day before Good Friday
    households.sweep()
    mails = len(story.mails())
    assert collect().orders.get().day == day("2027-03-31")
    assert len(story.mails()) == mails + 1  # it is late, so it is announced again
    travel("2027-04-12")
    households.sweep()
    assert (collect().orders.get().day, len(story.mails())) == (day("2027-04-15"), mails + 1)
    with pytest.raises(NotAllowedError):
        debits.collect(company=payer.company, actor=seller)


def test_both_files_pass_the_german_banks_schemas_whatever_the_name(
    payer, collect, accountant, customer, public_files
):
    debit = collect()
    books.pay(payer, 50)
    refunds.ask(contract=payer, actor=customer, holder=LONG_NAME, iban=IBAN)
    refund = refunds.pay_out(company=payer.company, actor=accountant)
    for batch, name in ((debit, "pain.008.001.08"), (refund, "pain.001.001.09")):
        content = sepa.file_of(batch)
        etree.XMLSchema(file=str(public_files / "xsd" / f"{name}_GBIC_5.xsd")).assertValid(
            etree.fromstring(content)
        )
        assert b"<Nm>Sen + Strasser Elkin Uebermut" in content
        assert content == sepa.file_of(batch)
    assert LONG_NAME in story.wording_of(payer.current_document)


def test_a_statement_confirms_the_file_as_one_sum_and_a_return_reopens_the_claim(
    payer, collect, travel
):
    order = collect().orders.get()
    travel("2027-02-15")
    books.statement(("94,00", "Sammler"))
    assert (Order.objects.get().state, ledger.balance(payer)) == ("done", 0)

    books.statement(("-97,50", "Rückgabe", "Erika", IBAN, order.end_to_end, "Rücklastschrift"))
    assert [item.amount for item in ledger.open_items(payer)] == [94, Decimal("3.50")]
    assert "97,50" in households.last_letter(payer)
    travel("2027-02-25")
    assert collect() is None
    assert books.is_balanced(payer)


def test_a_file_that_the_bank_refused_is_cancelled_and_made_anew(payer, collect, accountant):
    first = collect()
    batches.cancel(batch=first, actor=accountant)
    assert ledger.balance(payer) == 94
    with pytest.raises(ConflictError):
        batches.cancel(batch=first, actor=accountant)
    assert collect().orders.get().amount == 94


def test_nothing_is_collected_that_is_put_off_or_after_the_mandate_is_revoked(
    payer, collect, seller, customer
):
    claim = payer.open_items.get().entry
    ledger.mark(entry=claim, actor=seller, kind="disputed", amount=Decimal(90), defers_payment=True)
    assert [each.amount for each in debits.preview(payer.company)] == [4]
    agreements.change_payment(contract=payer, actor=customer, payment="transfer")
    assert collect() is None


def test_a_large_credit_is_due_for_payout_and_waits_for_an_account(home, accountant, customer):
    books.pay_instalments(home, "2028-01-20")
    books.read(home, "2027-12-31", 2000)
    books.bill(home, "2027-12-31")
    credit = -ledger.balance(home)
    assert story.due(home)["pay_out"] == "2028-01-24"
    assert refunds.pay_out(company=home.company, actor=accountant) is None
    refunds.ask(contract=home, actor=customer, holder="Erika", iban=IBAN)
    assert refunds.pay_out(company=home.company, actor=accountant).orders.get().amount == credit
    assert (ledger.balance(home), "pay_out" in story.due(home)) == (0, False)


def test_cash_is_booked_once_for_a_double_click_and_can_be_taken_back(payer, seller):
    for _twice in range(2):
        counter.take_cash(contract=payer, actor=seller, amount=Decimal(60), form_key="once")
    assert ledger.balance(payer) == 34
    counter.undo_cash(entry=payer.entries.get(way="cash"), actor=seller, note="Falscher Kunde.")
    assert ledger.balance(payer) == 94


def test_gas_commissioning_is_held_until_the_connection_is_paid_for(monday, utility):
    utility.holds_gas_until_paid = True
    utility.save()
    contract = story.ordered(
        story.GAS, operator={"company_name": "Werk KG", **households.HOME}
    ).contract
    invoice = books.charge(contract, kind="work", last_day=day("2027-01-11"))
    books.pay(contract, invoice.gross - 1)
    assert contract.reloaded().payment_hold
    books.pay(contract, 1)
    assert not contract.reloaded().payment_hold


def test_a_debit_and_its_return_are_known_without_their_ids(payer, collect, accountant, travel):
    order = collect().orders.get()
    travel("2027-02-15")
    books.statement(
        ("94,00", order.purpose, "Erika", IBAN),
        ("-97,00", "Zurück", "Erika", IBAN, "", "Rücklastschrift"),
    )
    assert ledger.balance(payer) == 0
    bank.assign(entry=BankEntry.objects.get(state="open"), contract=payer, actor=accountant)
    assert ([item.amount for item in ledger.open_items(payer)], collect()) == ([94, 3], None)


def test_the_accountant_checks_the_list_and_is_reminded_until_the_file_is_fetched(
    payer, accountant, signed_in
):
    desk, url = signed_in(accountant), f"/admin/sepa/new/{payer.company_id}/debit/"
    assert url in desk.get("/admin/sepa/").text
    listed = desk.get(url).text
    assert all(each in listed for each in ("Abschlag 02/2027", IBAN, "15.02.2027", "94,00"))
    assert not Order.objects.exists()
    made = desk.post(url).url
    assert made in desk.get("/admin/").text
    assert desk.get(f"{made}file/").status_code == 200
    assert made not in desk.get("/admin/").text
    assert "am 15.03.2027 fällig" in desk.get("/admin/sepa/").text
