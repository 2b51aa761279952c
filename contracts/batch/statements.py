"""Writing many rows of one table, whose ids are known beforehand.

`bulk_create` would spend most of its time on compiling SQL, and refuses inherited models.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, cast

from django.db import connections, models

Table = type[models.Model]

RESERVED = 100
"""Ids that are left over leave a gap, which no id minds."""


def tables_of(model: Table) -> tuple[Table, ...]:
    """Its ancestors first."""
    return (*reversed(model._meta.get_parent_list()), model)


def free_ids(table: Table) -> Iterator[int]:
    """Valid until the transaction ends or something else inserts into the table."""
    connection, name = connections["default"], table._meta.db_table
    if connection.vendor == "sqlite":  # where this transaction is the only one that writes
        with connection.cursor() as cursor:
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [name])
            (last,) = cursor.fetchone() or (0,)
        yield from count(last + 1)
    while True:
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT nextval(s) FROM pg_get_serial_sequence(%s, 'id') s, generate_series(1, %s)",
                [name, RESERVED],
            )
            ids = sorted(each for (each,) in cursor.fetchall())
        yield from ids


def _column(field: models.Field, rows: Sequence[models.Model]) -> list[Any]:
    connection, prepare = connections["default"], field.get_db_prep_save
    values = [getattr(row, field.attname) for row in rows]
    if isinstance(field, models.JSONField | models.FileField):
        return [prepare(value, connection) for value in values]
    known: dict[Any, Any] = {}  # most columns repeat a few values
    return [
        known[value] if value in known else known.setdefault(value, prepare(value, connection))
        for value in values
    ]


def _values(fields: Sequence[models.Field], rows: Sequence[models.Model]) -> list[tuple[Any, ...]]:
    return list(zip(*(_column(field, rows) for field in fields), strict=True))


def _quoted(name: str | None) -> str:
    quote: Callable[[str], str] = connections["default"].ops.quote_name
    return quote(str(name))


def insert(table: Table, rows: Sequence[models.Model]) -> None:
    connection, fields = connections["default"], table._meta.local_concrete_fields
    target = f"{_quoted(table._meta.db_table)} ({', '.join(_quoted(f.column) for f in fields)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for values in _values(fields, rows):
                    copy.write_row(values)
        else:
            marks = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", _values(fields, rows))


def update(table: Table, fields: Sequence[Any], rows: Sequence[models.Model]) -> None:
    connection, key = connections["default"], cast(Any, table._meta.pk)
    name, values = _quoted(table._meta.db_table), _values([key, *fields], rows)
    columns = [_quoted(field.column) for field in (key, *fields)]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            kinds = (field.cast_db_type(connection) for field in (key, *fields))
            arrays = ", ".join(f"%s::{str(kind).partition('(')[0]}[]" for kind in kinds)
            changes = ", ".join(f"{column} = v.{column}" for column in columns[1:])
            cursor.execute(
                f"UPDATE {name} SET {changes} FROM unnest({arrays}) v({', '.join(columns)})"
                f" WHERE {name}.{columns[0]} = v.{columns[0]}",
                [list(column) for column in zip(*values, strict=True)],
            )
        else:
            changes = ", ".join(f"{column} = %s" for column in columns[1:])
            cursor.executemany(
                f"UPDATE {name} SET {changes} WHERE {columns[0]} = %s",
                [(*rest, pk) for pk, *rest in values],
            )
