"""Outages and claims for damage."""

from decimal import Decimal

from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from contracts.outages.models import DamageClaim, Outage
from contracts.outages.services import claims, events
from portal.api import cases as shapes
from portal.api.correspondence import PartySerializer
from portal.api.lifecycle import Validating, transition
from portal.api.serializers import (
    AddressSerializer,
    ExplanationSerializer,
    NoteSerializer,
    Strict,
    StrictModel,
    money_field,
)
from portal.shared.access import user_of


def _amount() -> serializers.DecimalField:
    return money_field(min_value=Decimal(0), required=False)


class OutageSerializer(StrictModel):
    streets = serializers.CharField(read_only=True)

    class Meta:
        model = Outage
        read_only_fields = ("ended_at", "is_cancelled")
        fields = (
            "id",
            "medium",
            "is_planned",
            "is_short",
            "places",
            "streets",
            "cause",
            "starts_at",
            "expected_end",
            *read_only_fields,
        )
        extra_kwargs = {
            "places": {"write_only": True, "max_length": 5000},
            "is_planned": {"required": True},
        }


class SettlementSerializer(Strict):
    fault = serializers.ChoiceField(Outage.Fault.choices)
    third_party_users = serializers.IntegerField(min_value=0, required=False)
    own_quota = serializers.DecimalField(
        7, 6, min_value=Decimal(0), max_value=Decimal(1), required=False
    )


class OutageViewSet(Validating, viewsets.ReadOnlyModelViewSet):
    """Anyone can read them. Grid clerks announce them."""

    queryset = Outage.objects.all()
    serializer_class = OutageSerializer
    permission_classes = (permissions.IsAuthenticatedOrReadOnly,)
    lookup_url_kwarg = "number"
    lookup_value_regex = "[0-9]{1,18}"

    def create(self, request: Request) -> Response:
        outage = events.announce(actor=user_of(request), **self.validated(OutageSerializer))
        return Response(OutageSerializer(outage).data, status.HTTP_201_CREATED)

    @transition("end", None, OutageSerializer)
    def end(self, request: Request, number: str) -> Response:
        return Response(
            OutageSerializer(events.end(outage=self.get_object(), actor=user_of(request))).data
        )

    @transition("settle", SettlementSerializer, OutageSerializer)
    def settle(self, request: Request, number: str) -> Response:
        claims.settle(
            outage=self.get_object(), actor=user_of(request), **self.validated(SettlementSerializer)
        )
        return self.retrieve(request)


class DamageClaimSerializer(shapes.CaseSerializer):
    operator = PartySerializer(write_only=True)
    site = AddressSerializer()
    iban = serializers.CharField(max_length=42, write_only=True)
    claimed_property, claimed_financial, claimed_injury = _amount(), _amount(), _amount()

    class Meta:
        model = DamageClaim
        fields = (
            *shapes.CaseSerializer.FIELDS,
            *("outage", "operator", "site", "description", "holder", "iban", "payout"),
            *("claimed_property", "claimed_financial", "claimed_injury"),
        )
        read_only_fields = ("payout",)


class ProvenSerializer(Strict):
    proven_property, proven_financial, proven_injury = _amount(), _amount(), _amount()
    assessment = serializers.CharField(required=False, max_length=3000)


class DamageClaimViewSet(shapes.CaseViewSet):
    model = DamageClaim
    serializer_class = DamageClaimSerializer
    filterset_fields = ("state",)
    prefetched = ("tasks", "uploads")
    bodies = {
        "assess": ProvenSerializer,
        "refuse": ExplanationSerializer,
        "withdraw": NoteSerializer,
    }

    @extend_schema(parameters=[shapes.IDEMPOTENCY_KEY])
    def create(self, request: Request) -> Response:
        return self.created(claims.file, **self.validated(DamageClaimSerializer))
