from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from contracts.cases.models import Upload
from contracts.records import files, outbox
from contracts.records.models import Document
from portal.shared.access import actor_of, file_response, user_of


@login_required
@never_cache
def document(request: HttpRequest, reference: str) -> HttpResponseBase:
    visible = Document.objects.visible_to(user_of(request))
    return pdf_or_patience(request, get_object_or_404(visible, reference=reference))


def pdf_or_patience(request: HttpRequest, found: Document) -> HttpResponseBase:
    if found.is_ready:
        return file_response(found.file, name=found.filename, media_type=files.PDF)
    outbox.hurry(found)
    response = render(request, "customer/rendering.html", {"document": found}, status=202)
    response["Refresh"] = response["Retry-After"] = "2"
    return response


def upload(request: HttpRequest, reference: str) -> HttpResponseBase:
    found = Upload.objects.visible_to(actor_of(request)).filter(reference=reference).first()
    if found:
        return file_response(found.file, name=found.name, media_type=found.media_type)
    if request.user.is_authenticated:
        raise Http404
    return redirect_to_login(request.path)
