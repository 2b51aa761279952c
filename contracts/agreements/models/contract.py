from collections.abc import Iterator
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.agreements.models.terms import Family, Terms
from contracts.cases.models import Case, Landowner
from contracts.law import periods
from contracts.law.calendar import DAY
from contracts.law.reasons import Reason
from contracts.prices.models import Quote
from contracts.records.models import Document, Dossier
from contracts.records.steps import NOT_APPLICABLE, By, staying, step


def offer_is_valid(contract: "Contract", today: date) -> Iterator[Reason]:
    if contract.valid_until and today > contract.valid_until:
        yield Reason("offer_expired", {"until": contract.valid_until})


def offer_has_run_out(contract: "Contract", today: date) -> Iterator[Reason]:
    if (until := contract.valid_until) and today <= until:
        yield Reason("offer_running", {"until": until}, passes_on=until + DAY)


def landowner_consents(contract: "Contract", today: date) -> Iterator[Reason]:
    landowner = Landowner.of(contract.origin)
    if landowner and not landowner.consented_at:
        yield Reason("consent_missing")


def is_latest_offer(contract: "Contract", today: date) -> Iterator[Reason]:
    case = contract.origin and contract.origin.specific
    if isinstance(case, Case) and (case.is_closed or case.contracts.first() != contract):
        yield Reason("offer_replaced")


def is_a_consumers(contract: "Contract", today: date) -> Iterator[Reason]:
    if not contract.customer.is_consumer:
        yield Reason("not_a_consumer", basis="§ 312g BGB")


def may_withdraw(contract: "Contract", today: date) -> Iterator[Reason]:
    if (until := contract.withdrawal_ends_on) and today > until:
        yield Reason("withdrawal_over", {"until": until}, "§ 355 BGB")


def can_be_held(contract: "Contract", today: date) -> Iterator[Reason]:
    if contract.family != Family.GAS or contract.main_id or contract.payment_hold:
        yield NOT_APPLICABLE


def is_held(contract: "Contract", today: date) -> Iterator[Reason]:
    if not contract.payment_hold:
        yield NOT_APPLICABLE


def has_started(contract: "Contract", today: date) -> Iterator[Reason]:
    if today < contract.starts_on:
        yield Reason("not_started", {"start": contract.starts_on}, passes_on=contract.starts_on)


def is_connected(contract: "Contract", today: date) -> Iterator[Reason]:
    if contract.interrupted_on:
        yield Reason("already_interrupted")


def is_interrupted(contract: "Contract", today: date) -> Iterator[Reason]:
    if not contract.interrupted_on:
        yield Reason("not_interrupted")


def last_day_is_over(contract: "Contract", today: date) -> Iterator[Reason]:
    if (end := contract.ends_on) and today <= end:
        yield Reason("end_not_reached", {"end": end}, passes_on=end + DAY)


