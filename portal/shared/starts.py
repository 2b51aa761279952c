"""What people can do with an application that is no transition of it: mostly, begin a case."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts.cases.models import Application
from contracts.commissioning.services import constructions, defects, orders
from contracts.installers import services as installers
from contracts.law.reasons import Reason
from contracts.parties.models import User
from contracts.records.errors import ConflictError
from contracts.records.models import Dossier
from contracts.records.steps import NOT_APPLICABLE, By
from contracts.records.transitions import capacity_of
from portal.shared.access import user_of
from portal.shared.actions import form_page
from portal.shared.forms.base import errors_into, posted
from portal.shared.forms.steps import commissioning as commissioning_forms
from portal.shared.forms.steps import installers as installer_forms
from portal.shared.forms.steps.common import StepForm


def _is_open(application: Application) -> Iterator[Reason]:
    if application.is_closed or application.is_draft:
        yield NOT_APPLICABLE


@dataclass(frozen=True)
class Start:
    label: Any
    by: By
    service: Callable[..., Dossier]
    form: type[StepForm]
    obstacles: Callable[[Application], Iterable[Reason]] = lambda application: ()
    is_primary: bool = False


STARTS = {
    "commissioning": Start(
        _("Order the commissioning"),
        orders.BY,
        orders.order,
        commissioning_forms.OrderForm,
        orders.obstacles,
        is_primary=True,
    ),
    "construction": Start(
        _("Announce construction by a third party"),
        constructions.BY,
        constructions.announce,
        commissioning_forms.ConstructionForm,
        constructions.obstacles,
    ),
    "defect": Start(
        _("Report a defect or demand an adaptation"),
        defects.BY,
        defects.report,
        commissioning_forms.DefectForm,
        defects.obstacles,
    ),
    "installer": Start(
        _("Name or change the installer"),
        By.CUSTOMER | By.CLERK,
        installers.name_installer,
        installer_forms.NameInstallerForm,
        _is_open,
    ),
    "copy": Start(
        _("Copy for another customer"),
        By.INSTALLER,
        installers.copy_application,
        installer_forms.CopyForm,
    ),
}


def offered(dossier: Dossier, user: User) -> list[tuple[str, Start, list[Reason]]]:
    """Each with what stands in its way. One that has been done is left out."""
    if not isinstance(dossier, Application):
        return []
    capacity = capacity_of(user, dossier)
    found = (
        (name, start, list(start.obstacles(dossier)))
        for name, start in STARTS.items()
        if start.by & capacity
    )
    hidden = {NOT_APPLICABLE.code, "already_ordered"}
    return [each for each in found if not hidden & {reason.code for reason in each[2]}]


def _page(dossier: Dossier, request: HttpRequest) -> str:
    if user_of(request).is_staff:
        return reverse("admin:dossier", args=[dossier.reference])
    return dossier.get_absolute_url()


def start_page(request: HttpRequest, dossier: Dossier, name: str, *, folder: str) -> HttpResponse:
    user, start, back = user_of(request), STARTS.get(name), _page(dossier, request)
    if not (start and isinstance(dossier, Application) and start.by & capacity_of(user, dossier)):
        raise Http404
    # A POST goes on to the service, which knows a double click from a second order.
    if request.method != "POST" and (obstacles := list(start.obstacles(dossier))):
        messages.warning(request, str(ConflictError(*obstacles)))
        return redirect(back)
    form = start.form(dossier=dossier, actor=user, **posted(request))
    if form.is_valid():
        with errors_into(form):
            result = start.service(application=dossier, actor=user, **form.arguments())
            messages.success(request, gettext("Saved."))
            return redirect(_page(result, request))
    return form_page(request, form, name, start.label, folder=folder, back=back, context=None)
