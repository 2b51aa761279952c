"""The landowner's page. They have no account; the link in their mail is their key."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from contracts.cases import services as cases
from portal.shared.forms import fields
from portal.shared.forms.base import Form, errors_into, posted


class ConsentForm(Form):
    agrees = fields.YesNo(
        _("Do you consent?"),
        yes=_("Yes, I own the land and I consent"),
        no=_("No, I do not consent"),
    )
    name = fields.Text(
        _("Your full name"),
        fill="name",
        max_length=150,
        help_text=_("It stands in the contract in place of your signature."),
    )


@never_cache
def answer(request: HttpRequest, token: str) -> HttpResponse:
    landowner = cases.find_consent_request(token=token)
    if landowner is None or landowner.case.specific.is_closed:  # type: ignore[attr-defined]
        return render(request, "customer/consent_over.html", status=404)
    if landowner.consented_at:
        return render(request, "customer/consent_over.html", {"agreed": True})
    form = ConsentForm(**posted(request))
    if form.is_valid():
        with errors_into(form):
            cases.answer_consent(landowner=landowner, **form.cleaned_data)
            if form.cleaned_data["agrees"]:
                return redirect(request.path)
            return render(request, "customer/consent_over.html", {"declined": True})
    context = {"form": form, "landowner": landowner, "case": landowner.case.specific}
    return render(request, "customer/consent.html", context)
