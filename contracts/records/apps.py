from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _

from contracts.records import seals


class RecordsConfig(AppConfig):
    name = "contracts.records"
    verbose_name = _("Records")

    def ready(self) -> None:
        pre_migrate.connect(seals.before_migrate, sender=self)
        post_migrate.connect(seals.after_migrate, sender=self)
