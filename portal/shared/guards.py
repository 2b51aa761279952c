"""What stands before every page: limits on attempts, and the staff's second factor."""

import time
from typing import Any

from allauth.account.authentication import get_authentication_records
from allauth.mfa.models import Authenticator
from allauth.mfa.signals import authenticator_added
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin
from rest_framework.throttling import SimpleRateThrottle

from contracts.parties.models import Utility

PROVEN = "second_factor"
"""In the session: which authenticator it has been shown."""
TIME_TO_ENROL = 15 * 60
GUESSED_AT = ("account_link", "account_code", "email_change", "account_download")
SENT_WITHOUT_ACCOUNT = ("cancel", "withdraw", "complain")


class ByAddress(SimpleRateThrottle):
    def __init__(self, scope: str, rate: str) -> None:
        self.scope, self.rate = scope, rate
        super().__init__()

    def get_cache_key(self, request: Any, view: Any) -> str:
        return f"limit-{self.scope}-{self.get_ident(request).replace(' ', '')[:60]}"


def _limit(request: HttpRequest, arguments: dict[str, Any]) -> ByAddress | None:
    name, is_post = getattr(request.resolver_match, "url_name", ""), request.method == "POST"
    if "token" in arguments:
        return ByAddress("links", "30/min")
    if is_post and name in (*GUESSED_AT, *SENT_WITHOUT_ACCOUNT):
        return ByAddress("forms", "60/hour")
    if is_post and not (request.user.is_authenticated or request.path.startswith("/api/")):
        return ByAddress("posts", "120/min")
    return None


class RateLimits(MiddlewareMixin):
    """Signing in and the API have limits of their own."""

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> Any:
        limit = _limit(request, kwargs)
        if limit is None or limit.allow_request(request, view):  # type: ignore[arg-type]
            return None
        response = render(request, "429.html", status=429)
        response["Retry-After"] = str(int(limit.wait() or 60) + 1)
        return response


@receiver(authenticator_added)
def _note_enrolment(request: HttpRequest, authenticator: Authenticator, **kwargs: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        request.session[PROVEN] = authenticator.pk


class SecondFactor(MiddlewareMixin):
    """A member of staff's session is good for nothing until it has been shown their app's code."""

    OPEN = ("account_logout", "language", "theme", "logo")

    def process_view(self, request: HttpRequest, *args: Any) -> HttpResponse | None:
        user, name = request.user, getattr(request.resolver_match, "url_name", "")
        if not getattr(user, "is_staff", False) or name in self.OPEN or Utility.current().is_demo:
            return None
        factors = dict(Authenticator.objects.filter(user=user).values_list("pk", "type"))
        records = get_authentication_records(request, user)
        shown = {each.get("id") for each in records if each["method"] == "mfa"}
        if factors.keys() & {*shown, request.session.get(PROVEN)}:
            return None
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": "Sign in with your second factor."}, status=403)
        if not factors and any(time.time() - each["at"] < TIME_TO_ENROL for each in records):
            return None if name == "mfa_activate_totp" else redirect("mfa_activate_totp")
        logout(request)  # it is older than the factor, or too old to set one up
        return redirect_to_login(request.get_full_path())
