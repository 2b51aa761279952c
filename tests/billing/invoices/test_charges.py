from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import partial

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction

from billing.invoices.models import Invoice
from billing.invoices.services import charges, corrections, gas, outlook
from billing.ledger import services as ledger
from contracts.agreements import services as agreements
from contracts.metering.models import LoadValue
from contracts.parties.models import Company, Utility
from contracts.prices.models import FuelMix
from contracts.records.errors import ConflictError
from tests import books, households, story
from tests.households import day
from tests.racing import race

MARKET_ID = "59000006500"
DECEMBER = {"first_day": day("2026-12-01"), "last_day": day("2026-12-31")}


@pytest.fixture
def works(monday, clerk):
    """A gas connection of 650 kW."""
    contract = story.ordered(
        story.GAS, operator={"company_name": "Werk KG", **households.HOME}
    ).contract
    agreements.assign_market_id(contract=contract, actor=clerk, market_id=MARKET_ID)
    return contract.reloaded()


def drawn(first, kws):
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    LoadValue.objects.bulk_create(
        LoadValue(market_id=MARKET_ID, starts_at=start + timedelta(hours=hour), minutes=60, kwh=kw)
        for hour, kw in enumerate(kws)
    )
    gas.watch([MARKET_ID])


def test_each_charge_of_the_grid_is_worked_out_from_its_inputs(works):
    today = {"last_day": day("2027-01-11")}
    for kind, inputs, net, vat in (
        ("commissioning", today, "54.62", "10.38"),
        ("metering", DECEMBER, "1.78", "0.34"),
        ("emergency_gas", {**DECEMBER, "kwh": Decimal(1000)}, "146.78", "27.89"),
        ("overrun", {**today, "kw": Decimal(700)}, "960.00", "0"),  # 50 kW at 3 times 6.40
        ("gas_theft", {**DECEMBER, "kw": Decimal(100)}, "511.50", "0"),  # 310 hours at 1.65 ct
    ):
        invoice = books.charge(works, kind=kind, **inputs)
        assert (invoice.net, invoice.vat) == (Decimal(net), Decimal(vat)), kind
    with pytest.raises(ConflictError):
        books.charge(works, kind="theft", **DECEMBER, kw=Decimal(1), hours=Decimal(1))


def test_the_penalties_of_supply_keep_to_their_limits(monday):
    home, devices = households.supplied(), {"kw": Decimal(2), "hours": Decimal(10)}
    assert books.charge(home, kind="theft", **DECEMBER, **devices).gross == Decimal("200.61")
    lie = {"shortfall": Decimal("40.10"), "text": "Gewerbe verschwiegen."}
    assert books.charge(home, kind="misstatement", **DECEMBER, **lie).gross == Decimal("80.20")
    with pytest.raises(ValidationError) as refusal:
        books.charge(
            home,
            kind="theft",
            **DECEMBER | {"first_day": day("2026-06-30")},
            kw=Decimal(2),
            hours=Decimal(11),
        )
    assert refusal.value.message_dict.keys() == {"first_day", "hours"}


def test_the_final_invoice_deducts_the_advance_with_its_vat(monday, clerk):
    case = story.connections.offer(
        application=story.connection(),
        actor=clerk,
        advance_kind="prepayment",
        advance_reason="Frühere Rückstände.",
        advance=Decimal(1190),
    )
    contract = agreements.accept(contract=case.contract, actor=story.account("kunde"))
    advance = contract.invoices.get()
    assert (advance.kind, advance.net) == ("advance", 1000)
    final = books.charge(contract, kind="work", last_day=day("2027-01-11"))
    assert (final.gross, final.deductions[0].vat) == (contract.quote.totals.gross, 190)
    assert ledger.balance(contract) == final.gross
    with pytest.raises(ConflictError, match="Schlussrechnung"):
        corrections.cancel(invoice=advance, actor=clerk, reason="Falsch.")


def test_cancelling_a_paid_invoice_leaves_the_payment_as_a_credit(works, clerk):
    before, invoice = ledger.balance(works), books.charge(works)
    books.pay(works, 119, invoice.entry)
    corrections.cancel(invoice=invoice, actor=clerk, reason="Kulanz.")
    assert ledger.balance(works) == before - 119


