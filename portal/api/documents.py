from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from contracts.cases.models import Upload
from contracts.records import files, outbox
from contracts.records.models import Document
from portal.api.serializers import DocumentSerializer
from portal.shared.access import file_response, user_of


class AnyAccept(DefaultContentNegotiation):
    """A client that asks for a PDF still gets its 202 or 404, as JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class DocumentViewSet(viewsets.ReadOnlyModelViewSet):
    """Letters, offers and contracts."""

    queryset = Document.objects.none()
    serializer_class = DocumentSerializer
    content_negotiation_class = AnyAccept
    filterset_fields = ("kind",)
    lookup_field = "reference"
    lookup_value_regex = "[-A-Za-z0-9]+"

    def get_queryset(self) -> QuerySet:
        visible = Document.objects.visible_to(user_of(self.request))
        return visible.select_related("dossier").defer("snapshot")

    @extend_schema(
        responses={
            (200, files.PDF): OpenApiTypes.BINARY,
            202: OpenApiResponse(description="Still being rendered. Ask again shortly."),
        }
    )
    @action(detail=True)
    def pdf(self, request: Request, reference: str) -> HttpResponseBase:
        document = self.get_object()
        if document.is_ready:
            return file_response(document.file, name=document.filename, media_type=files.PDF)
        outbox.hurry(document)
        body = {"detail": _("The PDF is being made.")}
        return Response(body, status.HTTP_202_ACCEPTED, headers={"Retry-After": "1"})


class UploadView(APIView):
    """A file that was handed in for a case."""

    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Request, reference: str) -> HttpResponseBase:
        upload = get_object_or_404(Upload.objects.visible_to(user_of(request)), reference=reference)
        return file_response(upload.file, name=upload.name, media_type=upload.media_type)
