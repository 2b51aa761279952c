from decimal import Decimal

import pytest

from billing.invoices.services import corrections
from contracts.agreements import services as agreements
from contracts.records.errors import ConflictError
from contracts.supply import services as supply
from tests import books, households, story
from tests.households import day


@pytest.fixture
def displaced(monday, stranger, seller, travel):
    """By a newcomer who has named the neighbour's meter."""
    own = households.supplied()
    travel("2027-06-01")
    operator = {"first_name": "Nina", "last_name": "Neu", **households.HOME}
    order = households.order(by=stranger, operator=operator, reading=Decimal(2000))
    wrong = supply.confirm(application=order, actor=seller, ends_predecessor=True).contract
    assert own.reloaded().state == "ended"
    return own, wrong


@pytest.mark.parametrize("was_billed", [False, True])
def test_a_supply_that_was_ended_by_mistake_runs_on_without_a_gap(
    displaced, seller, accountant, travel, was_billed
):
    own, wrong = displaced
    travel("2027-08-20")
    final = was_billed and books.bill(own, "2027-05-31")
    with pytest.raises(ConflictError) as refusal:
        agreements.revoke_notice(contract=own, actor=seller)
    assert story.codes(refusal) == ["location_taken"]
    agreements.agree_end(contract=wrong, actor=seller, day=day("2027-05-31"))
    own = agreements.revoke_notice(contract=own, actor=seller)
    assert (own.state, own.ends_on, own.supply.is_running) == ("active", None, True)
    assert own.supply.next_instalment_on > day("2027-09-01")
    assert not story.due(own).keys() & {"final_bill", "final_reading"}

    travel("2028-01-05")
    books.read(own, "2027-12-31", 3400)
    books.bill(own, "2027-12-31")
    bills = own.invoices.for_energy()
    assert (sum(each.kwh for each in bills), bills.last().last_day) == (2400, day("2027-12-31"))
    assert books.is_balanced(own)
    if final:  # which costs no fee as an extra bill
        assert corrections.correct(invoice=final, actor=accountant, reason="X").gross == final.gross


def test_not_after_a_year(displaced, seller, travel):
    own, wrong = displaced
    agreements.agree_end(contract=wrong, actor=seller, day=day("2027-05-31"))
    travel("2028-06-02")
    with pytest.raises(ConflictError):
        agreements.revoke_notice(contract=own, actor=seller)
