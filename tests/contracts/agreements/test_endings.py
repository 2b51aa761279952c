from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from contracts.agreements import services as agreements
from contracts.agreements.models import Contract
from contracts.outages.services import events as outages
from contracts.parties.actors import SYSTEM
from contracts.parties.models import Customer, Utility
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.steps import By, steps_of
from contracts.records.transitions import moving
from tests import books, households, story
from tests.households import day, supplied

pytestmark = pytest.mark.usefixtures("monday")


def breach(contract, clerk, kind="other", on="2027-01-11"):
    given = {"kind": kind, "day": day(on), "description": "Nicht gezahlt."}
    return agreements.record_breach(contract=contract, actor=clerk, **given)


def test_every_step_is_refused_in_the_wrong_state_and_to_the_wrong_person(
    customer, seller, stranger
):
    contract = supplied()
    actors = {By.CUSTOMER: customer, By.CLERK: seller, By.SYSTEM: SYSTEM}
    actors[By.ACCOUNTANT] = story.account("buchhaltung")
    for name, step in steps_of(Contract).items():
        allowed = next(actor for by, actor in actors.items() if by in step.by)
        wrong = [stranger, story.account("netz")]
        for actor in wrong + [actor for by, actor in actors.items() if by not in step.by]:
            with pytest.raises(NotAllowedError), moving(contract, name, actor=actor):
                pass
        for state in set(Contract.State.values) - set(step.moves):
            Contract.objects.filter(pk=contract.pk).update(state=state)
            with pytest.raises(ConflictError) as conflict, moving(contract, name, actor=allowed):
                pass
            assert story.codes(conflict) == ["wrong_state"]


def test_notice_is_confirmed_with_its_end_and_the_sweep_ends_it_once(customer, travel):
    contract = agreements.give_notice(
        contract=story.concluded(), actor=customer, wished_end=day("2027-01-20")
    )
    assert "11.01.2027, 12:00 Uhr" in households.last_letter(contract)
    assert "letzte Tag des Vertrags ist der 28.02.2027" in story.mails()[-1].body
    with pytest.raises(ConflictError):
        agreements.give_notice(contract=contract, actor=customer)
    travel("2027-03-04")
    households.sweep()
    households.sweep()
    assert contract.reloaded().state == "ended"
    assert [mail.subject for mail in story.mails()].count(story.mails()[-1].subject) == 1


def test_only_a_clerk_can_date_a_notice_back(customer, seller, travel):
    contract = supplied()
    travel("2027-02-20")
    with pytest.raises(NotAllowedError):
        agreements.give_notice(contract=contract, actor=customer, received_on=day("2027-02-01"))
    ended = agreements.give_notice(contract=contract, actor=seller, received_on=day("2027-02-01"))
    assert (ended.state, ended.ends_on) == ("ended", day("2027-02-15"))


def test_gas_keeps_the_notice_it_was_offered_with_and_takes_its_users_along(customer, clerk):
    Utility.objects.update(gas_notice_months=3)
    main = story.ordered(story.GAS, users=[story.TENANT]).contract
    use = agreements.accept_on_paper(contract=main.use_contracts.get(), actor=clerk)
    assert "3 Monate zum Monatsende" in story.wording_of(main.offer)
    Utility.objects.update(gas_notice_months=1)
    assert agreements.give_notice(contract=main, actor=customer).ends_on == day("2027-04-30")
    assert use.reloaded().ends_on == day("2027-04-30")

    assert agreements.revoke_notice(contract=main, actor=clerk).state == "concluded"
    assert (use.reloaded().ends_on, story.due(main)) == (None, {})
    with pytest.raises(ConflictError):
        breach(main, clerk)


def test_a_building_site_connection_ends_on_its_day(travel):
    details = {"subject": "temporary", "capacity_kw": "20", "needed_until": "2027-06-30"}
    contract = story.ordered(details).contract
    travel("2027-07-01")
    households.sweep()
    assert contract.reloaded().state == "ended"


def test_a_replaced_contract_comes_back_under_its_notice(customer):
    old = agreements.give_notice(contract=story.concluded(), actor=customer)
    new = story.concluded()
    agreements.supersede(contract=old, by=new)
    agreements.withdraw(contract=new, actor=customer)
    assert (old.reloaded().state, story.due(old)) == ("under_notice", {"end": "2027-02-28"})


def test_the_utility_gives_no_notice_while_it_has_a_duty(seller):
    basic, special = supplied(), supplied("OEKO", meter=2)
    with pytest.raises(ValidationError, match="Versorgungspflicht"):
        agreements.give_own_notice(contract=basic, actor=seller)
    assert basic.reloaded().state == "active"
    assert agreements.give_own_notice(contract=special, actor=seller).ends_on == special.bound_until


def test_an_agreed_end_can_only_come_earlier(seller):
    contract = agreements.agree_end(contract=supplied(), actor=seller, day=day("2027-02-01"))
    for refused in ("2027-02-02", "2027-01-09"):
        with pytest.raises(ValidationError):
            agreements.agree_end(contract=contract, actor=seller, day=day(refused))
    assert contract.reloaded().ends_on == day("2027-02-01")


