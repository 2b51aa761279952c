from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.cases import services as cases
from contracts.law import identifiers
from contracts.plants import services as plants
from contracts.plants.models import Answer, DataSheet, PlantApplication
from portal.api import cases as shapes
from portal.api.calculations import AssessmentSerializer
from portal.api.lifecycle import LifecycleViewSet
from portal.api.serializers import (
    CostLineSerializer,
    LifecycleSerializer,
    NoteSerializer,
    QuoteSerializer,
    ReasonSerializer,
    SiteSerializer,
    Strict,
    StrictModel,
    day_field,
    money_field,
)
from portal.shared.access import user_of

LOCATIONS = ("feed_in_location", "draw_location", "metering_location")


class DataSheetSerializer(StrictModel):
    controls = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        allow_null=True,
        help_text="What is installed. Null stands for whatever the rules require.",
    )

    class Meta:
        model = DataSheet
        exclude = ("id", "application")


class AnswerSerializer(serializers.ModelSerializer):
    estimate = QuoteSerializer()

    class Meta:
        model = Answer
        exclude = ("id", "application")


class PlantApplicationSerializer(LifecycleSerializer):
    operator = shapes.ApplicantSerializer(source="customer", required=False)
    site = SiteSerializer(required=False)
    landowner = shapes.LandownerSerializer(required=False, allow_null=True)
    data_sheet = DataSheetSerializer(required=False)
    assessment = AssessmentSerializer(read_only=True, allow_null=True)
    warnings = ReasonSerializer(source="data_sheet.warnings", many=True, read_only=True)
    silence = ReasonSerializer(read_only=True, allow_null=True)
    tasks = shapes.TaskSerializer(many=True, read_only=True)
    uploads = shapes.UploadSerializer(many=True, read_only=True)
    answer = AnswerSerializer(read_only=True, allow_null=True)
    contract = serializers.CharField(source="contract.reference", read_only=True, allow_null=True)

    class Meta:
        model = PlantApplication
        read_only_fields = ("channel", "received_on", "procedure", "refusal_ground", *LOCATIONS)
        fields = (
            *LifecycleSerializer.FIELDS,
            *("operator", "site", "owns_land", "landowner", "data_sheet"),
            *("assessment", "warnings", "silence", "tasks", "uploads", "answer", "contract"),
            *read_only_fields,
        )

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        given["operator"] = given.pop("customer", {})
        return given


class ApproveSerializer(Strict):
    result = serializers.CharField(required=False)
    connection_point = serializers.CharField(required=False)
    point_assigned = serializers.BooleanField(default=None, allow_null=True)
    schedule = serializers.CharField(required=False)
    attendance = serializers.BooleanField(default=None, allow_null=True)
    attendance_reason = serializers.CharField(required=False, allow_blank=True)
    handover_point = serializers.CharField(required=False, max_length=200)
    ownership_boundary = serializers.CharField(required=False, max_length=200)
    contract_start = day_field(required=False)
    costs = serializers.ListField(child=CostLineSerializer(), required=False, max_length=50)
    advance = money_field(required=False)


class RefuseSerializer(Strict):
    ground = serializers.ChoiceField(PlantApplication.Ground.choices)
    explanation = serializers.CharField(max_length=3000)


class LocationsSerializer(Strict):
    feed_in_location = serializers.CharField()
    draw_location = serializers.CharField(required=False, allow_blank=True)
    metering_location = serializers.CharField()

    def validate(self, given: dict[str, str]) -> dict[str, str]:
        return {name: identifiers.compact(value) for name, value in given.items()}


class CorrectionSerializer(Strict):
    site = SiteSerializer(required=False)
    data_sheet = DataSheetSerializer(required=False)

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        return {"changes": given}


class PlantApplicationViewSet(shapes.CaseRoutes, LifecycleViewSet):
    """Registrations of generating plants. Only a draft can be changed or deleted."""

    model = PlantApplication
    serializer_class = PlantApplicationSerializer
    filterset_fields = ("state", "procedure")
    joined = ("data_sheet", "landowner", "answer__estimate")
    prefetched = ("tasks", "uploads", "contracts", "answer__estimate__lines")
    bodies = {
        "submit": shapes.SubmitSerializer,
        "approve": ApproveSerializer,
        "assign_locations": LocationsSerializer,
        "offer_again": None,
        "request_items": shapes.RequestItemsSerializer,
        "amend": CorrectionSerializer,
        "correct": CorrectionSerializer,
        "refuse": RefuseSerializer,
        "withdraw": NoteSerializer,
    }

    @extend_schema(
        parameters=[
            OpenApiParameter(
                "Idempotency-Key",
                location=OpenApiParameter.HEADER,
                description="A repeated call with the same key gives the same application.",
            )
        ]
    )
    def create(self, request: Request) -> Response:
        application = plants.start_application(
            actor=user_of(request),
            changes=self.validated(PlantApplicationSerializer),
            form_key=request.headers.get("Idempotency-Key", ""),
        )
        body = self.get_serializer(self.get_queryset().get(pk=application.pk)).data
        return Response(body, status.HTTP_201_CREATED)

    def partial_update(self, request: Request, reference: str) -> Response:
        application = self.get_object()
        changes = self.validated(PlantApplicationSerializer, partial=True)
        plants.change_draft(application=application, actor=user_of(request), changes=changes)
        return self.retrieve(request)

    def destroy(self, request: Request, reference: str) -> Response:
        cases.discard_draft(application=self.get_object(), actor=user_of(request))
        return Response(status=status.HTTP_204_NO_CONTENT)
