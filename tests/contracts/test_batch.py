from contextlib import suppress
from decimal import Decimal

import pytest
from django.db import transaction

from billing.invoices.models import Invoice, RunItem
from billing.invoices.services import energy, runs
from contracts import batch
from contracts.agreements.models import Contract
from contracts.parties.actors import SYSTEM
from contracts.parties.models import Customer
from portal.benchmark import tables, town
from portal.exchange.contracts import import_contracts
from tests import books

BY_NAME = batch.Lookup(Customer.objects.all, "last_name")
pytestmark = pytest.mark.django_db


def names():
    return list(Customer.objects.order_by("pk").values_list("first_name", flat=True))


def test_a_query_of_its_own_sees_what_is_noted_and_ids_keep_their_order():
    with batch.opened():
        batch.save(first := Customer(first_name="A"))
        Customer.objects.create(first_name="B")
        batch.save(Customer(first_name="C"))
        first.first_name = "A\tÄ\\N"
        batch.save(first, "first_name")
        assert names() == ["A\tÄ\\N", "B", "C"]
    Customer.objects.create(first_name="D")
    assert names() == ["A\tÄ\\N", "B", "C", "D"]


def test_a_lookup_follows_noted_rows_and_statements_of_their_own(django_assert_num_queries):
    Customer.objects.create(last_name="X", first_name="A")
    with batch.opened():
        BY_NAME.fetch("XY")
        batch.save(new := Customer(last_name="Y"))
        with django_assert_num_queries(0):
            assert BY_NAME.of("Y") == [new]
            batch.delete(new)
            assert BY_NAME.of("Y") == []
        Customer.objects.update(first_name="B")
        assert BY_NAME.first("X").first_name == "B"
    assert names() == ["B"]


def test_what_a_savepoint_or_the_batch_undoes_is_not_written():
    with batch.opened():
        batch.save(Customer(first_name="A"))
        with suppress(KeyError), transaction.atomic():
            batch.save(Customer(first_name="B"))
            raise KeyError
        batch.save(Customer(first_name="C"))
    with suppress(KeyError), batch.opened():
        batch.save(Customer(first_name="D"))
        raise KeyError
    assert names() == ["A", "C"]


def test_two_objects_for_one_row_are_written_in_their_order():
    stored = Customer.objects.create()
    with batch.opened():
        for name, field in (("A", "first_name"), ("B", "last_name")):
            setattr(own := Customer.objects.model(pk=stored.pk), field, name)
            own._state.adding = False
            batch.save(own, field)
    assert Customer.objects.values_list("first_name", "last_name").get() == ("A", "B")


def test_a_contract_that_fails_holds_up_no_other_and_leaves_no_gap(utility, monkeypatch, caplog):
    town.take(import_contracts, tables.contracts(7, since := town.first_day()))
    bad, issue_all = Contract.objects.order_by("pk")[4], energy.issue_all

    def failing(contract, *arguments, **options):
        issue_all(contract, *arguments, **options)
        if contract == bad:
            raise ZeroDivisionError

    monkeypatch.setattr(energy, "issue_all", failing)
    run = runs.start(until=since.replace(month=12, day=31), actor=SYSTEM, issuing=True)
    runs.work_off(run)
    assert [item.contract for item in run.items.exclude(state=RunItem.State.BILLED)] == [bad]
    assert Invoice.objects.count() == 6
    assert "ZeroDivisionError" in caplog.text
    assert books.command("verify").strip() == "All is whole."


def test_a_bill_from_a_batch_is_the_one_that_is_worked_out_alone(utility):
    town.take(import_contracts, tables.contracts(12, since := town.first_day()))
    until = since.replace(month=12, day=31)

    def figures(invoice):
        return invoice.contract_id, invoice.lines, invoice.deductions, Decimal(invoice.balance)

    alone = [next(energy.drafts(each, until)).invoice for each in Contract.objects.order_by("pk")]
    runs.work_off(runs.start(until=until, actor=SYSTEM, issuing=True))
    assert list(map(figures, Invoice.objects.order_by("pk"))) == list(map(figures, alone))
    assert all(books.is_balanced(each) for each in Contract.objects.all())


def test_a_prepared_query_gives_what_the_plain_one_does_for_any_ids():
    def build(ids, other):
        return (
            Customer.objects.filter(pk__in=ids, last_name="Gleich").exclude(pk=other).order_by("pk")
        )

    a, b, c = (Customer.objects.create(last_name="Gleich").pk for _ in range(3))
    ask = batch.prepared(build)
    for arguments in (([a, b], a), ([b, c], a), ([c, c], a), ([a, b, c], b), ([], a)):
        assert ask(*arguments) == list(build(*arguments))
    Customer.objects.filter(pk=b).update(first_name="Neu")
    assert [each.first_name for each in ask([a, b], a)] == ["Neu"]
    with pytest.raises(TypeError, match="more with its arguments"):
        batch.prepared(lambda pk: Customer.objects.filter(pk=pk * 2))(a)
