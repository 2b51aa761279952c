from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.cases import services as cases
from contracts.connections import services as connections
from contracts.connections.models import ConnectionApplication
from contracts.prices.models import ConnectionPriceSheet
from contracts.records import tasks
from contracts.records.errors import ConflictError
from tests import households, story

INCREASE = {"subject": "increase", "capacity_kw": "62", "previous_kw": "44"}


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


@pytest.fixture
def offer(clerk):
    return lambda case, **given: connections.offer(application=case, actor=clerk, **given).contract


def test_the_capacity_follows_the_proposal_until_the_applicant_names_one(customer):
    def change(draft, **details):
        return cases.change_draft(application=draft, actor=customer, changes={"details": details})

    draft = cases.start_application(ConnectionApplication, actor=customer, changes={})
    assert change(draft, dwellings=1).details.capacity_kw == Decimal("14.5")
    assert change(draft, devices={"Wärmepumpe": 2}).details.capacity_kw == Decimal("26.5")
    change(draft, capacity_kw=40)
    assert change(draft, dwellings=2).details.capacity_kw == 40
    with pytest.raises(ValidationError, match="Sauna"):
        change(draft, devices={"Rakete": 1})


@pytest.mark.parametrize(
    ("details", "others", "code"),
    [
        ({**INCREASE, "capacity_kw": "44"}, {}, "no_increase"),
        ({"subject": "temporary", "capacity_kw": "30"}, {}, "missing"),
        ({}, {"operator": story.answers()["operator"]}, "missing"),  # no date of birth
        ({**story.GAS, "uses_gas": False}, {}, "no_gas_user"),
        (story.GAS, {"users": [{**story.TENANT, "capacity_kw": "651"}]}, "user_above_capacity"),
    ],
)
def test_what_falls_short_cannot_be_sent(details, others, code):
    with pytest.raises(ConflictError) as conflict:
        story.connection(details, **others)
    assert story.codes(conflict) == [code]


def test_the_construction_time_is_due_on_the_tenth_working_day_and_the_offer_tells_it(offer):
    case = story.connection()
    assert story.due(case) == {"construction_time": "2027-01-22"}
    offer(case, construction_weeks=9)
    assert story.due(case) == {}
    assert "Bauzeit: 9 Wochen" in story.mails()[-1].body


def test_the_construction_time_can_go_ahead_of_the_offer(clerk, offer):
    case = connections.announce_time(
        application=story.connection(), actor=clerk, construction_weeks=8, offer_by=date(2027, 2, 5)
    )
    assert story.due(case) == {"make_offer": "2027-02-05"}
    assert "8 Wochen ab Vertragsschluss" in story.wording_of(offer(case).offer)


def test_the_offer_is_the_sheets_price_after_the_survey_with_the_added_lines(offer):
    contract = offer(
        story.connection({"own_trench_m": "17.5"}),
        capacity_kw=Decimal(62),
        costs=[{"text": "Kernbohrung", "net": Decimal(100)}],
    )
    text = story.wording_of(contract.offer)
    assert "Anschlusskosten 2.010,29 €" in text
    assert "Baukostenzuschuss 2.070,72 € 32 kW zu 64,71 €" in text
    assert contract.quote.totals.gross == Decimal("4856.40")


def test_the_contract_names_all_that_section_4_nav_lists(offer):
    text = story.wording_of(offer(story.connection({"meter_place": "Im Keller"})).offer)
    for named in (
        "Erika Mustermann Mühlenweg 4 01234 Musterstadt geboren am 12.08.1964 Kundennummer 100001",
        "Zähler oder Zählerplatz Im Keller",
        "Musterstadt Netz GmbH Am Wasserturm 1 01234 Musterstadt Amtsgericht Musterstadt, HRB 1001",
        "Vorzuhaltende Leistung 32 kW",
        "Widerrufsbelehrung",
    ):
        assert named in text


@pytest.mark.parametrize(
    ("details", "gross", "term"),
    [
        (INCREASE, "1386.09", "auf unbestimmte Zeit (Antrag"),
        (
            {"subject": "temporary", "capacity_kw": "60", "needed_until": "2027-09-30"},
            "390.00",
            "bis zum 30.09.2027",
        ),
        (
            {"subject": "change", "capacity_kw": "30", "remarks": "Anbau"},
            "950.00",
            "Vertragsbeginn 11.01.2027 (Antrag",
        ),
        ({"subject": "removal"}, "702.10", "Vertragsbeginn 11.01.2027 (Antrag"),
    ],
)
def test_each_subject_has_its_price_and_term(offer, details, gross, term):
    contract = offer(story.connection(details))
    assert contract.quote.totals.gross == Decimal(gross)
    assert term in story.wording_of(contract.offer)


