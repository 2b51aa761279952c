from datetime import timedelta

import pytest

from contracts import clock
from contracts.agreements.models import ChangeNotice
from contracts.agreements.services import changes
from contracts.prices.models import Tariff
from contracts.records.models import OutboxItem
from tests import households


@pytest.fixture
def desk(utility, travel, seller, signed_in):
    """A price change for 1 March, whose letter has been printed."""
    travel("2027-01-11")
    households.supplied()
    OutboxItem.objects.to_print().update(state="done", done_at=clock.now())
    households.change_prices(on="2027-03-01")
    OutboxItem.objects.to_print().update(attempts=1)
    return lambda: signed_in(seller)


def post(desk, **given):
    letter = OutboxItem.objects.to_print().get()
    return desk().post(
        "/admin/print/", {"letter": letter.pk, "action": "posted", "day": clock.today(), **given}
    )


def test_the_last_day_to_post_is_the_last_on_which_the_change_could_be_published(desk, travel):
    last, change = OutboxItem.objects.to_print().get().post_by, ChangeNotice.objects.get().change
    assert f"{last:%d.%m.%Y}" in desk().get("/admin/").text
    again = changes.price_change(Tariff.objects.get(code="GV"))
    travel(str(last))
    assert changes.first_day(again).day == change.effective_on
    assert f"{last:%a}" == "Sat"  # Sunday would do, but no post goes then
    travel(str(last + timedelta(days=2)))
    assert changes.first_day(again).day > change.effective_on


def test_a_letter_that_left_in_time_binds_although_it_is_marked_late(desk, travel):
    travel("2027-02-01")
    assert "even_if_late" in post(desk).context["form"].errors
    assert "day" in post(desk, day="10.01.2027").context["form"].errors
    post(desk, day="12.01.2027")
    assert ChangeNotice.objects.get().binds
    assert "in der Post" not in desk().get("/admin/").text
    assert not OutboxItem.objects.to_print().exists()


def test_a_letter_that_left_too_late_does_not_bind(desk, travel):
    contract = ChangeNotice.objects.get().contract
    travel("2027-02-01")
    before = len(contract.prices())
    post(desk, even_if_late="on")
    assert len(contract.reloaded().prices()) == before - 1
