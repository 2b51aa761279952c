from django.db import models

from contracts import clock
from contracts.cases.models.case import Case


class Mandate(models.Model):
    """An installer's request that the customer confirm a draft made in their name."""

    case = models.OneToOneField(Case, models.CASCADE, related_name="mandate")
    email = models.EmailField()
    link_digest = models.CharField(max_length=64, db_index=True)
    sent_at = models.DateTimeField(default=clock.now)
    declined_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.email