def test_the_contribution_can_be_waived_only_for_an_increase(offer):
    assert offer(story.connection(INCREASE), waive_contribution=True).quote.totals.gross == 0
    with pytest.raises(ValidationError, match="waive_contribution"):
        offer(story.connection(), waive_contribution=True)


def test_an_advance_needs_a_reason(offer):
    case = story.connection()
    with pytest.raises(ValidationError, match="advance_reason"):
        offer(case, advance=Decimal(500))
    contract = offer(case, advance=Decimal(500), advance_reason="Zwei Rechnungen sind offen.")
    assert "Zwei Rechnungen sind offen." in story.wording_of(contract.offer)


def test_part_payments_are_for_gas_or_for_several_connections(offer):
    part = {"advance": Decimal(500), "advance_kind": "part_payment"}
    assert offer(story.connection(story.GAS), **part).quote.advance == 500
    first = story.connection()
    with pytest.raises(ValidationError, match="advance_kind"):
        offer(first, **part)
    story.connection()
    assert offer(first, **part).quote.advance == 500


def test_a_revised_offer_replaces_the_old_one(offer, clerk, customer, signed_in):
    case = story.connection()
    first = offer(case, costs=[{"text": "Kernbohrung", "net": Decimal(100)}])
    connections.revise_offer(application=case, actor=clerk, paved_m=Decimal(14))

    with pytest.raises(ConflictError):
        agreements.accept(contract=first, actor=customer, offer_sha256=first.offer.snapshot_sha256)
    assert signed_in(customer).get(first.get_absolute_url()).text.count("Überholt") == 1
    quote = agreements.accept(contract=first, actor=customer).quote
    assert quote.totals.net > first.quote.totals.net
    assert quote.lines.get(added=True).text == "Kernbohrung"


def test_an_expired_offer_cannot_be_accepted_but_can_be_followed_by_another(
    offer, clerk, customer, travel
):
    case = story.connection()
    old = offer(case, valid_until=date(2027, 1, 29))
    travel("2027-01-30")
    with pytest.raises(ConflictError):
        agreements.accept(contract=old, actor=customer)
    tasks.sweep()

    new = connections.revise_offer(application=case, actor=clerk).contract

    assert (old.reloaded().state, new.state) == ("expired", "offered")
    with pytest.raises(ConflictError):
        agreements.accept_on_paper(contract=old, actor=clerk, received_on=date(2027, 1, 28))


def test_an_offer_uses_the_sheet_of_its_day(offer, travel):
    sheet = ConnectionPriceSheet.objects.get(medium="electricity")
    sheet.pk, sheet.valid_from, sheet.removal = None, date(2027, 2, 1), Decimal(1000)
    sheet.save()
    early, late = (story.connection({"subject": "removal"}) for _ in "12")
    assert offer(early).quote.totals.net == Decimal("590")
    travel("2027-02-01")
    assert offer(late).quote.totals.net == 1000


def test_a_refusal_is_explained(clerk):
    case = connections.refuse(application=story.connection(), actor=clerk, explanation="Zu weit.")
    assert (case.state, story.due(case)) == ("refused", {})
    assert "Zu weit." in story.wording_of(case.documents.get(kind="refusal"))


def test_the_medium_pressure_grid_gives_no_more_than_a_bar(monday):
    with pytest.raises(ValidationError, match=r"details\.pressure_mbar"):
        story.connection(story.GAS | {"pressure_mbar": "1001"})
    assert story.connection(story.GAS | {"pressure_mbar": "1000"}).state == "submitted"


@pytest.mark.parametrize("is_declined", [True, False])
def test_an_offer_that_came_to_nothing_shows_so_and_can_be_followed_by_another(
    monday, customer, clerk, travel, is_declined
):
    case = connections.offer(application=story.connection(), actor=clerk)
    if is_declined:
        agreements.decline(contract=case.contract, actor=customer)
    else:
        travel("2027-06-01")
        households.sweep()
    assert case.reloaded().state == "lapsed"
    assert connections.revise_offer(application=case, actor=clerk).state == "offered"
