"""Complaints, objections and meter tests."""

from decimal import Decimal

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.disputes.models import MeterTest, Objection
from billing.disputes.services import meter_tests, objections
from billing.invoices.models import Invoice
from contracts.agreements.models import Contract
from contracts.complaints import services as complaints
from contracts.complaints.models import Complaint
from contracts.parties.models import Division
from contracts.records.models import Dossier
from portal.api import cases as shapes
from portal.api.correspondence import PartySerializer
from portal.api.payments import positive_field
from portal.api.serializers import (
    AddressSerializer,
    ExplanationSerializer,
    NoteSerializer,
    Strict,
    VisibleField,
    day_field,
    money_field,
)
from portal.shared.access import user_of


class DisputedSerializer(Strict):
    invoice = VisibleField(Invoice)  # type: ignore[arg-type]
    ground = serializers.ChoiceField(Objection.Ground.choices)
    amount = positive_field(required=False, help_text="If left out, all of it.")


class NewObjectionSerializer(DisputedSerializer):
    text = serializers.CharField(max_length=10_000)
    wants_test = serializers.BooleanField(required=False)
    received_on = day_field(required=False, help_text="Only a clerk can set it.")


class ComplaintSerializer(shapes.CaseSerializer):
    about = VisibleField(Dossier, required=False, help_text="Or else `operator` and `site`.")
    operator = PartySerializer(required=False, write_only=True)
    site = AddressSerializer(required=False)
    division = serializers.ChoiceField(Division.choices, required=False)
    received_on = day_field(required=False, help_text="Only a clerk can set it.")
    objection = DisputedSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Complaint
        fields = (
            *shapes.CaseSerializer.FIELDS,
            *("topic", "text", "about", "operator", "site", "division", "email", "number"),
            *("answer_due_on", "answered_on", "cause", "objection"),
        )
        read_only_fields = ("answer_due_on", "answered_on", "cause")


class ComplaintAnswerSerializer(Strict):
    explanation = serializers.CharField(max_length=10_000)
    cause = serializers.ChoiceField(Complaint.Cause.choices, required=False)


class RecipientSerializer(Strict):
    recipient = serializers.CharField(
        required=False, max_length=200, help_text="By default the other division."
    )


class ComplaintViewSet(shapes.CaseViewSet):
    model = Complaint
    serializer_class = ComplaintSerializer
    filterset_fields = ("state", "topic")
    joined, prefetched = ("about", "objection__invoice"), ("tasks", "uploads")
    bodies = {
        **dict.fromkeys(("remedy", "remedy_partly", "refuse"), ComplaintAnswerSerializer),
        **dict.fromkeys(("close", "arbitrate", "withdraw"), NoteSerializer),
        "start": None,
        "pass_on": RecipientSerializer,
        "reopen": ExplanationSerializer,
    }

    @extend_schema(parameters=[shapes.IDEMPOTENCY_KEY])
    def create(self, request: Request) -> Response:
        return self.created(complaints.file, **self.validated(ComplaintSerializer))

    @extend_schema(
        request=NewObjectionSerializer,
        responses={201: ComplaintSerializer},
        parameters=[shapes.IDEMPOTENCY_KEY],
    )
    @action(["post"], detail=False)
    def objections(self, request: Request) -> Response:
        """A complaint that disputes an invoice's amount."""
        return self.created(objections.raise_objection, **self.validated(NewObjectionSerializer))


class MeterTestSerializer(shapes.CaseSerializer):
    contract = VisibleField(Contract)
    meter_number = serializers.CharField(
        required=False, max_length=40, help_text="For a connection."
    )

    class Meta:
        model = MeterTest
        read_only_fields = ("planned_on", "tester", "error_percent")
        fields = (
            *shapes.CaseSerializer.FIELDS,
            "contract",
            "meter_number",
            "is_customers_wish",
            *read_only_fields,
        )


class TestDateSerializer(Strict):
    day = day_field()
    tester = serializers.CharField(max_length=150)


class TestResultSerializer(Strict):
    is_right = serializers.BooleanField()
    error_percent = serializers.DecimalField(6, 2, required=False)
    since = day_field(required=False)
    cost = money_field(min_value=Decimal(0), required=False)


class MeterTestViewSet(shapes.CaseViewSet):
    model = MeterTest
    serializer_class = MeterTestSerializer
    filterset_fields = ("state",)
    joined, prefetched = ("contract",), ("tasks", "uploads")
    bodies = {
        "schedule": TestDateSerializer,
        "record_result": TestResultSerializer,
        "withdraw": NoteSerializer,
    }

    def create(self, request: Request) -> Response:
        return self.shown(
            meter_tests.request(actor=user_of(request), **self.validated(MeterTestSerializer))
        )
