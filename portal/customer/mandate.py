"""The page on which a customer confirms an installer's application. The link is their key."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from contracts.installers import services as installers
from portal.shared.forms import fields
from portal.shared.forms.base import Form, errors_into, posted
from portal.shared.particulars import particulars


class ConfirmForm(Form):
    confirms = fields.YesNo(
        _("May this firm act for you?"),
        yes=_("Yes, send the application in my name"),
        no=_("No, I have not asked for this, or something is wrong"),
    )


@never_cache
def answer(request: HttpRequest, token: str) -> HttpResponse:
    template, mandate = "customer/mandate.html", installers.find_mandate(token=token)
    if mandate is None:
        return render(request, template, status=404)
    case, form = mandate.case.specific, ConfirmForm(**posted(request))
    if not case.is_draft:
        return render(request, template, {"sent": case, "email": mandate.email})
    if form.is_valid():
        with errors_into(form):
            installers.answer_mandate(mandate=mandate, **form.cleaned_data)
            if form.cleaned_data["confirms"]:
                return redirect(request.path)
            return render(request, template, {"declined": True})
    return render(request, template, {**particulars(case), "draft": case, "form": form})
