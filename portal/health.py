from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from contracts.parties.models import Utility


@never_cache
def check(request: HttpRequest) -> JsonResponse:
    try:
        Utility.objects.exists()
    except DatabaseError:
        return JsonResponse({"status": "database unavailable"}, status=503)
    return JsonResponse({"status": "ok"})
