from django.db import models
from django.utils.translation import gettext_lazy as _


class State(models.TextChoices):
    OFFERED = "offered", _("Offered")
    CONCLUDED = "concluded", _("Concluded")
    ACTIVE = "active", _("Active")
    INTERRUPTED = "interrupted", _("Interrupted")
    UNDER_NOTICE = "under_notice", _("Under notice")
    ENDED = "ended", _("Ended")
    DECLINED = "declined", _("Declined")
    EXPIRED = "expired", _("Expired")
    WITHDRAWN = "withdrawn", _("Revoked")


IN_FORCE = (State.CONCLUDED, State.ACTIVE, State.INTERRUPTED, State.UNDER_NOTICE)
EVER_IN_FORCE = (*IN_FORCE, State.ENDED, State.WITHDRAWN)
