from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from portal.shared.status import ages


@never_cache
def check(request: HttpRequest) -> JsonResponse:
    try:
        found = ages()
    except DatabaseError:
        return JsonResponse({"status": "database unavailable"}, status=503)
    return JsonResponse({"status": "ok", **found})
