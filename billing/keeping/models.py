from django.db import models

from contracts import clock


class Purge(models.Model):
    """That one customer's records were removed after their retention period. It names nobody."""

    sealed_when = "TRUE"

    at = models.DateTimeField(default=clock.now)
    dossiers = models.PositiveIntegerField()
    invoice_numbers = models.JSONField(default=list)

    def __str__(self) -> str:
        return str(self.at)
