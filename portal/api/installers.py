from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from contracts import clock
from contracts.installers import services as installers
from contracts.installers.models import RegisterEntry, registered_firms
from contracts.parties.models import InstallerFirm
from portal.api import cases as shapes
from portal.api.serializers import ExplanationSerializer


class RegisterEntrySerializer(shapes.CaseSerializer):
    firm = shapes.FirmSerializer(
        write_only=True, required=False, help_text="Founds the caller's firm, or updates it."
    )

    class Meta:
        model = RegisterEntry
        fields = (
            *shapes.CaseSerializer.FIELDS,
            "firm",
            "medium",
            "kept_by",
            "number",
            "valid_until",
        )


class RegisterEntryViewSet(shapes.CaseViewSet):
    """A firm's entries in the installers' register."""

    model = RegisterEntry
    serializer_class = RegisterEntrySerializer
    filterset_fields = ("state", "medium")
    prefetched = ("tasks", "uploads")
    bodies = {"confirm": None, "suspend": ExplanationSerializer, "refuse": ExplanationSerializer}

    @extend_schema(parameters=[shapes.IDEMPOTENCY_KEY])
    def create(self, request: Request) -> Response:
        return self.created(installers.apply_for_entry, **self.validated(RegisterEntrySerializer))


class InstallerViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The firms that are registered today."""

    queryset = InstallerFirm.objects.none()
    serializer_class = shapes.FirmSerializer

    def get_queryset(self) -> QuerySet:
        return registered_firms(clock.today())
