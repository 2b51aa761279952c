"""What goes into the PDF of an offer and of the contract made from it."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.template import TemplateDoesNotExist
from django.template.loader import render_to_string

from contracts import wording
from contracts.agreements.models import Contract, Terms
from contracts.cases.models import Item, Landowner
from contracts.parties.models import Utility
from contracts.prices.services import describe
from contracts.prices.sheet import notice_in_words
from contracts.records import documents, pdf
from contracts.records.documents import Snapshot
from contracts.records.models import Document

UPLOADS_ANNEX, CONSENT_ANNEX = "uploads", "consent"


def model_wording(family: str, part: str) -> str:
    try:
        return render_to_string(f"terms/{family}/{part}.md", {"utility": Utility.current()}).strip()
    except TemplateDoesNotExist:
        return ""


def wording_on(day: date, family: str) -> dict[str, dict[str, Any]]:
    """Each part's text: the utility's own version, or else the model wording."""
    own = Terms.objects.valid_on(day, family)
    return {
        part: {"text": own[part].text, "version": own[part].version}
        if part in own
        else {"text": model_wording(family, part), "version": ""}
        for part in Terms.Part.values
    }


def published_parts(day: date, family: str) -> list[Terms.Part]:
    own = Terms.objects.valid_on(day, family)
    return [part for part in Terms.Part if part in own or model_wording(family, part)]


def terms_files(versions: Iterable[Terms]) -> list[dict[str, Any]]:
    return [
        pdf.enclosure(
            terms.file,
            annex=terms.part,
            label=str(terms),
            name=f"{terms.get_part_display()}.pdf",
            sha256=terms.file_sha256,
            pages=terms.printed_pages,
        )
        for terms in versions
        if terms.file
    ]


def _from_case(contract: Contract) -> Snapshot:
    """Files and consent, which may arrive between offer and acceptance."""
    case = contract.origin
    uploads = case.uploads.filter(superseded=False).exclude(item=Item.OTHER) if case else ()
    files = [
        pdf.enclosure(
            upload.file,
            annex=CONSENT_ANNEX if upload.item == Item.LANDOWNER_CONSENT else UPLOADS_ANNEX,
            label=upload.get_item_display(),
            name=upload.name,
            sha256=upload.sha256,
        )
        for upload in uploads
    ]
    landowner = Landowner.of(case)
    return {
        "files": files + terms_files(contract.terms.order_by("part")),
        "has_uploads": any(file["annex"] == UPLOADS_ANNEX for file in files),
        "landowner": landowner
        and {
            "name": landowner.name,
            "address": landowner.address,
            "consented_by": landowner.consented_by,
            "consented_at": landowner.consented_at and wording.moment(landowner.consented_at),
            "online": landowner.consent_way == Landowner.Way.LINK,
        },
    }


def issue_offer(contract: Contract, *, today: date, particulars: Mapping[str, Any]) -> Document:
    """The snapshot holds the wording too, so its hash stands for all that was offered."""
    with documents.in_german():
        data = {
            **particulars,
            **_from_case(contract),
            "wording": wording_on(today, contract.family),
            "is_consumer": contract.customer.is_consumer,
            "starts_on": wording.day(contract.starts_on),
            "ends_on": contract.ends_on and wording.day(contract.ends_on),
            "replaces": contract.replaces and contract.replaces.reference,
            "notice": notice_in_words(*contract.notice),
            "is_ongoing": contract.is_ongoing,
            "valid_until": contract.valid_until and wording.day(contract.valid_until),
            "costs": contract.quote and describe(contract.quote),
            "origin": contract.origin and contract.origin.reference,
        }
        title = f"Angebot: {contract.title}"
    template = f"documents/contracts/{contract.family}.html"
    return documents.issue(contract, kind="offer", title=title, template=template, data=data)


def issue_concluded(contract: Contract) -> Document:
    """The offer word for word, with the record of its acceptance."""
    offer = contract.offer
    assert offer
    assert contract.accepted_at
    assert contract.concluded_on
    with documents.in_german():
        acceptance = {
            "name": contract.accepted_by,
            "at": wording.moment(contract.accepted_at),
            "on": wording.day(contract.concluded_on),
            "on_paper": contract.accepted_on_paper,
            "sha256": contract.accepted_sha256,
        }
        data = {**offer.snapshot, **_from_case(contract), "acceptance": acceptance}
        title = contract.title
    return documents.issue(
        contract, kind="contract", title=title, template=offer.template, data=data
    )
