from decimal import Decimal

import pytest

from billing.disputes.services import meter_tests, objections
from billing.ledger import services as ledger
from contracts import clock
from contracts.complaints import services as complaints
from contracts.records.errors import ConflictError, NotAllowedError
from tests import books, story


@pytest.fixture
def doubled(home):
    books.pay_instalments(home, "2027-12-31")
    books.read(home, "2027-12-31", 7000)
    return books.bill(home, "2027-12-31")


def object_to(invoice, **more):
    return objections.raise_objection(
        invoice=invoice, actor=story.account("kunde"), ground="use", text="Zu hoch.", **more
    )


def standing(invoice):
    item = invoice.contract.open_items.get(entry=invoice.entry)
    return item.undisputed(clock.today()), item.payable(clock.today())


def test_reasons_take_it_out_of_the_arrears_but_only_an_obvious_error_defers_it(
    billed, seller, stranger
):
    with pytest.raises(NotAllowedError):
        objections.raise_objection(invoice=billed, actor=stranger, ground="use", text="Nein.")
    case = object_to(billed, amount=Decimal(20), wants_test=True)
    assert standing(billed) == (billed.balance - 20, billed.balance)
    objections.defer(case=case, actor=seller)
    assert standing(billed) == (billed.balance - 20, billed.balance - 20)
    complaints.refuse(case=case, actor=seller, explanation="Stimmt so.")
    assert standing(billed) == (billed.balance - 20, billed.balance)
    with pytest.raises(ConflictError, match=case.reference):
        object_to(billed)
    complaints.withdraw(case=case, actor=story.account("kunde"))
    assert standing(billed) == (billed.balance, billed.balance)


def test_doubled_use_is_deferred_until_the_test_clears_the_meter_at_the_customers_cost(
    home, doubled, seller
):
    assert "mehr als verdoppelt" in story.wording_of(doubled.document)
    object_to(doubled, wants_test=True)
    assert standing(doubled) == (0, 0)
    meter_tests.record_result(case=home.meter_tests.get(), actor=seller, is_right=True)
    assert standing(doubled) == (0, doubled.balance)
    assert home.invoices.first().gross == Decimal("168.98")


@pytest.mark.parametrize(("percent", "kwh"), [(Decimal(200), 2000), (None, 2500)])
def test_a_faulty_meter_has_the_bill_corrected_free_of_charge(home, doubled, seller, percent, kwh):
    object_to(doubled, wants_test=True)
    meter_tests.record_result(
        case=home.meter_tests.get(), actor=seller, is_right=False, error_percent=percent
    )
    (new,) = home.invoices.valid()
    assert (new.kwh, new.replaces) == (kwh, doubled)
    assert "check_bill" not in story.due(home)
    assert books.is_balanced(home)


def test_a_remedy_leads_straight_to_the_correction(billed, seller, signed_in):
    case = object_to(billed)
    answer = signed_in(seller).post(
        f"/admin/dossier/{case.reference}/step/remedy/",
        {"explanation": "Stimmt.", "cause": "reading"},
    )
    assert answer.url == f"/admin/invoice/{billed.reference}/correct/"


def test_a_test_that_was_asked_for_first_defers_too_and_no_clerk_lifts_the_mark(
    home, doubled, customer, seller
):
    meter_tests.request(contract=home, actor=customer)
    case = object_to(doubled)
    assert standing(doubled) == (0, 0)
    with pytest.raises(ConflictError, match=case.reference):
        ledger.lift_mark(mark=case.marks.get(), actor=seller)


def test_after_a_partial_remedy_is_closed_the_rest_is_due_and_arbitration_stays_open(
    billed, seller, customer
):
    case = complaints.remedy_partly(case=object_to(billed), actor=seller, explanation="Fünf Euro.")
    complaints.close(case=case, actor=seller)
    assert standing(billed) == (0, billed.balance)
    assert complaints.arbitrate(case=case, actor=customer).state == "in_arbitration"
