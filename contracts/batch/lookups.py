"""Reading in a batch."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, TypeVar

from django.db import models

from contracts.batch import statements
from contracts.batch.queries import prepared
from contracts.batch.scope import ON_NOTED, Scope, current, names_of
from contracts.batch.statements import Table

M = TypeVar("M", bound=models.Model)


class Lookup(Generic[M]):
    """The rows that have a key, such as the readings of a meter. Declare it once, in a module.

    `key` is a path such as "contract__location". `keep` says in Python what the query's filter
    says in SQL, for rows that are made or changed in the batch.
    """

    declared: ClassVar[list["Lookup[Any]"]] = []

    def __init__(
        self, rows: Callable[[], models.QuerySet[M]], key: str, keep: Callable[[M], object] = bool
    ) -> None:
        self.rows, self.key, self.keep = rows, key, keep
        self._by_id = prepared(self._having)
        self.declared.append(self)

    def _having(self, key: Any) -> models.QuerySet[M]:
        return self.rows().filter(**{self.key: key})

    def _ask(self, key: Any) -> list[M]:
        return self._by_id(key) if isinstance(key, int) else list(self._having(key))

    @cached_property
    def model(self) -> type[M]:
        return self.rows().model

    @cached_property
    def tables(self) -> frozenset[str]:
        return names_of(self.model)

    @cached_property
    def _field(self) -> Any:
        model: Any = self.model
        for name in self.key.split("__"):
            field = model._meta.get_field(name)
            model = field.related_model
        return field

    @cached_property
    def _path(self) -> list[str]:
        return [*self.key.split("__")[:-1], self._field.attname]

    def key_of(self, row: M) -> Any:
        """None where a link on the way is empty."""
        found: Any = row
        for name in self._path:
            found = found and getattr(found, name)
        return found

    def of(self, key: Any) -> list[M]:
        if (scope := current()) is None:
            return [row for row in self._ask(key) if self.keep(row)]
        if key not in scope.fetched[self]:
            parent, is_untouched = self._field.related_model, not self.tables & scope.written
            if is_untouched and key in scope.expected[parent] and len(scope.expected[parent]) > 1:
                self.fetch(scope.expected[parent])
            else:
                scope.fetched[self][key] = self._ask(key)
        return [row for row in scope.fetched[self][key] if self.keep(row)]

    def first(self, key: Any) -> M | None:
        return next(iter(self.of(key)), None)

    def fetch(self, keys: Iterable[Any]) -> list[M]:
        """In a batch: get the rows of all these keys now. Those of `expect` need no call."""
        scope = current()
        assert scope
        fresh: dict[Any, list[M]] = {key: [] for key in keys if key not in scope.fetched[self]}
        found = self.rows().filter(**{f"{self.key}__in": fresh})
        rows = list(found.annotate(looked_up_by=models.F(self.key)))
        for row in rows:
            fresh[vars(row).pop("looked_up_by")].append(row)
        scope.fetched[self] |= fresh
        expect(rows)
        return rows


@cache
def _children(model: Table, name: str) -> Lookup[Any]:
    relation = getattr(model, name).rel
    return Lookup(relation.related_model._default_manager.all, relation.field.name)


def related(row: models.Model, name: str) -> list[Any]:
    """`row.<name>.all()` as a lookup, for rows that no batch makes."""
    if name in getattr(row, "_prefetched_objects_cache", ()):
        return list(getattr(row, name).all())
    return _children(type(row), name).of(row.pk)


_concerned: dict[tuple[Table, int], tuple[list[Lookup[Any]], list[Lookup[Any]]]] = {}


def _note(scope: Scope, row: models.Model, comes: bool) -> None:
    if (known := (type(row), len(Lookup.declared))) not in _concerned:
        tables = statements.tables_of(type(row))
        _concerned[known] = (
            [each for each in Lookup.declared if each.model in tables],
            [each for each in Lookup.declared if each._field.related_model in tables],
        )
    own, of_children = _concerned[known]
    for lookup in own:
        fetched = scope.fetched[lookup]
        if fetched and (rows := fetched.get(lookup.key_of(row))) is not None:
            rows[:] = [*rows, row] if comes else [each for each in rows if each != row]
    if row.pk in scope.new[type(row)]:
        for lookup in of_children:
            scope.fetched[lookup][row.pk] = []


ON_NOTED.append(_note)


def expect(rows: Iterable[models.Model]) -> None:
    """What is looked up for one of these will be wanted for all of them."""
    if (scope := current()) and (rows := list(rows)):
        for table in statements.tables_of(type(rows[0])):
            scope.expected[table].update(row.pk for row in rows)


def hold(rows: Iterable[models.Model]) -> None:
    """Of one family of tables: these are locked, and these objects stand for them."""
    if (scope := current()) and scope.defers:
        scope.locked |= {row.pk: row for row in rows}


def locked_row(pk: int) -> Any:
    return scope.locked.get(pk) if (scope := current()) else None
