from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.connections import services as connections
from contracts.records.errors import ConflictError
from contracts.records.models import Dossier
from tests import story


@pytest.fixture(autouse=True)
def _monday(utility, travel):
    travel("2027-01-11")


def test_the_customer_follows_the_work(clerk, customer, signed_in, travel):
    def page():
        return signed_in(customer).get(case.get_absolute_url()).text

    case = story.ordered()
    assert story.due(case) == {"schedule": "2027-01-18", "build": "2027-02-22"}
    connections.schedule(application=case, actor=clerk, day=date(2027, 2, 10))
    assert "Wir kommen am 10.02.2027" in page()
    travel("2027-02-11")
    with pytest.raises(ConflictError):
        connections.release(application=case, actor=clerk)
    connections.complete(application=case, actor=clerk)
    assert "am 11.02.2027 abgeschlossen" in page()
    connections.release(application=case, actor=clerk)
    assert "bereit zur Inbetriebsetzung" in page()
    assert (story.due(case), len(story.mails())) == ({}, 7)


def test_work_within_the_withdrawal_period_needs_the_customers_request(clerk):
    case, day = story.ordered(), date(2027, 1, 25)
    with pytest.raises(ValidationError, match="widerrufen"):
        connections.schedule(application=case, actor=clerk, day=day)
    connections.schedule(application=case, actor=clerk, day=day, early_start=True)
    assert "hat verlangt" in case.journal.last().note


def test_a_removal_ends_the_old_contract_when_it_is_done(clerk):
    old = connections.complete(application=story.ordered(), actor=clerk).contract
    removal = story.ordered({"subject": "removal"})
    assert old.reloaded().state == "concluded"

    connections.complete(application=removal, actor=clerk)

    assert (old.reloaded().state, story.due(removal)) == ("ended", {})
    with pytest.raises(ConflictError):
        connections.release(application=removal, actor=clerk)


def test_each_gas_user_gets_a_contract_of_their_own_and_sees_nothing_else(signed_in):
    by_post = {**story.TENANT, "name": "Imbiss", "email": "", "capacity_kw": "40"}
    case = story.ordered(story.GAS, users=[story.TENANT, by_post])
    first, second = (user.contract for user in case.users.all())
    tenant = story.account("mieter")

    assert [each.pk for each in Dossier.objects.visible_to(tenant)] == [first.pk]
    assert case.reference not in signed_in(tenant).get(first.get_absolute_url()).text
    assert (second.capacity_kw, second.outbox.to_print().count()) == (40, 1)
    text = story.wording_of(agreements.accept(contract=first, actor=tenant).current_document)
    assert "Leistung des Nutzers 180 kW" in text
    assert not any(private in text for private in ("Vereinbarte Kosten", "Imbiss", "Widerruf"))


def test_the_gas_contract_has_its_figures_and_its_terms():
    text = story.wording_of(story.ordered(story.GAS).contract.current_document)
    for named in (
        "Leistung des Anschlusses 650 kW",
        "Mitteldruck, 100 mbar",
        "G 260",
        "stündliche Messung",
        "Eigentumsgrenze Ausgang der Hauptabsperreinrichtung",
        "15.983,25 €",
        "Anlage 2: Allgemeine Bedingungen Mit „Kunde“",
    ):
        assert named in text


def test_a_withdrawal_cancels_the_order_and_voids_the_users_contracts(customer):
    case = story.ordered(story.GAS, users=[story.TENANT])
    agreements.withdraw(contract=case.contract, actor=customer)
    use = case.users.get().contract
    assert (case.reloaded().state, use.state) == ("withdrawn", "withdrawn")
    assert (story.due(case), story.due(use)) == ({}, {})
    assert "nicht gebaut" in story.mails("mieter@example.org")[-1].subject


class TestDividingTheCostAnew:
    @pytest.fixture
    def share(self, clerk, travel):
        case = connections.complete(application=story.ordered({"unpaved_m": "100"}), actor=clerk)
        travel("2037-02-02")

        def divide(joined_on=date(2037, 1, 11), shared_net=3000, count=2):
            connections.share_costs(
                application=case,
                actor=clerk,
                joined_on=joined_on,
                shared_net=Decimal(shared_net),
                connections=count,
            )
            return case.shares.last()

        return divide

    def test_each_newcomer_brings_only_what_is_not_yet_refunded(self, share):
        assert share().refund_gross == Decimal("1785.00")
        assert share(count=3).refund_net == 500
        assert "Ihr Anteil jetzt, netto: 1.000,00" in story.mails()[-1].body
        with pytest.raises(ValidationError, match="schon alles erstattet"):
            share(count=3)

    def test_not_after_ten_years_nor_for_more_than_was_charged(self, share):
        with pytest.raises(ValidationError) as refused:
            share(joined_on=date(2037, 1, 12), shared_net=7000)
        assert refused.value.message_dict.keys() == {"joined_on", "shared_net"}
