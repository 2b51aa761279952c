"""Queries whose SQL is built once. Building it takes Django longer than the database needs."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import lru_cache
from itertools import count
from typing import Any, TypeVar

from django.db import connections, models

T = TypeVar("T")
Ids = int | Sequence[int]

_FIRST_MARK = -(10**15)


def prepared(build: Callable[..., "models.QuerySet[Any, T]"]) -> Callable[..., list[T]]:
    """The rows of `build(*arguments)`, where each argument is an id or a list of ids.

    `build` runs once, with stand-ins. So it may only filter by them, and may depend on nothing
    else: neither on the day nor on who is asking. An empty list gives no rows.
    """

    @lru_cache(maxsize=32)
    def compiled(lengths: tuple[int | None, ...]) -> tuple[Any, Any, str, Sequence[Any]]:
        marks = count(_FIRST_MARK)
        rows = build(
            *(next(marks) if n is None else [next(marks) for _ in range(n)] for n in lengths)
        )
        compiler = rows.all().query.get_compiler("default")
        sql, params = compiler.as_sql()
        if any(mark not in params for mark in range(_FIRST_MARK, next(marks))):
            raise TypeError(f"{build} does more with its arguments than to filter by them.")
        return rows, compiler, sql, params

    def run(*arguments: Ids) -> list[T]:
        lengths = tuple(None if isinstance(each, int) else len(each) for each in arguments)
        if 0 in lengths:
            return []
        template, shared, sql, params = compiled(lengths)
        ids = (pk for each in arguments for pk in ([each] if isinstance(each, int) else each))
        given = dict(enumerate(ids, _FIRST_MARK))
        values = [given.get(each, each) if isinstance(each, int) else each for each in params]
        compiler, rows = copy(shared), template.all()
        compiler.connection, compiler.as_sql = connections["default"], lambda: (sql, values)
        rows.query.get_compiler = lambda *args, **kwargs: compiler
        return list(rows)

    return run
