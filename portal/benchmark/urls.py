"""The portal's routes, and the page that its pages are compared with."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.template import engines
from django.urls import path

from portal import urls

_BARE = engines["django"].from_string("<!doctype html><title>Bare</title><p>{{ user }}</p>")


@login_required
def bare(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_BARE.render(request=request))


urlpatterns = [*urls.urlpatterns, path("bare/", bare)]
