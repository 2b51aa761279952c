from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.prices.models import Quote


class Answer(models.Model):
    """What § 8 (6) and (7) EEG make the grid operator tell the applicant."""

    application = models.OneToOneField("PlantApplication", models.PROTECT, related_name="answer")
    given_on = models.DateField(default=clock.today)
    result = models.TextField(_("result of the grid check"), max_length=2000)
    connection_point = models.CharField(_("connection point"), max_length=300)
    point_assigned = models.BooleanField(
        _("we assign another point than the most favourable, and bear the extra cost"),
        default=False,
    )
    schedule = models.TextField(_("schedule"), max_length=3000)
    attendance = models.BooleanField(_("we must attend the commissioning"), default=False)
    attendance_reason = models.TextField(_("reason for attending"), max_length=1000, blank=True)
    estimate = models.ForeignKey(Quote, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return self.connection_point
