"""The calculations about money."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from billing.law import bill
from contracts.law import tariffs
from contracts.law.reasons import Reason
from portal.api.calculations import Calculation
from portal.api.serializers import ReasonSerializer, Strict, day_field, money_field

LONGEST_PERIOD_DAYS = 366


def _by_register(child: serializers.Field) -> serializers.DictField:
    def has_a_layout(given: dict[str, Any]) -> None:
        if tuple(sorted(given)) not in tariffs.LAYOUTS:
            raise serializers.ValidationError(_("Give either ET, or HT and NT."))

    return serializers.DictField(child=child, validators=[has_a_layout])


def _price_field() -> serializers.DecimalField:
    return serializers.DecimalField(8, 4, min_value=Decimal(0))


class EnergyPriceSerializer(Strict):
    valid_from = day_field()
    base_per_month = _price_field()
    ct_per_kwh = _by_register(_price_field())


class BillQuestion(Strict):
    first_day = day_field()
    last_day = day_field()
    kwh = _by_register(serializers.DecimalField(12, 3, min_value=Decimal(0)))
    prices = EnergyPriceSerializer(many=True, allow_empty=False, max_length=60)  # type: ignore[call-arg]
    basic_prices = EnergyPriceSerializer(
        many=True, required=False, max_length=60, help_text="For tenant power."
    )  # type: ignore[call-arg]
    instalments_paid = money_field(default=Decimal(0))

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if not 0 <= (given["last_day"] - given["first_day"]).days < LONGEST_PERIOD_DAYS:
            raise serializers.ValidationError({"last_day": _("A period has one day to one year.")})
        for name in ("prices", "basic_prices"):
            given[name] = sorted(map(_price, given.get(name, ())), key=lambda each: each.valid_from)
            if given[name] and given[name][0].valid_from > given["first_day"]:
                raise serializers.ValidationError({name: _("No price is valid on the first day.")})
        if any(len(price.registers) > len(given["kwh"]) for price in given["prices"]):
            raise serializers.ValidationError({"kwh": _("These prices need HT and NT.")})
        return given


def _price(given: dict[str, Any]) -> tariffs.Price:
    nets = {**given["ct_per_kwh"], tariffs.BASE: given["base_per_month"]}
    return tariffs.Price(
        given["valid_from"], tuple(tariffs.Component(name, "", net) for name, net in nets.items())
    )


class PartSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    vat_rate = serializers.IntegerField()
    kwh = serializers.SerializerMethodField()

    def get_kwh(self, part: bill.Part) -> dict[str, float]:
        return {name: int(kwh) if kwh == int(kwh) else float(kwh) for name, kwh in part.kwh.items()}


class BillLineSerializer(serializers.Serializer):
    what = serializers.CharField()
    net = serializers.DecimalField(None, 2)
    vat_rate = serializers.IntegerField()


class BillAnswer(serializers.Serializer):
    parts = PartSerializer(many=True)
    lines = BillLineSerializer(many=True)
    net = serializers.DecimalField(None, 2)
    vat = serializers.DecimalField(None, 2)
    gross = serializers.DecimalField(None, 2)
    balance = serializers.DecimalField(None, 2)
    next_instalment = serializers.DecimalField(None, 2)
    reasons = ReasonSerializer(many=True)


class BillView(Calculation):
    """An energy bill, from its use and its prices."""

    question, answer = BillQuestion, BillAnswer

    def calculate(self, given: dict[str, Any]) -> Any:
        paid = given.pop("instalments_paid")
        worked = bill.bill(**given)
        return {
            **vars(worked),
            **{name: getattr(worked.totals, name) for name in ("net", "vat", "gross")},
            "balance": worked.totals.gross - paid,
            "next_instalment": bill.next_instalment(**given),
            "reasons": [*worked.reasons, Reason("next_instalment", basis="§ 13 StromGVV")],
        }
