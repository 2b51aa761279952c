from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from django.core.exceptions import ValidationError as ServiceError
from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import status
from rest_framework.exceptions import NotFound
from rest_framework.response import Response
from rest_framework.views import exception_handler

from contracts.records.errors import ConflictError
from portal.api.serializers import ConflictSerializer


def _by_field(error: ServiceError) -> dict[str, Any]:
    """Nest `site.street` as the body is nested."""
    flat = (
        error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
    )
    nested: dict[str, Any] = {}
    for path, messages in flat.items():
        *parents, name = path.replace(NON_FIELD_ERRORS, "non_field_errors").split(".")
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
        level[name] = messages
    return nested


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ConflictError):
        body = ConflictSerializer({"detail": str(error), "reasons": error.reasons}).data
        return Response(body, status.HTTP_409_CONFLICT)
    if isinstance(error, ServiceError):
        return Response(_by_field(error), status.HTTP_400_BAD_REQUEST)
    if isinstance(error, Http404):  # Django's text is English and names our model
        error = NotFound()
    return exception_handler(error, context)


@csrf_exempt
def not_found(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"detail": NotFound.default_detail}, status=status.HTTP_404_NOT_FOUND)
