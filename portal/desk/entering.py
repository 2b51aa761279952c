"""The page on which staff enter a case that has come by letter or by phone."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from contracts.cases.models import Case
from portal.desk.dossiers import screen_url
from portal.shared.access import user_of
from portal.shared.forms.base import errors_into
from portal.shared.forms.complaints import FilingForm


def page(
    request: HttpRequest,
    form: FilingForm,
    service: Callable[..., Case],
    title: Any,
    back: str,
    **given: Any,
) -> HttpResponse:
    if form.is_valid():
        with errors_into(form):
            case = service(actor=user_of(request), **given, **form.arguments())
            form.keep_files(request, case)
            return redirect(screen_url(case))
    form.button, form.intro = "", ""  # type: ignore[assignment, attr-defined]
    return TemplateResponse(request, "desk/step.html", {"title": title, "form": form, "back": back})
