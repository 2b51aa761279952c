from datetime import date
from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.law import money


class FeeQuerySet(models.QuerySet["Fee"]):
    def valid_on(self, day: date) -> dict[str, "Fee"]:
        """Each fee's latest version by its code, in the order of `Fee.Code`."""
        latest = {fee.code: fee for fee in self.filter(valid_from__lte=day).order_by("valid_from")}
        return {code: latest[code] for code in Fee.Code.values if code in latest}


class Fee(models.Model):
    """A flat price from a given day. A new price is a new row."""

    class Code(models.TextChoices):
        PLANT_EXISTING_POINT = "plant_existing_point", _("Connecting a plant at an existing point")
        PLANT_NEW_POINT = "plant_new_point", _("Building a new connection point for a plant")
        PLANT_ATTENDANCE = "plant_attendance", _("The grid operator's attendance at commissioning")
        REMINDER = "reminder", _("Payment reminder")
        COLLECTION_VISIT = "collection_visit", _("Collecting a payment at the door")
        INTERRUPTION = "interruption", _("Interrupting the supply")
        FAILED_INTERRUPTION = "failed_interruption", _("An attempt to interrupt the supply")
        RESTORATION = "restoration", _("Restoring the supply")
        EXTRA_BILL = "extra_bill", _("Each extra bill on request")
        TARIFF_SWITCH = "tariff_switch", _("Switch between day and night register, a year")
        TRANSFORMER_SET = "transformer_set", _("Current transformer set, a year")
        METER_TEST = "meter_test", _("Testing a meter that proves to be right")
        COMMISSIONING = "commissioning", _("Commissioning a connection")
        GRID_CHECK = "grid_check", _("Grid check for a plant")
        METERING = "metering", _("Operating a meter, a year")
        REACTIVE = "reactive", _("Reactive energy, per 100 kvarh")
        EMERGENCY_GAS = "emergency_gas", _("Emergency gas, per 100 kWh")
        GAS_GRID = "gas_grid", _("Grid fee for gas, per 100 kWh")
        UPSTREAM = "upstream", _("Fee of the upstream gas grid, per kW")

    FOR_THE_GRID = (
        *(Code.COMMISSIONING, Code.GRID_CHECK, Code.METERING, Code.REACTIVE),
        *(Code.EMERGENCY_GAS, Code.GAS_GRID, Code.UPSTREAM),
    )
    FOR_PLANTS = (Code.PLANT_EXISTING_POINT, Code.PLANT_NEW_POINT, Code.PLANT_ATTENDANCE)
    DAMAGES = (Code.REMINDER, Code.COLLECTION_VISIT, Code.INTERRUPTION, Code.FAILED_INTERRUPTION)
    """They make up for a default and pay for no service, so they bear no VAT."""

    code = models.CharField(_("service"), max_length=40, choices=Code)
    valid_from = models.DateField(_("valid from"), default=clock.today)
    net = models.DecimalField(
        _("net price in euros"), max_digits=10, decimal_places=2, validators=[MinValueValidator(0)]
    )
    basis = models.CharField(
        _("basis"),
        max_length=300,
        help_text=_("What the price covers and how it is worked out. Customers see this."),
    )

    objects = FeeQuerySet.as_manager()

    class Meta:
        verbose_name = _("fee")
        verbose_name_plural = _("fees")
        ordering = ["code", "-valid_from"]
        constraints = [
            models.UniqueConstraint(fields=["code", "valid_from"], name="one_fee_for_a_day")
        ]

    def __str__(self) -> str:
        return self.get_code_display()

    def vat_rate(self, day: date) -> Decimal:
        return Decimal(0) if self.code in self.DAMAGES else money.vat_rate(day)

    @property
    def gross(self) -> Decimal:
        return money.totals([(self.net, self.vat_rate(clock.today()))]).gross
