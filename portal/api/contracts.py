from rest_framework import serializers

from contracts.agreements.models import Contract
from portal.api.lifecycle import LifecycleViewSet
from portal.api.serializers import (
    LifecycleSerializer,
    NoteSerializer,
    QuoteSerializer,
    SiteSerializer,
    Strict,
    day_field,
)


class ContractSerializer(LifecycleSerializer):
    application = serializers.CharField(source="origin.reference", allow_null=True)
    customer_number = serializers.CharField(source="customer.number")
    customer_name = serializers.CharField(source="customer.name")
    site = SiteSerializer()
    costs = QuoteSerializer(source="quote", allow_null=True)
    offer_sha256 = serializers.CharField(source="offer.snapshot_sha256", allow_null=True)

    class Meta:
        model = Contract
        fields = (
            *LifecycleSerializer.FIELDS,
            *("family", "application", "customer_number", "customer_name", "site", "costs"),
            *("offer_sha256", "valid_until", "starts_on", "ends_on", "concluded_on", "capacity_kw"),
            *("accepted_by", "accepted_at", "accepted_sha256", "payment_hold"),
        )


class AcceptSerializer(Strict):
    name = serializers.CharField(required=False, max_length=170)
    offer_sha256 = serializers.CharField(
        required=False, help_text="Send it to be sure that the offer you read is the one accepted."
    )


class AcceptOnPaperSerializer(Strict):
    name = serializers.CharField(required=False, max_length=170)
    received_on = day_field(required=False)


class RecordWithdrawalSerializer(Strict):
    sent_on = day_field()


class ContractViewSet(LifecycleViewSet):
    """Contracts of every family, from the offer on."""

    model = Contract
    serializer_class = ContractSerializer
    filterset_fields = ("state", "family")
    joined = ("origin", "offer", "quote")
    prefetched = ("quote__lines",)
    bodies = {
        "accept": AcceptSerializer,
        "accept_on_paper": AcceptOnPaperSerializer,
        "decline": NoteSerializer,
        "withdraw": NoteSerializer,
        "record_withdrawal": RecordWithdrawalSerializer,
        "hold": None,
        "lift_hold": None,
    }
