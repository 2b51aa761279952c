"""A customer's own data."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.account.models import EmailAddress
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_required
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from billing.keeping import closing
from contracts.agreements.models import Contract, Supply
from contracts.correspondence.services import accounts
from contracts.parties.models import User
from portal.exchange import personal_data
from portal.shared.access import user_of
from portal.shared.forms import fields
from portal.shared.forms.base import Form, errors_into, posted
from portal.shared.forms.parties import ContactForm

View = Callable[..., HttpResponseBase]


class EmailForm(Form):
    intro = _("We send a link to the new address. Until you open it, the present one applies.")
    button = _("Send the link")

    email = fields.Email(_("New e-mail address"), fill="email", max_length=254)


class CodeRequestForm(Form):
    intro = _("We post a code to the address that we have for this customer number.")
    button = _("Send me a letter")

    number = fields.Text(
        _("Customer number"), width="short", help_text=_("It is at the top of our letters.")
    )


class LinkForm(CodeRequestForm):
    intro = _("With the code from our letter, your contracts appear in this account.")
    button = _("Link")

    code = fields.Text(_("Code from the letter"), width="medium", fill="off")


def for_customers(view: View) -> View:
    @login_required
    @never_cache
    @wraps(view)
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        user = user_of(request)
        return redirect("home") if user.is_staff else view(request, user, **kwargs)

    return checked


def _page(
    request: HttpRequest, form: Form, title: Any, save: Callable[..., Any], done: str, onward: str
) -> HttpResponse:
    if form.is_valid():
        with errors_into(form):
            save(**form.cleaned_data)
            messages.success(request, done)
            return redirect(onward)
    templates = [f"customer/account/{request.resolver_match.url_name}.html", "customer/form.html"]  # type: ignore[union-attr]
    return render(request, templates, {"form": form, "title": title, "back": reverse("account")})


@for_customers
def overview(request: HttpRequest, user: User) -> HttpResponse:
    supplies = Supply.objects.filter(
        contract__customer__user=user, contract__state__in=Contract.IN_FORCE
    ).select_related("contract__site", "contract__mandate")
    context = {"customers": accounts.customers_of(user), "supplies": supplies}
    return render(request, "customer/account/overview.html", context)


@for_customers
def contact(request: HttpRequest, user: User, customer: str) -> HttpResponse:
    found = get_object_or_404(accounts.customers_of(user), number=customer)
    return _page(
        request,
        ContactForm(customer=found, actor=user, **posted(request)),
        _("Change contact details"),
        lambda **changes: accounts.change_contact(customer=found, actor=user, changes=changes),
        gettext("Saved."),
        "account",
    )


@for_customers
def email(request: HttpRequest, user: User) -> HttpResponse:
    return _page(
        request,
        EmailForm(**posted(request)),
        _("Change e-mail address"),
        lambda email: accounts.request_email_change(actor=user, email=email),
        gettext("The link is on its way."),
        "account",
    )


@for_customers
def confirm_email(request: HttpRequest, user: User, token: str) -> HttpResponse:
    new = accounts.pending_email(actor=user, token=token)
    if new is None:
        messages.warning(request, gettext("This link is no longer valid. Ask for a new one."))
        return redirect("account")

    def save() -> None:
        accounts.change_email(actor=user, token=token)
        EmailAddress.objects.filter(user=user).delete()  # or allauth lets the old one sign in

    title = gettext("Use {email} from now on").format(email=new)
    return _page(request, Form(**posted(request)), title, save, gettext("Saved."), "account")


@for_customers
def link(request: HttpRequest, user: User) -> HttpResponse:
    return _page(
        request,
        LinkForm(**posted(request)),
        _("Link your customer number"),
        lambda **given: accounts.link(actor=user, **given),
        gettext("Your contracts are now in this account. Choose below how letters should arrive."),
        "account",
    )


@for_customers
def request_code(request: HttpRequest, user: User) -> HttpResponse:
    return _page(
        request,
        CodeRequestForm(**posted(request)),
        _("Ask for a code"),
        accounts.send_link_code,
        gettext("If the number is right, a letter is on its way. We send at most one a week."),
        "account_link",
    )


@for_customers
def download(request: HttpRequest, user: User) -> HttpResponseBase:
    if request.method != "POST":
        return redirect("account")
    return FileResponse(
        personal_data.archive_of(user), as_attachment=True, filename="meine-daten.zip"
    )


class CloseForm(Form):
    intro = _(
        "Your sign-in and your drafts are deleted. Contracts go on, and their letters then come by "
        "post. What the law makes us keep, we keep until its period is over."
    )
    button = _("Close my account")

    is_sure = fields.Tick(_("I have downloaded what I want to keep"), required=True)


@for_customers
def close(request: HttpRequest, user: User) -> HttpResponse:
    def save(**confirmed: bool) -> None:
        closing.close_account(user)
        logout(request)

    done = gettext("Your account is closed.")
    return _page(request, CloseForm(**posted(request)), _("Close my account"), save, done, "start")
