"""Pages that exist only while the database is the demo's."""

from collections.abc import Callable
from functools import wraps
from io import BytesIO
from typing import Any

from allauth.account.adapter import get_adapter
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from contracts.parties.models import User, Utility
from portal.demo import mailbox as box
from portal.demo.accounts import ACCOUNTS
from portal.shared.paging import page_of

View = Callable[..., HttpResponseBase]


def demo_only(view: View) -> View:
    @never_cache
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not Utility.current().is_demo:
            raise Http404
        return view(request, **kwargs)

    return guarded


@demo_only
@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    email = request.POST.get("email", "")
    if email not in (account.email for account in ACCOUNTS):
        raise Http404
    get_adapter(request).login(request, get_object_or_404(User, email=email, is_active=True))
    target = request.POST.get("next", "")
    is_safe = target.startswith("/") and url_has_allowed_host_and_scheme(target, None)
    return redirect(target if is_safe else "home")


@demo_only
def mailbox(request: HttpRequest) -> HttpResponse:
    page = page_of(box.newest_first(), 20, request)
    return render(request, "demo/mailbox.html", {"page": page, "mails": map(box.read, page)})


def _mail(key: str) -> box.Mail:
    if key not in box.newest_first():
        raise Http404
    return box.read(key)


@demo_only
def mail(request: HttpRequest, key: str) -> HttpResponse:
    return render(request, "demo/mail.html", {"mail": _mail(key)})


@demo_only
def attachment(request: HttpRequest, key: str, number: int) -> FileResponse:
    attachments = _mail(key).attachments
    if number >= len(attachments):
        raise Http404
    name, content = attachments[number]
    return FileResponse(BytesIO(content), filename=name)