def test_supply_ends_over_arrears_only_after_warning_threshold_and_hardship(seller, travel):
    contract = supplied()
    books.owe(contract, "187.99")
    with pytest.raises(ConflictError):
        agreements.warn(contract=contract, actor=seller)
    breach(contract, seller)
    with pytest.raises(ValidationError, match="schon ein solcher"):
        breach(contract, seller)
    breach(contract, seller, on="2027-01-04")
    agreements.warn(contract=contract, actor=seller)
    owed = {
        "contract": contract,
        "actor": seller,
        "is_proportionate": True,
    }
    travel("2027-01-25")
    with pytest.raises(ConflictError) as conflict:
        agreements.terminate(**owed)
    assert conflict.value.reasons[0].passes_on == day("2027-01-26")

    travel("2027-01-26")
    with pytest.raises(ConflictError, match="188,00"):
        agreements.terminate(**owed)
    books.owe(contract, "0.01")
    with pytest.raises(ValidationError, match="unverhältnismäßig"):
        agreements.terminate(**owed | {"is_proportionate": False})
    assert agreements.terminate(**owed).ends_on == day("2027-01-26")
    assert "04.01.2027: Nicht gezahlt." in households.last_letter(contract)


def test_termination_waits_for_a_warning_that_lay_here_and_for_a_known_need(seller, travel):
    contract = supplied()
    Customer.objects.update(delivery="post")
    books.owe(contract, 400)
    breach(breach(contract, seller), seller, on="2027-01-04")
    agreements.warn(contract=contract, actor=seller)
    travel("2027-02-01")
    books.send_post()
    owed = {"contract": contract, "actor": seller, "is_proportionate": True}
    with pytest.raises(ConflictError) as conflict:
        agreements.terminate(**owed)
    assert conflict.value.reasons[0].passes_on == day("2027-02-20")
    travel("2027-02-20")
    outages.register_dependence(contract=contract, actor=seller, reason="Beatmungsgerät")
    with pytest.raises(ConflictError) as conflict:
        agreements.terminate(**owed)
    assert story.codes(conflict) == ["dependence_unweighed"]


def test_tampering_once_ends_tenant_power(seller):
    contract = breach(households.tenant(), seller, "tampering")
    assert agreements.terminate(contract=contract, actor=seller).ending == "termination"


def test_an_amendment_applies_once_it_is_accepted(customer, clerk):
    contract = story.ordered().contract
    offer = {
        "contract": contract,
        "actor": clerk,
        "text": "Mehr Leistung.",
        "capacity_kw": Decimal(35),
    }
    with pytest.raises(ConflictError):
        agreements.accept_amendment(contract=contract, actor=customer)
    agreements.offer_amendment(**offer)
    with pytest.raises(ConflictError):
        agreements.offer_amendment(**offer)
    assert agreements.decline_amendment(contract=contract, actor=customer).capacity_kw == 32
    with pytest.raises(ConflictError):
        agreements.decline_amendment(contract=contract, actor=customer)
    agreements.offer_amendment(**offer)
    assert agreements.accept_amendment(contract=contract, actor=customer).capacity_kw == 35
    assert "dann 35 kW" in households.last_letter(contract)
    with pytest.raises(ValidationError):
        agreements.offer_amendment(**offer | {"contract": story.concluded()})


@pytest.mark.parametrize(
    ("make", "who", "first"),
    [(story.concluded, "netz", "2027-02-02"), (supplied, "vertrieb", "2027-01-19")],
)
def test_a_reading_is_announced_with_its_lead_and_a_second_day(make, who, first):
    visit = {"contract": make(), "actor": story.account(who), "kind": "reading"}
    later = day("2027-03-01")
    with pytest.raises(ValidationError, match="zweiten Tag"):
        agreements.announce(**visit, day=day(first))
    with pytest.raises(ValidationError, match="§"):
        agreements.announce(
            **visit, day=later, alternative=day(first).replace(day=day(first).day - 1)
        )
    told = agreements.announce(**visit, day=day(first), alternative=later)
    assert "den 01.03.2027 an" in households.last_letter(told)


def test_emergency_gas_is_told_for_gas_alone(clerk):
    told = {"actor": clerk, "kind": "emergency_gas", "day": day("2027-01-08"), "details": "14 ct"}
    gas = agreements.announce(contract=story.ordered(story.GAS).contract, **told)
    assert "Notversorgung" in households.last_letter(gas)
    with pytest.raises(ValidationError):
        agreements.announce(contract=story.concluded(), **told)


def test_a_gas_user_follows_the_main_contract_through_every_end_that_is_taken_back(customer, clerk):
    main = story.ordered(story.GAS, users=[story.TENANT]).contract
    use = agreements.accept_on_paper(contract=main.use_contracts.get(), actor=clerk)
    agreements.give_notice(contract=use, actor=clerk, wished_end=day("2027-12-31"))
    agreements.give_notice(contract=main, actor=customer, wished_end=day("2027-09-30"))
    agreements.agree_end(contract=main, actor=clerk, day=day("2027-06-30"))
    for last_day in ("2027-09-30", "2027-12-31"):
        agreements.revoke_notice(contract=main, actor=clerk)
        assert use.reloaded().ends_on == day(last_day)
