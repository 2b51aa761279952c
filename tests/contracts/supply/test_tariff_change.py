import pytest
from django.urls import reverse

from contracts.agreements import services as agreements
from contracts.supply import services as supply
from tests import books, households, story
from tests.households import day


@pytest.fixture
def changing(monday):
    old = households.supplied()
    order = households.order("OEKO", starts_on="2027-02-01")
    return old.reloaded(), order.contract


def move(contract, on):
    return supply.move_out(
        contract=contract,
        actor=story.account("kunde"),
        moved_on=day(on),
        new_address=households.ELSEWHERE,
    )


def test_it_does_not_read_like_an_end_or_a_move(changing, customer, signed_in):
    (old, new), browser = changing, signed_in(customer)
    assert "ohne Unterbrechung" in households.last_letter(old)
    assert "Ersatzversorgung" not in households.last_letter(old)
    assert new.get_absolute_url() in browser.get(old.get_absolute_url()).text
    assert browser.get(reverse("moving")).context["contracts"] == [old]
    assert not browser.get(f"/antrag/{new.origin.reference}/gesendet/").context["has_other_home"]()


def test_a_move_after_it_is_confirmed_once_and_outlasts_a_withdrawal(changing, customer):
    old, new = changing
    assert move(old, "2027-04-30") == new
    assert [each.dossier_id for each in story.mails() if "Auszug" in each.subject] == [new.pk]
    agreements.withdraw(contract=new, actor=customer)
    assert (old.reloaded().ends_on, old.reloaded().ending) == (day("2027-04-30"), "moving")


def test_a_move_before_it_calls_it_off_at_once(changing):
    old, new = changing
    assert move(old, "2027-01-28").ends_on == day("2027-01-28")
    assert (new.reloaded().state, new.reloaded().never_began) == ("ended", True)


def test_metering_can_be_left_out_later_in_the_same_tariff(monday, customer):
    first = households.supplied()
    second = households.supplied(starts_on="2027-02-01", includes_metering=False)
    assert (first.reloaded().ends_on, second.includes_metering) == (day("2027-01-31"), False)
    assert not supply.change_tariff(contract=second, actor=customer).details.includes_metering


@pytest.mark.parametrize(("which", "on"), [(0, "2027-01-31"), (1, "2027-02-01")])
def test_one_reading_serves_both_contracts(changing, travel, which, on):
    travel("2027-02-02")
    households.sweep()
    books.read(changing[which], on, 1150)
    asked = {kind for each in changing for kind in story.due(each)}
    assert not asked & {"start_reading", "final_reading"}
    assert books.bill(changing[0], "2027-01-31").kwh == 150


def test_the_present_tariff_is_marked(monday, customer, signed_in):
    draft = supply.change_tariff(contract=households.supplied(), actor=customer)
    page = signed_in(customer).get(f"/antrag/{draft.reference}/tarif/").text
    assert page.count("Ihr bisheriger Tarif") == 1


def test_withdrawing_brings_back_a_contract_that_had_not_begun_either(monday, customer):
    first = households.supplied(starts_on="2027-02-01")
    agreements.withdraw(
        contract=households.supplied("OEKO", starts_on="2027-02-01"), actor=customer
    )
    assert (first.reloaded().state, first.reloaded().ends_on) == ("concluded", None)
    assert "start" in story.due(first)


def test_withdrawing_leaves_an_end_that_was_agreed_for_another_reason(changing, customer, seller):
    old, new = changing
    agreements.agree_end(contract=old, actor=seller, day=day("2027-01-20"))
    agreements.withdraw(contract=new, actor=customer)
    assert old.reloaded().ends_on == day("2027-01-20")
    assert agreements.revoke_notice(contract=old, actor=seller).ends_on is None


def test_a_move_that_was_reported_before_holds_for_the_new_tariff(monday):
    move(households.supplied(), "2027-04-30")
    new = households.supplied("OEKO", starts_on="2027-02-01")
    assert (new.ends_on, new.supply.street) == (day("2027-04-30"), "Fernweg")


def test_notice_on_the_old_contract_points_to_the_new_one(changing, customer):
    old, new = changing
    agreements.give_notice(contract=old, actor=customer)
    assert new.reference in households.last_letter(old)
