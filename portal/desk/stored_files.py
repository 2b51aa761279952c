from mimetypes import guess_type

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponseBase

from contracts.agreements.models import Terms
from contracts.parties.models import Company, Utility
from portal.shared.access import file_response


def serve(request: HttpRequest, name: str) -> HttpResponseBase:
    """The logos and terms that the settings' forms link to, and nothing else in the storage."""
    owners = ((Utility, "logo"), (Company, "logo"), (Terms, "file"))
    if not any(name in model.objects.values_list(field, flat=True) for model, field in owners):
        raise Http404
    return file_response(
        default_storage.open(name),
        name=name.rpartition("/")[2],
        media_type=guess_type(name)[0] or "application/octet-stream",
    )
