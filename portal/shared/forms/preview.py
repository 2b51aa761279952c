"""For steps that cannot be taken back: what is done is what was previewed."""

from django import forms
from django.http import HttpRequest

from contracts.parties import tokens


def fingerprint(form: forms.Form, *shown: object) -> str:
    return tokens.digest(repr((sorted(form.cleaned_data.items()), shown)))


def is_confirmed(request: HttpRequest, form: forms.Form, *shown: object) -> bool:
    """False after an edit, so that the page previews again."""
    return request.POST.get("confirm") == fingerprint(form, *shown)