class Contract(Dossier):
    """A contract of any family, with the one lifecycle that they share.

    A contract under notice can be interrupted too. It then stays `under_notice`, and
    `interrupted_on` tells. Steps `by=By.SYSTEM` have no button of their own: the process that
    has checked its own conditions (commissioning, notice, arrears) takes them.
    """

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
    LIVE = (State.OFFERED, *IN_FORCE)

    reference_prefix = "V"
    page_name = "contract"
    billable = True
    events = {"offered": _("Contract offered"), "annex_replaced": _("Annex added or replaced")}

    dossier = models.OneToOneField(
        Dossier, models.CASCADE, parent_link=True, primary_key=True, related_name="as_contract"
    )
    family = models.CharField(_("kind"), max_length=20, choices=Family)
    origin = models.ForeignKey(
        Case, models.PROTECT, null=True, blank=True, related_name="contracts"
    )
    main = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="use_contracts"
    )
    """For a contract that only grants the use of a connection: its owner's contract."""
    replaces = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    """The earlier contract for this connection. An ongoing contract ends it by being concluded."""
    replaced_by = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="replaced"
    )
    replaced_on = models.DateField(null=True, blank=True)
    """Kept apart from `ends_on`, which holds again if the new contract is withdrawn from."""
    capacity_kw = models.DecimalField(max_digits=9, decimal_places=3, null=True, blank=True)
    is_ongoing = models.BooleanField(default=True)
    """False for one that orders a single piece of work."""
    terms = models.ManyToManyField(Terms, blank=True, related_name="contracts")
    quote = models.ForeignKey(Quote, models.PROTECT, null=True, blank=True, related_name="+")
    offer = models.ForeignKey(Document, models.PROTECT, null=True, blank=True, related_name="+")
    valid_until = models.DateField(_("offer valid until"), null=True, blank=True)
    starts_on = models.DateField(_("start of contract"))
    concluded_on = models.DateField(_("concluded on"), null=True, blank=True)
    accepted_by = models.CharField(_("accepted by"), max_length=170, blank=True)
    accepted_at = models.DateTimeField(null=True, blank=True)
    accepted_sha256 = models.CharField(max_length=64, blank=True)
    accepted_on_paper = models.BooleanField(default=False)
    payment_hold = models.BooleanField(default=False)
    """Commissioning waits until the connection is paid for. Only the gas terms allow that."""
    interrupted_on = models.DateField(null=True, blank=True)
    notice_received_on = models.DateField(null=True, blank=True)
    ends_on = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        constraints = [
            models.CheckConstraint(
                name="acceptance_is_recorded_whole",
                condition=models.Q(accepted_at=None)
                | (~models.Q(accepted_by="") & ~models.Q(accepted_sha256="")),
            )
        ]

    @property
    def title(self) -> str:
        return (
            str(_("Connection use contract for gas")) if self.main_id else self.get_family_display()
        )

    @property
    def lock_order(self) -> list[int]:
        return [self.origin_id, self.pk] if self.origin_id else [self.pk]

    @property
    def withdrawal_ends_on(self) -> date | None:
        if self.concluded_on is None or not self.customer.is_consumer:
            return None
        return periods.due("withdrawal_end", self.concluded_on, self.calendar).day

    @property
    def current_document(self) -> Document | None:
        """The concluded contract, or else the offer."""
        return self.documents.filter(kind="contract").first() or self.offer

    def _conclude(self, name: str, day: date) -> None:
        assert self.offer is not None
        self.accepted_by, self.accepted_at, self.concluded_on = name, clock.now(), day
        self.accepted_sha256 = self.offer.snapshot_sha256

    @step(
        {State.OFFERED: State.CONCLUDED},
        by=By.CUSTOMER,
        label=_("Accept the offer"),
        done=_("Contract concluded"),
        guards=[offer_is_valid, landowner_consents],
    )
    def accept(self, *, signatory: str) -> None:
        self._conclude(signatory, clock.today())

    @step(
        dict.fromkeys((State.OFFERED, State.EXPIRED), State.CONCLUDED),  # it may have come in time
        by=By.CLERK,
        label=_("Record the signed contract"),
        done=_("Contract concluded on paper"),
        guards=[is_latest_offer, landowner_consents],
    )
    def accept_on_paper(self, *, signatory: str, received_on: date) -> None:
        self._conclude(signatory, received_on)
        self.accepted_on_paper = True

    @step(
        {State.OFFERED: State.DECLINED},
        by=By.CUSTOMER | By.CLERK,
        label=_("Decline the offer"),
        done=_("Offer declined"),
    )
    def decline(self) -> None: ...

    @step(
        dict.fromkeys((State.OFFERED, State.CONCLUDED), State.WITHDRAWN),
        by=By.SYSTEM,
        done=_("Void, since the connection will not be built"),
    )
    def retract(self) -> None: ...

    @step(staying(State.OFFERED), by=By.SYSTEM, done=_("Offer revised"))
    def revise(self) -> None: ...

    @step(
        {State.OFFERED: State.EXPIRED},
        by=By.SYSTEM,
        done=_("Offer expired"),
        guards=[offer_has_run_out],
    )
    def expire(self) -> None: ...

    @step(
        dict.fromkeys(IN_FORCE, State.WITHDRAWN),
        by=By.CUSTOMER,
        label=_("Withdraw from the contract"),
        done=_("Withdrawn from the contract"),
        guards=[is_a_consumers, may_withdraw],
    )
    def withdraw(self) -> None: ...

    @step(
        dict.fromkeys(IN_FORCE, State.WITHDRAWN),
        by=By.CLERK,
        label=_("Record a withdrawal"),
        done=_("Withdrawn from the contract"),
        guards=[is_a_consumers],
    )
    def record_withdrawal(self) -> None: ...

    @step(dict.fromkeys(IN_FORCE, State.ENDED), by=By.SYSTEM, done=_("Replaced by a new contract"))
    def supersede(self, *, successor: "Contract") -> None:
        self.replaced_by, self.replaced_on = successor, clock.today()

    @step({State.ENDED: State.CONCLUDED}, by=By.SYSTEM, done=_("In force again"))
    def reinstate(self) -> None:
        self.replaced_by = self.replaced_on = None

    @step(
        staying(State.CONCLUDED),
        by=By.CLERK | By.SYSTEM,
        label=_("Hold commissioning until paid"),
        done=_("Commissioning waits for payment"),
        guards=[can_be_held],
    )
    def hold(self) -> None:
        self.payment_hold = True

    @step(
        staying(*IN_FORCE),
        by=By.CLERK | By.SYSTEM,
        label=_("Lift the payment hold"),
        done=_("Payment hold lifted"),
        guards=[is_held],
    )
    def lift_hold(self) -> None:
        self.payment_hold = False

    @step(
        {State.CONCLUDED: State.ACTIVE},
        by=By.SYSTEM,
        done=_("Contract is active"),
        guards=[has_started],
    )
    def activate(self) -> None: ...

    @step(
        {State.ACTIVE: State.INTERRUPTED, **staying(State.UNDER_NOTICE)},
        by=By.SYSTEM,
        done=_("Interrupted"),
        guards=[is_connected],
    )
    def interrupt(self) -> None:
        self.interrupted_on = clock.today()

    @step(
        {State.INTERRUPTED: State.ACTIVE, **staying(State.UNDER_NOTICE)},
        by=By.SYSTEM,
        done=_("Restored"),
        guards=[is_interrupted],
    )
    def restore(self) -> None:
        self.interrupted_on = None

    @step(
        dict.fromkeys((State.CONCLUDED, State.ACTIVE, State.INTERRUPTED), State.UNDER_NOTICE),
        by=By.SYSTEM,
        done=_("Notice given"),
    )
    def give_notice(self, *, received_on: date, ends_on: date) -> None:
        self.notice_received_on, self.ends_on = received_on, ends_on

    @step(
        {State.UNDER_NOTICE: State.ENDED},
        by=By.SYSTEM,
        done=_("Contract ended"),
        guards=[last_day_is_over],
    )
    def end(self) -> None: ...
