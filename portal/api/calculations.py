"""The law's functions, with no sign-in and nothing stored."""

from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from contracts import clock
from contracts.law import periods, plants
from contracts.law.calendar import STATES, Calendar
from contracts.parties.models import Utility
from contracts.plants.models import DataSheet
from portal.api.authentication import TokenAuthentication
from portal.api.serializers import ReasonSerializer, Strict, day_field, power_field


class Calculation(APIView):
    authentication_classes = (TokenAuthentication,)  # a token lifts the limit on anonymous calls
    permission_classes = (AllowAny,)
    question: ClassVar[type[serializers.Serializer]]
    answer: ClassVar[type[serializers.Serializer]]

    def __init_subclass__(cls) -> None:
        extend_schema(request=cls.question, responses=cls.answer)(cls)

    def calculate(self, given: dict[str, Any]) -> Any:
        raise NotImplementedError

    def post(self, request: Request) -> Response:
        question = self.question(data=request.data)
        question.is_valid(raise_exception=True)
        return Response(self.answer(self.calculate(question.validated_data)).data)


class DeadlineQuestion(Strict):
    rule = serializers.ChoiceField(list(periods.PERIODS))
    date = day_field()
    state = serializers.ChoiceField(
        list(STATES), required=False, help_text="Without it: the utility's, with local holidays."
    )


class DeadlineAnswer(serializers.Serializer):
    date = serializers.DateField(source="day")
    basis = serializers.CharField()
    reasons = ReasonSerializer(many=True)


class DeadlineView(Calculation):
    """The day on which a legal period ends."""

    question, answer = DeadlineQuestion, DeadlineAnswer

    def calculate(self, given: dict[str, Any]) -> periods.Due:
        calendar = Calendar(given["state"]) if "state" in given else Utility.current().calendar()
        return periods.due(given["rule"], given["date"], calendar)


class PlantQuestion(Strict):
    module_kwp = power_field()
    inverter_kva = power_field()
    commissioned_on = day_field(default=clock.today)
    sale = serializers.ChoiceField(DataSheet.Sale.choices)
    existing_connection = serializers.BooleanField()
    source = serializers.ChoiceField(DataSheet.Source.choices, required=False)  # type: ignore[assignment]
    connection_kw = power_field("0", required=False, allow_null=True)
    plug_in = serializers.BooleanField(required=False)
    other_kwp_on_plot = power_field("0", required=False)
    recent_kwp_on_plot = power_field("0", required=False)
    other_plug_in_kwp = power_field("0", required=False)
    other_plug_in_kva = power_field("0", required=False)


class AssessmentSerializer(serializers.Serializer):
    procedure = serializers.CharField()
    grid_protection = serializers.CharField()
    controls = serializers.ListField(child=serializers.CharField())
    max_feed_in_kw = power_field(allow_null=True)
    reasons = ReasonSerializer(many=True)


class PlantView(Calculation):
    """The procedure and the equipment for a generating plant."""

    question, answer = PlantQuestion, AssessmentSerializer

    def calculate(self, given: dict[str, Any]) -> plants.Assessment:
        return plants.assess(plants.Plant(**given))
