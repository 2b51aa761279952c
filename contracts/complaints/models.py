from collections.abc import Iterator
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.cases.models import Case, Item
from contracts.law.calendar import DAY
from contracts.law.reasons import Reason
from contracts.records.models import Dossier
from contracts.records.steps import By, only_if, step


def is_answered_or_late(case: "Complaint", today: date) -> Iterator[Reason]:
    if case.state in case.UNANSWERED and today <= case.answer_due_on:
        yield Reason(
            "answer_not_due", {"due": case.answer_due_on}, "§ 111b EnWG", case.answer_due_on + DAY
        )


def was_not_remedied(case: "Complaint") -> bool:
    """Closing a refused complaint does not close the way to arbitration."""
    last = case.journal.exclude(target="").last() if case.is_closed else None
    return last is None or (
        last.event == "close" and last.source in (case.State.REFUSED, case.State.PARTLY_REMEDIED)
    )


class Complaint(Case):
    class State(models.TextChoices):
        RECEIVED = "received", _("Received")
        IN_WORK = "in_work", _("Being looked into")
        REMEDIED = "remedied", _("Remedied")
        PARTLY_REMEDIED = "partly_remedied", _("Partly remedied")
        REFUSED = "refused", _("Refused")
        IN_ARBITRATION = "in_arbitration", _("Before the arbitration body")
        CLOSED = "closed", _("Closed")

    class Topic(models.TextChoices):
        BILL = "bill", _("A bill or a payment")
        CONTRACT = "contract", _("A contract or its prices")
        APPLICATION = "application", _("An application")
        OTHER = "other", _("Something else")

    class Cause(models.TextChoices):
        READING = "reading", _("Reading or meter")
        CALCULATION = "calculation", _("Calculation")
        PRICE = "price", _("Price")
        PAYMENT = "payment", _("Payment or reminder")
        DELAY = "delay", _("Delay")
        QUALITY = "quality", _("Outage or quality of supply")
        SERVICE = "service", _("Service")
        OTHER = "other", _("Something else")

    UNANSWERED = (State.RECEIVED, State.IN_WORK)
    _TO_ANSWER = (*UNANSWERED, State.IN_ARBITRATION)
    _ANSWERED = (State.REMEDIED, State.PARTLY_REMEDIED, State.REFUSED)

    reference_prefix = "BE"
    searched = ("as_case__complaint__number",)
    events = {
        **Case.events,
        "escalated": _("Escalated: the answer is due in a week"),
        "answer_overdue": _("The time to answer has run out"),
    }

    topic = models.CharField(_("subject"), max_length=20, choices=Topic)
    about = models.ForeignKey(
        Dossier, models.PROTECT, null=True, blank=True, related_name="complaints"
    )
    number = models.CharField(_("customer, contract or invoice number"), max_length=60, blank=True)
    text = models.TextField(_("complaint"), max_length=10_000)
    email = models.EmailField(_("e-mail address"), blank=True, db_index=True)
    """Of someone without an account. Signing in with it makes the complaint theirs."""
    disputes_amount = models.BooleanField(default=False)
    """Set by billing. It is then about our own invoice, and nobody else's to answer."""
    answer_due_on = models.DateField(_("answer due by"))
    answered_on = models.DateField(null=True, blank=True)
    cause = models.CharField(_("cause"), max_length=20, choices=Cause, blank=True)

    class Meta:
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")

    @property
    def lock_order(self) -> list[int]:
        return [*(self.about.specific.lock_order if self.about else ()), self.pk]

    @property
    def summary(self) -> str:
        return f"{self.title}: {self.get_topic_display()}"

    @property
    def guest_email(self) -> str:
        return "" if self.customer.user_id else self.email

    @property
    def is_closed(self) -> bool:
        return bool(self.state == self.State.CLOSED)

    @property
    def upload_items(self) -> tuple[str, ...]:
        return (Item.OTHER, Item.PHOTO)

    @step(
        {State.RECEIVED: State.IN_WORK},
        by=By.CLERK,
        label=_("Take it on"),
        done=_("Being looked into"),
    )
    def start(self) -> None: ...

    @step(
        dict.fromkeys(_TO_ANSWER, State.REMEDIED),
        by=By.CLERK,
        label=_("Remedy it"),
        done=_("Remedied"),
    )
    def remedy(self) -> None: ...

    @step(
        dict.fromkeys(_TO_ANSWER, State.PARTLY_REMEDIED),
        by=By.CLERK,
        label=_("Remedy it in part"),
        done=_("Partly remedied"),
    )
    def remedy_partly(self) -> None: ...

    @step(
        dict.fromkeys(UNANSWERED, State.REFUSED), by=By.CLERK, label=_("Refuse"), done=_("Refused")
    )
    def refuse(self) -> None: ...

    @step(
        dict.fromkeys(UNANSWERED, State.CLOSED),
        by=By.CLERK,
        label=_("Pass on to another company"),
        done=_("Passed on to another company"),
        guards=[only_if(lambda case: not case.disputes_amount)],
    )
    def pass_on(self) -> None: ...

    @step(
        dict.fromkeys(
            (*UNANSWERED, State.PARTLY_REMEDIED, State.REFUSED, State.CLOSED), State.IN_ARBITRATION
        ),
        by=By.CUSTOMER | By.CLERK,
        label=_("The arbitration body has been called on"),
        done=_("Before the arbitration body"),
        guards=[
            only_if(lambda case: case.customer.is_consumer),
            only_if(was_not_remedied),
            is_answered_or_late,
        ],
    )
    def arbitrate(self) -> None: ...

    @step(
        dict.fromkeys((*_ANSWERED, State.IN_ARBITRATION), State.CLOSED),
        by=By.CLERK,
        label=_("Close the complaint"),
        done=_("Complaint closed"),
    )
    def close(self) -> None: ...

    @step(
        dict.fromkeys((*_TO_ANSWER, State.PARTLY_REMEDIED, State.REFUSED), State.CLOSED),
        by=By.CUSTOMER,
        label=_("Take the complaint back"),
        done=_("Complaint taken back"),
    )
    def withdraw(self) -> None: ...

    @step(
        dict.fromkeys((*_ANSWERED, State.CLOSED), State.RECEIVED),
        by=By.CUSTOMER | By.CLERK,
        label=_("Reopen the complaint"),
        done=_("Complaint reopened"),
        guards=[only_if(lambda case: not case.journal.filter(event="pass_on").exists())],
    )
    def reopen(self) -> None: ...


class TextBlock(models.Model):
    title = models.CharField(_("title"), max_length=80, unique=True)
    text = models.TextField(_("text"), max_length=5000)

    class Meta:
        verbose_name = _("text block")
        verbose_name_plural = _("text blocks")
        ordering = ["title"]

    def __str__(self) -> str:
        return self.title
