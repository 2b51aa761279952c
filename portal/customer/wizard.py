"""Filling in an application: one topic a page, then the documents, the check, and sending."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, cast

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.cache import never_cache

from contracts import clock
from contracts.cases import services as cases
from contracts.cases.models import Application, Case, Item
from contracts.records.errors import ConflictError
from portal.customer.cases import View, own
from portal.shared.access import actor_of, admit_visitor, user_of
from portal.shared.forms import fields
from portal.shared.forms.base import Form, errors_into, posted
from portal.shared.forms.sections import Section
from portal.shared.forms.uploads import ITEM_HINTS, store_files
from portal.shared.overview import overview, particulars

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

FROM_CHECK = "pruefen"
"""In the query of a page that was opened from the check page, and returns there."""


@dataclass(frozen=True)
class Wizard:
    """The pages of one kind of application. Declaring it registers it."""

    registry: ClassVar[dict[type[Application], "Wizard"]] = {}

    model: type[Application]
    title: "StrOrPromise"
    intro_page: str
    desk_page: str
    sections: Sequence[type[Section]]
    start: Callable[..., Application]
    change: Callable[..., Application]
    is_exempt: Callable[[Any], bool]

    def __post_init__(self) -> None:
        self.registry[self.model] = self

    def url(self, draft: Application, index: int) -> str:
        if index < 0:
            return reverse(self.intro_page)
        if index < len(self.sections):
            return reverse("draft_page", args=[draft.reference, self.sections[index].slug])
        name = "draft_documents" if index == len(self.sections) else "draft_check"
        return reverse(name, args=[draft.reference])

    def context(self, draft: Application | None, index: int) -> dict[str, Any]:
        return {
            **(particulars(draft) if draft else {}),
            "wizard": self,
            "draft": draft,
            "number": index + 1,
            "count": len(self.sections) + 2,
            "back": self.url(draft, index - 1) if draft else reverse(self.intro_page),
            "findings": f"customer/{self.model._meta.app_label}/findings.html",
        }


def drafting(view: View) -> View:
    """Turn a route's `reference` into the wizard and the draft, for whoever began it."""

    @never_cache
    @wraps(view)
    def find(request: HttpRequest, reference: str, **kwargs: Any) -> HttpResponse:
        case = Case.objects.visible_to(actor_of(request)).filter(reference=reference).first()
        if case is None:
            if request.user.is_authenticated:
                raise Http404
            return redirect_to_login(request.path)
        if not case.is_draft:
            # A second click on "send" ends where the first did.
            return redirect("draft_sent" if view is _check else "case", reference)
        draft = cast(Application, case.specific)
        return view(request, Wizard.registry[type(draft)], draft, **kwargs)

    return find


def _onward(request: HttpRequest, wizard: Wizard, draft: Application, index: int) -> HttpResponse:
    if wizard.is_exempt(draft):
        return redirect("draft_exempt", draft.reference)
    if FROM_CHECK in request.GET:
        return redirect("draft_check", draft.reference)
    return redirect(wizard.url(draft, index + 1))


