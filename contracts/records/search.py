"""Finding dossiers by any part of a name, address or number.

PostgreSQL gets trigram indexes for it after every `migrate`. Without the extension `pg_trgm`, and
on SQLite, the same rows are found by reading all.
"""

import logging
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from django.apps import apps
from django.contrib.admin.utils import get_fields_from_path
from django.db import DatabaseError, connections, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

logger = logging.getLogger(__name__)

FEW = 3000
"""A word that occurs no more often than this is a good one to start from."""
_UMLAUTS = {"ae": "ä", "oe": "ö", "ue": "ü"}
_OF_ALL = (
    "reference",
    "customer__number",
    "customer__first_name",
    "customer__last_name",
    "customer__company_name",
    "customer__user__email",
    "installer__name",
    "site__street",
    "site__house_number",
    "site__postcode",
    "site__city",
    "site__parcel",
)


def _dossiers() -> QuerySet:
    return apps.get_model("records.Dossier").objects.order_by()


@cache
def _paths() -> list[str]:
    own = {path for model in apps.get_models() for path in getattr(model, "searched", ())}
    return [*_OF_ALL, *sorted(own)]


def _places(word: str) -> Iterator[Q]:
    word = re.sub(r"(?<=str)(aße|asse|\.)$", "", word, flags=re.I)  # however the street is spelt
    with_umlauts = re.sub("[aou]e", lambda pair: _UMLAUTS[pair[0]], word.lower())
    spellings = {word} if with_umlauts == word.lower() else {word, with_umlauts}
    if connections["default"].vendor == "sqlite":  # which folds the case of ASCII letters only
        foreign = [each for each in spellings if not each.isascii()]
        spellings |= {
            cased for each in foreign for cased in (each.lower(), each.title(), each.upper())
        }
    for spelling in spellings:
        yield from (Q((f"{path}__icontains", spelling)) for path in _paths())


def _few_with(word: str) -> list[int] | None:
    first, *others = (
        _dossiers().filter(place).values_list("pk", flat=True) for place in _places(word)
    )
    ids = list(first.union(*others, all=True)[: FEW + 1])
    return ids if len(ids) <= FEW else None


def condition(text: str) -> Q:
    """That every word occurs in one of a dossier's places."""
    words, found = text.replace(",", " ").replace("\0", "").split()[:8], Q()
    if connections["default"].vendor == "postgresql":
        for word in sorted((each for each in words if len(each) > 2), key=len, reverse=True):
            if (ids := _few_with(word)) is not None:
                words.remove(word)
                found = Q(pk__in=ids)
                break
    if not words:
        return found
    each_word = Q(*(Q(*_places(word), _connector=Q.OR) for word in words))
    if found:
        return Q(pk__in=list(_dossiers().filter(found, each_word).values_list("pk", flat=True)))
    return Q(Exists(_dossiers().filter(each_word, pk=OuterRef("pk"))))


def after_migrate(*, using: str, **kwargs: Any) -> None:
    connection = connections[using]
    if connection.vendor != "postgresql":
        return
    tables = connection.introspection.table_names()
    fields: list[Any] = [get_fields_from_path(_dossiers().model, path)[-1] for path in _paths()]
    try:
        with transaction.atomic(using), connection.cursor() as cursor:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            for field in fields:
                if (table := field.model._meta.db_table) in tables:
                    cursor.execute(
                        f"CREATE INDEX IF NOT EXISTS {table}_{field.column}_search ON {table}"
                        f' USING gin (UPPER("{field.column}"::text) gin_trgm_ops)'
                    )
    except DatabaseError as error:
        logger.warning("The search has no indexes, and is slow on much data: %s", error)
