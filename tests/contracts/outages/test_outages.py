from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.keeping import retention
from billing.ledger import services as ledger
from billing.payments.services import refunds
from contracts import clock
from contracts.outages.services import claims, events
from contracts.records import jobs
from contracts.records.errors import ConflictError, NotAllowedError
from tests import households, story


def announce(places="lindenallee", days=0, **more):
    start = clock.now() + timedelta(days=days)
    planned = {
        "is_planned": days > 0,
        "starts_at": start,
        "expected_end": start + timedelta(hours=2),
    }
    outage = events.announce(
        actor=story.account("netz"), medium="electricity", places=places, **planned, **more
    )
    jobs.work_off()
    return outage


def claim(outage, amount, by, name="Fern", site=households.ELSEWHERE):
    about = {
        "operator": name if isinstance(name, dict) else {"last_name": name},
        "site": site,
        "description": "Defekt.",
    }
    return claims.file(
        actor=by,
        outage=outage,
        claimed_property=Decimal(amount),
        holder="Fern",
        iban=households.IBAN,
        **about,
    )


def told():
    return sum("Lindenallee" in each.body and "stoerungen" in each.body for each in story.mails())


def test_those_in_the_street_are_told_and_the_public_learns_no_house_number(
    monday, client, clerk, seller
):
    households.supplied()
    announce("Lindenallee 9, Fernweg", days=3)
    assert told() == 0
    outage = announce("Lindenallee 8", days=4)
    events.end(outage=outage, actor=clerk)
    jobs.work_off()
    assert (told(), "entfällt" in story.mails()[-1].subject) == (2, True)
    page = client.get("/stoerungen/").text
    assert "Lindenallee, Fernweg" in page
    assert page.index("Gasgeruch") < page.index("Stromausfall") < page.index("Fernweg")
    with pytest.raises(NotAllowedError):
        events.end(outage=outage, actor=seller)


def test_a_short_one_is_told_only_to_those_who_depend_on_the_supply(monday, customer):
    contract = households.supplied()
    announce(days=3, is_short=True)
    events.register_dependence(contract=contract, actor=customer, reason="Beatmung")
    announce(days=4, is_short=True)
    assert told() == 1


def test_all_claims_are_settled_together_and_paid(
    monday, clerk, customer, stranger, accountant, travel
):
    contract, outage = story.ordered().contract, announce()
    own = contract.customer
    names = {"first_name": own.first_name, "last_name": own.last_name}
    found = [
        claim(outage, 7200, customer, names, own.address_parts),
        claim(outage, 80, stranger),
        claim(outage, "29.99", stranger, "Nah"),
    ]
    with pytest.raises(ConflictError, match=found[1].reference):
        claim(outage, 80, stranger)
    with pytest.raises(ConflictError, match="3"):
        claims.settle(outage=outage, actor=clerk, fault="simple")
    for each in found:
        claims.assess(case=each, actor=clerk)
    assert claims.settle(outage=outage, actor=clerk, fault="simple") == 5080
    assert all(
        each in households.last_letter(found[0]) for each in ("7.200,00", "5.000,00", "§ 18 NAV")
    )
    assert ledger.balance(contract) == -5000
    batch = refunds.pay_out(company=contract.company, actor=accountant)
    assert [each.amount for each in batch.orders.all()] == [5000, 80]
    assert refunds.pay_out(company=contract.company, actor=accountant) is None
    with pytest.raises(ConflictError):
        claims.settle(outage=outage, actor=clerk, fault="simple")
    travel("2035-01-01")  # a payment is a booking, and is kept longer than letters are
    assert list(retention.expired_customers()) == [found[2].customer]


@pytest.mark.parametrize(
    "places", ["Lindenallee 2-10", "Lindenallee 6, 8", "lindenallee 8 bis 12", "Hof, Lindenallee"]
)
def test_ranges_and_lists_of_house_numbers_are_understood(monday, places):
    households.supplied()
    assert not any(each.isdigit() for each in announce(places).streets)
    assert told() == 1


def test_no_more_is_proven_than_was_claimed_and_the_case_shows_both(monday, clerk, signed_in):
    case = claim(announce(), "389.90", clerk)
    desk, url = signed_in(clerk), f"/admin/dossier/{case.reference}/"
    assert 'value="389,90"' in desk.get(f"{url}step/assess/").text
    with pytest.raises(ValidationError, match="proven_property"):
        claims.assess(case=case, actor=clerk, proven_property=Decimal(390), assessment="X")
    claims.assess(case=case, actor=clerk, proven_property=Decimal(200), assessment="Zeitwert")
    assert "389,90\u00a0€, davon nachgewiesen: 200,00" in desk.get(url).text
