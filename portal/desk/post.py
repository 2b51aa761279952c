"""Letters that wait to be printed and posted."""

from io import BytesIO

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from contracts import clock
from contracts.records import delivery
from contracts.records.errors import ConflictError
from contracts.records.models import OutboxItem
from portal.shared.access import user_of

BATCH_SIZE = 100


def print_batch(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)
    waiting = OutboxItem.objects.visible_to(user).to_print().select_related("dossier").reverse()
    if request.method == "POST":
        # The form names its letters, so one that arrives after printing is not marked as posted.
        named = [each[:18] for each in request.POST.getlist("letter") if each.isdecimal()]
        chosen = list(waiting.filter(pk__in=map(int, named)).values_list("pk", flat=True))
        if not chosen:
            messages.warning(request, _("Choose at least one letter."))
        elif request.POST.get("action") == "posted":
            try:
                delivery.mark_posted(item_ids=chosen, actor=user)
                messages.success(request, _("The letters are marked as posted."))
            except ConflictError as conflict:
                messages.warning(request, str(conflict))
        else:
            pdf = BytesIO(delivery.print_batch(item_ids=chosen, actor=user))
            return FileResponse(pdf, as_attachment=True, filename=f"Briefe-{clock.today()}.pdf")
        return redirect("admin:print_batch")
    letters = waiting.prefetch_related("documents")[:BATCH_SIZE]
    context = {"title": _("Letters to print"), "letters": letters, "total": waiting.count()}
    return TemplateResponse(request, "desk/print.html", context)
