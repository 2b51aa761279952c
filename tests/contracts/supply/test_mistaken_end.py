from decimal import Decimal

import pytest

from billing.arrears.services import interruptions, visits
from billing.invoices.services import corrections
from contracts.agreements import services as agreements
from contracts.agreements.models import Contract, Terms
from contracts.agreements.services import changes
from contracts.records.errors import ConflictError
from contracts.supply import services as supply
from tests import books, households, story
from tests.forms import submit
from tests.households import day


@pytest.fixture
def displace(monday, stranger, seller, travel):
    """On 1 June, by a newcomer who has named the neighbour's meter and read their own."""

    def do():
        travel("2027-06-01")
        operator = {"first_name": "Nina", "last_name": "Neu", **households.HOME}
        order = households.order(by=stranger, operator=operator, reading=Decimal(4000))
        return supply.confirm(application=order, actor=seller, ends_predecessor=True).contract

    return do


def revive(own, wrong):
    seller = story.account("vertrieb")
    agreements.agree_end(contract=wrong, actor=seller, day=day("2027-05-31"))
    return agreements.revoke_notice(contract=own, actor=seller)


@pytest.mark.parametrize("was_billed", [False, True])
def test_a_supply_that_was_ended_by_mistake_runs_on_without_a_gap(
    displace, seller, accountant, travel, was_billed
):
    own, wrong = households.supplied(), displace()
    travel("2027-08-20")
    final = was_billed and books.bill(own, "2027-05-31")
    with pytest.raises(ConflictError) as refusal:
        agreements.revoke_notice(contract=own, actor=seller)
    assert story.codes(refusal) == ["location_taken"]
    own = revive(own, wrong)
    assert (own.state, own.ends_on, own.supply.is_running) == ("active", None, True)
    assert own.supply.next_instalment_on > day("2027-09-01")
    assert not story.due(own).keys() & {"final_bill", "final_reading"}
    assert ("check_bill" in story.due(own), wrong.readings.valid().count()) == (was_billed, 0)
    if final:
        new = corrections.correct(invoice=final, actor=accountant, reason="Fremder Zähler")
        assert (final.kwh, new.kwh < 1200) == (3000, True)
        assert "Zusätzliche Rechnung" not in story.wording_of(new.document)

    travel("2028-01-05")
    books.read(own, "2027-12-31", 3400)
    books.bill(own, "2027-12-31")
    bills = own.invoices.for_energy()
    assert (sum(each.kwh for each in bills), bills.last().last_day) == (2400, day("2027-12-31"))
    assert books.is_balanced(own)


def test_not_after_a_year(displace, travel):
    own, wrong = households.supplied(), displace()
    travel("2028-06-02")
    with pytest.raises(ConflictError):
        revive(own, wrong)


@pytest.mark.parametrize("was_restored", [False, True])
def test_one_that_was_cut_off_is_as_the_fitter_has_left_it(displace, seller, was_restored):
    own = households.supplied()
    cut = interruptions.order_at_once(
        contract=own, actor=seller, ground="tampering", description="Plombe fehlt"
    )
    visits.interrupt(case=cut, actor=seller)
    wrong = displace()
    if was_restored:
        visits.restore(case=cut, actor=seller)
    assert revive(own, wrong).state == ("active" if was_restored else "interrupted")
    assert "restore" not in story.due(cut)


def test_a_period_whose_bill_fell_away_is_billed_again(monday, seller, accountant, travel):
    own = supply.change_billing(contract=households.supplied(), actor=seller, period_months=3)
    travel("2027-07-03")
    books.bill(own, "2027-03-31")
    second = books.bill(own, "2027-06-30")
    agreements.agree_end(contract=own, actor=seller, day=day("2027-03-31"))
    corrections.correct(invoice=second, actor=accountant, reason="Ende")
    agreements.revoke_notice(contract=own, actor=seller)
    again = books.bill(own, "2027-06-30")
    assert (again != second, again.first_day, again.kwh) == (True, second.first_day, second.kwh)


def test_basic_supply_follows_a_substitute_supply_that_has_run_out_meanwhile(displace, travel):
    travel("2027-04-01")
    own, wrong = households.entered().contract, displace()
    travel("2027-07-20")
    assert revive(own, wrong).ends_on == day("2027-06-30")
    assert Contract.supplying(own.location, day("2027-07-01")).family == "basic_supply"


def test_terms_that_were_announced_in_time_apply_and_the_clerk_hears_of_untold_prices(
    displace, seller, signed_in, travel
):
    own = households.supplied()
    terms = Terms.objects.create(
        family=own.family, part="general", valid_from=day("2027-07-01"), text="Neu."
    )
    change = changes.terms_change(terms, cause="Neues Recht", effective_on=terms.valid_from)
    changes.publish(change, actor=seller)
    households.sweep()
    books.send_post()
    wrong = displace()
    households.change_prices()
    travel("2027-07-05")
    households.sweep()
    agreements.agree_end(contract=wrong, actor=seller, day=day("2027-05-31"))
    desk, url = signed_in(seller), f"/admin/dossier/{own.reference}/step/revoke_notice/"
    assert "Preisänderung" in desk.get(url).text
    submit(desk, url)
    households.sweep()
    assert terms in own.terms.all()


def test_a_move_that_stood_before_holds_again(displace, customer, seller):
    own = households.supplied()
    moved = {"moved_on": day("2027-06-20"), "new_address": households.ELSEWHERE}
    supply.move_out(contract=own, actor=customer, **moved)
    own = revive(own, displace())
    assert (own.state, own.ends_on, own.ending) == ("under_notice", day("2027-06-20"), "moving")
    assert {"end", "forward"} <= story.due(own).keys()
    assert "20.06.2027" in households.last_letter(own)
    assert agreements.revoke_notice(contract=own, actor=seller).ends_on is None


def test_so_does_one_that_was_reported_afterwards(monday, customer, seller, stranger):
    own = households.supplied()
    order = households.order(by=stranger, starts_on="2027-06-01")
    wrong = supply.confirm(application=order, actor=seller, ends_predecessor=True).contract
    moved = {"moved_on": day("2027-06-20"), "new_address": households.ELSEWHERE}
    assert supply.move_out(contract=own, actor=customer, **moved).ends_on == day("2027-05-31")
    assert revive(own, wrong).ends_on == day("2027-06-20")
