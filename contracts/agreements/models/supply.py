from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.agreements.models.contract import Contract
from contracts.law import lifecycle
from contracts.law import tariffs as law
from contracts.law.money import Euros
from contracts.parties.models import Address, BankMandate
from contracts.prices import tariffs


class Supply(Address):
    """What a supply contract has beyond the others. The address is the one after moving out."""

    class Payment(models.TextChoices):
        DEBIT = "debit", _("SEPA direct debit")
        TRANSFER = "transfer", _("Bank transfer or standing order")

    class Period(models.IntegerChoices):
        YEAR = 12, _("Yearly")
        HALF_YEAR = 6, _("Every half year")
        QUARTER = 3, _("Every quarter")
        MONTH = 1, _("Monthly, with no instalments")

    contract = models.OneToOneField(
        Contract, models.PROTECT, primary_key=True, related_name="supply"
    )
    is_household = models.BooleanField(default=True)
    annual_kwh = models.DecimalField(_("expected use in a year"), max_digits=9, decimal_places=0)
    instalment = models.DecimalField(_("monthly instalment"), max_digits=9, decimal_places=2)
    mandate = models.ForeignKey(
        BankMandate, models.PROTECT, null=True, blank=True, related_name="supplies"
    )

    next_instalment_on = models.DateField(db_index=True)
    """The due day of the first one that has not been booked."""
    billed_until = models.DateField()
    period_months = models.PositiveSmallIntegerField(
        _("billing period"), choices=Period, default=Period.YEAR
    )
    reads_self = models.BooleanField(default=True)
    has_tariff_switch = models.BooleanField(default=False)
    has_transformer_set = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.contract.reference

    @property
    def payment(self) -> "Supply.Payment":
        return self.Payment.DEBIT if self.mandate_id else self.Payment.TRANSFER

    def yearly_cost(self, day: date) -> Decimal:
        contract = self.contract
        assert contract.tariff
        day = max(day, contract.starts_on)
        price = law.price_on(contract.prices(), day)
        return tariffs.yearly_cost(contract.tariff, {law.SINGLE: self.annual_kwh}, day, price=price)

    def arrears_needed(self) -> Euros:
        if not self.is_household:
            return lifecycle.LEAST_ARREARS
        return lifecycle.arrears_needed(self.instalment, self.yearly_cost(clock.today()))
