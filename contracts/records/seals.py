"""Database triggers that keep sealed rows from being changed or deleted.

A model opts in with `sealed_when`, an SQL condition on the old row under which an update is
refused; a delete always is. The triggers are not part of any migration, because SQLite drops a
table's triggers whenever a later migration rebuilds it. They are set anew after every `migrate`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import connections, transaction

_POSTGRES_FUNCTION = """
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is sealed';
END $$
"""


def _triggers(using: str) -> Iterator[tuple[str, str, str, str]]:
    tables = connections[using].introspection.table_names()
    for model in apps.get_models():
        condition, table = getattr(model, "sealed_when", None), model._meta.db_table
        if condition and table in tables:
            yield f"{table}_no_update", table, "UPDATE", condition
            yield f"{table}_no_delete", table, "DELETE", "TRUE"


def lift(using: str) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for name, table, _event, _condition in _triggers(using):
            on_table = f" ON {table}" if connection.vendor == "postgresql" else ""
            cursor.execute(f"DROP TRIGGER IF EXISTS {name}{on_table}")


def apply(using: str) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_POSTGRES_FUNCTION)
        for name, table, event, condition in _triggers(using):
            when = f"{name} BEFORE {event} ON {table} FOR EACH ROW WHEN ({condition})"
            if connection.vendor == "postgresql":
                cursor.execute(f"CREATE OR REPLACE TRIGGER {when} EXECUTE FUNCTION refuse_change()")
            else:
                refusal = f"SELECT RAISE(ABORT, '{table} is sealed')"
                cursor.execute(f"CREATE TRIGGER IF NOT EXISTS {when} BEGIN {refusal}; END")


@contextmanager
def lifted() -> Iterator[None]:
    """For the purge alone. No other transaction ever sees the tables unsealed."""
    with transaction.atomic():
        connections["default"].check_constraints()  # PostgreSQL keeps triggers while checks pend
        lift("default")
        yield
        connections["default"].check_constraints()
        apply("default")


def missing() -> list[str]:
    connection = connections["default"]
    is_postgres = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'"
            if is_postgres
            else "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        )
        present = {name for (name,) in cursor.fetchall()}
    return sorted({table for name, table, *_rest in _triggers("default") if name not in present})


def before_migrate(*, using: str, plan: list[Any], **kwargs: Any) -> None:
    if plan:
        lift(using)


def after_migrate(*, using: str, **kwargs: Any) -> None:
    apply(using)
