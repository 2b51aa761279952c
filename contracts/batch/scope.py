"""The open batch: what it has noted for writing, and what it has fetched."""

import gc
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from typing import Any

from django.db import connections, models, transaction

from contracts.batch import statements
from contracts.batch.memory import remembering
from contracts.batch.statements import Table

SIZE = 100
"""Contracts in a batch. Their locks, and on SQLite everyone's, are held for about half a second."""

_WRITTEN = re.compile(r'(?:INSERT (?:OR \w+ )?INTO|UPDATE|DELETE FROM) "(\w+)"')

Rows = dict[Any, models.Model]


class Scope:
    def __init__(self, *, defers: bool) -> None:
        self.defers = defers
        self.inserts: dict[Table, Rows] = defaultdict(dict)
        self.updates: dict[Table, dict[Any, tuple[models.Model, set[str]]]] = defaultdict(dict)
        self.deletes: dict[Table, set[Any]] = defaultdict(set)
        self.noted_tables: set[str] = set()
        self.ids: dict[str, Iterator[int]] = {}
        self.new: dict[Table, set[Any]] = defaultdict(set)
        self.expected: dict[Table, set[Any]] = defaultdict(set)
        self.fetched: dict[Any, dict[Any, list[Any]]] = defaultdict(dict)
        self.locked: Rows = {}
        self.written: set[str] = set()
        """The tables that statements of their own have written to."""
        self.collected: dict[Any, list[Any]] = {}
        self._is_writing = False

    def watch(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if not self._is_writing:
            if sql.startswith("ROLLBACK"):
                self._forget_all()
            elif sql.startswith("SAVEPOINT") or any(f'"{t}"' in sql for t in self.noted_tables):
                self.write()
            if match := _WRITTEN.match(sql):
                self._forget(match[1])
        return execute(sql, *rest)

    def _forget(self, table: str) -> None:
        self.written.add(table)
        self.ids.pop(table, None)
        for lookup in [each for each in self.fetched if table in each.tables]:
            del self.fetched[lookup]
        for model in {type(row) for row in self.locked.values()}:
            if table in names_of(model):
                self.locked.clear()

    def _forget_all(self) -> None:
        """All that is noted came after the savepoint."""
        for each in (self.inserts, self.updates, self.deletes, self.noted_tables, self.ids):
            each.clear()
        for known in (self.new, self.fetched, self.locked, self.collected):
            known.clear()

    def write(self) -> None:
        """In an order that unique keys allow. Foreign keys are checked at the commit."""
        self._is_writing = True
        try:
            for model, pks in self.deletes.items():
                model._base_manager.filter(pk__in=pks).delete()
            for model, changed in self.updates.items():
                _update(model, list(changed.values()))
            for model, rows in self.inserts.items():
                for table in statements.tables_of(model) if rows else ():
                    statements.insert(table, list(rows.values()))
        finally:
            self._is_writing = False
            for each in (self.inserts, self.updates, self.deletes, self.noted_tables):
                each.clear()


def _update(model: Table, changed: list[tuple[models.Model, set[str]]]) -> None:
    alike = defaultdict(list)
    for row, names in changed:
        alike[frozenset(names)].append(row)
    for same, rows in alike.items():
        for table in statements.tables_of(model):
            own = table._meta.local_concrete_fields
            if fields := [field for field in own if field.name in same and not field.primary_key]:
                statements.update(table, fields, rows)


_scope: ContextVar[Scope | None] = ContextVar("batch", default=None)
current = _scope.get
ON_NOTED: list[Callable[[Scope, models.Model, bool], None]] = []
"""Told of each row that comes, or with False goes."""
_names: dict[Table, frozenset[str]] = {}


def names_of(model: Table) -> frozenset[str]:
    if model not in _names:
        _names[model] = frozenset(each._meta.db_table for each in statements.tables_of(model))
    return _names[model]


def _deferring() -> Scope | None:
    return scope if (scope := current()) and scope.defers else None


def is_open() -> bool:
    return _deferring() is not None


@contextmanager
def _entered(scope: Scope) -> Iterator[None]:
    token = _scope.set(scope)
    try:
        with remembering(), connections["default"].execute_wrapper(scope.watch):
            yield
            scope.write()
    finally:
        _scope.reset(token)


@contextmanager
def opened() -> Iterator[None]:
    """One transaction."""
    if is_open():
        with transaction.atomic():
            yield
        return
    gc.collect(1)  # the last batch's rows point to each other, and would pile up as old garbage
    if page := current():  # which would not learn of all that this writes
        page.fetched.clear()
    with transaction.atomic(), _entered(Scope(defers=True)):
        yield


def reading() -> AbstractContextManager[None]:
    """For a page: lookups as in a batch, but no transaction, and `save` saves."""
    return _entered(Scope(defers=False))


def atomic() -> AbstractContextManager[None]:
    """A transaction, for what may be part of a batch, which stands or falls as a whole."""
    return nullcontext() if is_open() else transaction.atomic()


def _give_id(scope: Scope, row: models.Model) -> None:
    root, *heirs = statements.tables_of(type(row))
    if getattr(row, root._meta.pk.attname) is None:
        if (name := root._meta.db_table) not in scope.ids:
            scope.ids[name] = statements.free_ids(root)
        pk = next(scope.ids[name])
        for table in (root, *heirs):
            setattr(row, table._meta.pk.attname, pk)
            scope.new[table].add(pk)


def save(row: models.Model, *names: str) -> None:
    """The fields of these names, or all.

    A batch writes them as they are by then, and calls the row's `before_storing`, not its `save`.
    """
    if (scope := _deferring()) is None:
        row.save(force_insert=row._state.adding, update_fields=names or None)
        return
    model = type(row)
    if prepare := getattr(row, "before_storing", None):
        prepare()
    if row._state.adding:
        _give_id(scope, row)
        row._state.adding, row._state.db = False, "default"
        scope.inserts[model][row.pk] = row
        for tell in ON_NOTED:
            tell(scope, row, True)
    elif scope.inserts[model].get(row.pk) is not row:
        if row.pk in scope.inserts[model] or (
            scope.updates[model].get(row.pk, (row,))[0] is not row
        ):
            scope.write()  # another object for the same row comes first
        noted = scope.updates[model].setdefault(row.pk, (row, set()))[1]
        noted.update(names or (field.name for field in model._meta.concrete_fields))
    scope.noted_tables |= names_of(model)


def delete(row: models.Model) -> None:
    """For a row that nothing points to."""
    model = type(row)
    if (scope := _deferring()) is None:
        model._base_manager.filter(pk=row.pk).delete()
        return
    scope.updates[model].pop(row.pk, None)
    if scope.inserts[model].pop(row.pk, None) is None:
        scope.deletes[model].add(row.pk)
        scope.noted_tables |= names_of(model)
    for tell in ON_NOTED:
        tell(scope, row, False)


def is_new(row: models.Model) -> bool:
    """Made in this batch, so that no other transaction can see it."""
    return (scope := current()) is not None and row.pk in scope.new[type(row)]


def after_commit(act: Callable[..., object], key: Any, value: Any) -> None:
    """Call `act(key, values)`: for a batch once, with all of its values."""
    collected = scope.collected if (scope := _deferring()) else {}
    if values := collected.get((act, key)):
        values.append(value)
    else:
        transaction.on_commit(partial(act, key, collected.setdefault((act, key), [value])))