@never_cache
def begin(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    """The first page. Only answering it stores anything."""
    if request.user.is_authenticated and user_of(request).is_staff:
        return redirect(wizard.desk_page)
    admit_visitor(request)
    actor = actor_of(request)
    form = wizard.sections[0](actor=actor, **posted(request))
    form.fields["form_key"] = fields.FormKey()
    if form.is_valid():
        with errors_into(form):
            form_key = form.cleaned_data.pop("form_key")
            changes = {**form.changes(), "pages_done": 1}
            draft = wizard.start(actor=actor, changes=changes, form_key=form_key)
            return _onward(request, wizard, draft, 0)
    return render(request, "customer/wizard/page.html", {**wizard.context(None, 0), "form": form})


@drafting
def resume(request: HttpRequest, wizard: Wizard, draft: Application) -> HttpResponse:
    is_from_api = draft.pages_done == 0
    return redirect(
        wizard.url(draft, len(wizard.sections) + 1 if is_from_api else draft.pages_done)
    )


@drafting
def page(request: HttpRequest, wizard: Wizard, draft: Application, slug: str) -> HttpResponse:
    slugs = [section.slug for section in wizard.sections]
    if slug not in slugs:
        raise Http404
    index, actor = slugs.index(slug), actor_of(request)
    form = wizard.sections[index](
        actor=actor, application=draft, answered=index < draft.pages_done, **posted(request)
    )
    if form.is_valid():
        with errors_into(form):
            changes = {**form.changes(), "pages_done": index + 1}
            draft = wizard.change(application=draft, actor=actor, changes=changes)
            return _onward(request, wizard, draft, index)
    context = {**wizard.context(draft, index), "form": form}
    if FROM_CHECK in request.GET:
        context["back"] = reverse("draft_check", args=[draft.reference])
    return render(request, "customer/wizard/page.html", context)


class DocumentsForm(Form):
    def __init__(self, *, draft: Application, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        consent = [Item.LANDOWNER_CONSENT] if draft.owns_land is False else []
        for item in (*draft.expected_items, *consent):
            self.fields[item] = fields.Files(item.label, required=False, help_text=ITEM_HINTS[item])


@drafting
def documents(request: HttpRequest, wizard: Wizard, draft: Application) -> HttpResponse:
    index, actor = len(wizard.sections), actor_of(request)
    form = DocumentsForm(draft=draft, **posted(request))
    if form.is_valid():
        for item in form.fields:
            store_files(request, form, item, case=draft, item=item)
        if unwanted := request.POST.get("remove"):
            if upload := draft.uploads.filter(reference=unwanted.replace("\0", "")).first():
                cases.remove_upload(upload=upload, actor=actor)
            if not form.errors:
                return redirect(request.get_full_path())
        if not form.errors:
            wizard.change(application=draft, actor=actor, changes={"pages_done": index + 1})
            return _onward(request, wizard, draft, index)
    context = {"form": form, "uploads": draft.uploads.all(), "limits": fields.FILE_LIMITS}
    return render(
        request, "customer/wizard/documents.html", {**wizard.context(draft, index), **context}
    )


def _check(request: HttpRequest, wizard: Wizard, draft: Application) -> HttpResponse:
    if wizard.is_exempt(draft):
        return redirect("draft_exempt", draft.reference)
    if request.method == "POST" and request.user.is_authenticated:
        # On a conflict another click has sent it, or the page shows what is in the way.
        with suppress(ConflictError):
            cases.submit(application=draft, actor=user_of(request))
        if not (draft := draft.reloaded()).is_draft:
            return redirect("draft_sent", draft.reference)
    context = wizard.context(draft, len(wizard.sections) + 1)
    shown = {section.key: section for section in context["sections"]}
    links = {
        section: f"{wizard.url(draft, index)}?{FROM_CHECK}"
        for index, section in enumerate(wizard.sections)
    }

    def page_of(path: str) -> str:
        forms = (each(actor=actor_of(request), application=draft) for each in wizard.sections)
        return next((links[type(form)] for form in forms if form.field_for(path)), "")

    context |= {
        "parts": [(shown[section.key], link) for section, link in links.items()],
        "problems": [
            (reason, page_of(str(reason.figures.get("path", ""))))
            for reason in draft.problems(clock.today())
        ],
        "uploads": draft.uploads.all(),
    }
    return render(request, "customer/wizard/check.html", context)


check = drafting(_check)


@drafting
def exempt(request: HttpRequest, wizard: Wizard, draft: Application) -> HttpResponse:
    if not wizard.is_exempt(draft):
        return redirect("draft", draft.reference)
    template = f"customer/{wizard.model._meta.app_label}/exempt.html"
    return render(request, template, wizard.context(draft, draft.pages_done))


@drafting
def discard(request: HttpRequest, wizard: Wizard, draft: Application) -> HttpResponse:
    if request.method != "POST":
        return render(request, "customer/wizard/discard.html", {"draft": draft})
    cases.discard_draft(application=draft, actor=actor_of(request))
    messages.success(request, gettext("The draft has been deleted."))
    return redirect("home" if request.user.is_authenticated else "start")


@own(Case)
def sent(request: HttpRequest, case: Case) -> HttpResponse:
    return render(request, "customer/wizard/sent.html", overview(case, user_of(request)))
