from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _

from contracts.records import seals, search


def _create_cache_table(*, using: str, **kwargs: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)


def _tune_planner(*, connection: Any, **kwargs: Any) -> None:
    """The queries here are short, go by indexes and join many tables, each on its key."""
    if connection.vendor == "postgresql":
        connection.connection.execute(
            "SET join_collapse_limit = 4; SET random_page_cost = 1.1; SET jit = off"
        )


class RecordsConfig(AppConfig):
    name = "contracts.records"
    verbose_name = _("Records")

    def ready(self) -> None:
        pre_migrate.connect(seals.before_migrate, sender=self)
        post_migrate.connect(_create_cache_table, sender=self)
        post_migrate.connect(seals.after_migrate, sender=self)
        post_migrate.connect(search.after_migrate, sender=self)
        connection_created.connect(_tune_planner)
