"""Emergency numbers, outages, and claiming for damage."""

from datetime import timedelta

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from contracts import clock, wording
from contracts.outages.models import Outage
from contracts.outages.services import claims
from portal.shared.access import user_of
from portal.shared.forms.base import errors_into, posted
from portal.shared.forms.complaints import DamageForm

SHOWN_FOR = timedelta(days=365)


def index(request: HttpRequest) -> HttpResponse:
    current = Outage.objects.current()
    past = (
        Outage.objects.begun().exclude(pk__in=current).filter(starts_at__gt=clock.now() - SHOWN_FOR)
    )
    return render(
        request,
        "customer/outages.html",
        {"current": current, "past": past[:100], "now": clock.now()},
    )


@login_required
@never_cache
def claim(request: HttpRequest, number: int) -> HttpResponse:
    outage, user = get_object_or_404(Outage.objects.begun(), pk=number), user_of(request)
    if user.is_staff:
        return redirect("admin:enter_claim", number)
    form = DamageForm(actor=user, **posted(request))
    if form.is_valid():
        with errors_into(form):
            case = claims.file(actor=user, outage=outage, **form.arguments())
            form.keep_files(request, case)
            return redirect(case)
    title = _("Damage from the outage of {day}").format(day=wording.day(outage.starts_at))
    return render(
        request, "customer/form.html", {"form": form, "title": title, "back": reverse("outages")}
    )