def test_just_after_midnight_in_berlin_the_new_year_has_begun(monday, time_machine):
    home = households.supplied()
    time_machine.move_to("2027-12-31 23:30 +00:00")
    invoice = books.charge(home)
    assert (invoice.issued_on, invoice.number[:5]) == (day("2028-01-01"), "2028-")


@pytest.mark.slow
@pytest.mark.usefixtures("_committing", "monday")
def test_twenty_at_once_get_consecutive_numbers_though_one_rolls_back():
    homes = [households.supplied(meter=1), households.supplied(meter=2)]

    def write(index):
        with transaction.atomic():
            books.charge(homes[index % 2])
            transaction.set_rollback(index == 7)

    race(*(lambda index=index: write(index) for index in range(20)))
    assert sorted(int(each.number[-6:]) for each in Invoice.objects.all()) == list(range(1, 20))


def test_an_overrun_is_proposed_charged_once_and_raises_the_capacity_when_paid(
    works, clerk, travel
):
    travel("2027-02-10")
    drawn("2027-02-01", [600, 680, 700, 650])
    finding = works.gas_findings.get()
    assert (finding.peak_kw, "gas_finding" in story.due(works)) == (700, True)
    gas.decide(finding=finding, actor=clerk, penalty=True, contribution=True)
    gas.watch([MARKET_ID])
    assert works.gas_findings.count() == 1

    contribution = works.invoices.get(kind="contribution")
    assert works.reloaded().capacity_kw == 650
    books.pay(works, contribution.gross, contribution.entry)
    assert works.reloaded().capacity_kw == 700


@pytest.mark.slow
def test_ten_years_below_seventy_percent_let_the_capacity_be_lowered(works, clerk, travel):
    travel("2037-02-01")
    drawn("2027-01-20", [450] * 87_900)
    finding = works.gas_findings.get(kind="unused")
    with pytest.raises(ValidationError):
        gas.decide(finding=finding, actor=clerk, lower_to=Decimal(449))
    gas.decide(finding=finding, actor=clerk, lower_to=Decimal(500))
    assert works.amendments.get().capacity_kw == 500


def test_a_fee_is_lowered_by_a_credit_note(monday, seller):
    home = households.supplied()
    given = {"last_day": day("2027-01-11"), "text": "Zwischenrechnung, geringere Kosten"}
    credit = partial(charges.charge, contract=home, actor=seller, kind="refund", **given)
    assert credit(net=Decimal(5)).gross == Decimal("-5.95")
    with pytest.raises(ConflictError):
        credit(net=Decimal(0))


def test_reactive_energy_is_free_within_the_cos_phi_of_the_data_sheet(monday):
    plant = story.concluded({"cos_phi": Decimal("0.95")})
    used = {"kwh": Decimal(10_000), "kvarh": Decimal(4000)}
    (line,) = books.charge(plant, kind="reactive", **DECEMBER, **used).lines
    assert (line.quantity, line.text[-4:]) == (713, "0,95")


@pytest.mark.parametrize("action", [corrections.mark_checked, corrections.cancel])
def test_a_grid_invoice_that_is_to_be_checked_leaves_the_queue(works, clerk, action):
    invoice = books.charge(works)
    agreements.give_notice(contract=works, actor=clerk)
    corrections.ask_to_check(works)
    action(
        invoice=invoice,
        actor=clerk,
        **({"reason": "Irrtum"} if action is corrections.cancel else {}),
    )
    assert "check_bill" not in story.due(works)


def test_a_supplier_without_a_grid_is_warned_until_it_names_the_operator(monday):
    Company.objects.update(is_grid_operator=False)
    FuelMix.objects.all().delete()
    assert [each.code for each in outlook.warnings()] == [
        "bills_lack_operator",
        "bills_lack_fuel_mix",
    ]
    Utility.objects.update(grid_operator="Fernnetz AG, Codenummer 9900000000009")
    assert [each.code for each in outlook.warnings()] == ["bills_lack_fuel_mix"]
    assert "Fernnetz AG" in households.last_letter(households.supplied())
