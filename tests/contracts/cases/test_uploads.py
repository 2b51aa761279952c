from io import BytesIO

import pytest
from django.core.exceptions import ValidationError
from pillow_heif import register_heif_opener
from pypdf import PdfWriter

from contracts.cases import services as cases
from contracts.records import files
from contracts.records.errors import ConflictError
from tests import story

register_heif_opener()


def encrypted_pdf(password="geheim"):
    writer = PdfWriter(clone_from=BytesIO(story.picture("PDF")))
    writer.encrypt(user_password=password, owner_password="Eigentümer")
    writer.write(file := BytesIO())
    return file.getvalue()


def open_items(case):
    return set(case.tasks.open().values_list("item", flat=True))


@pytest.mark.parametrize(
    ("kind", "name"), [("PDF", "a.pdf"), ("JPEG", "a.jpg"), ("PNG", "a.png"), ("HEIF", "a.heic")]
)
def test_a_file_is_known_by_its_content_and_settles_its_task(utility, kind, name):
    case = story.submitted()
    upload = story.upload(case, "site_plan", story.picture(kind), name="a.exe")
    assert (upload.name, upload.readable) == (name, True)
    assert open_items(case) == {"circuit_diagram", "technical_description"}


@pytest.mark.parametrize("content", [b"", b"<svg onload=alert(1)>", b"PK\x03\x04word"])
def test_other_content_is_refused_whatever_its_name(utility, content):
    with pytest.raises(ValidationError, match="keine PDF-, JPEG-, PNG- oder HEIC-Datei"):
        story.upload(story.draft(), "site_plan", content, name="plan.pdf")


def test_a_file_above_the_stated_size_is_refused(utility):
    content = story.picture().ljust(files.MAX_MEGABYTES * 1024 * 1024 + 1, b"\0")
    with pytest.raises(ValidationError, match="größer als 20 MB"):
        story.upload(story.draft(), "site_plan", content)


def test_a_pdf_that_only_restricts_editing_is_readable(utility):
    assert story.upload(story.draft(), "site_plan", encrypted_pdf(password="")).readable


def test_broken_and_encrypted_files_are_kept_and_never_block_the_contract(clerk, customer):
    case = story.submitted()
    story.upload(case, "circuit_diagram", encrypted_pdf(), name="schalt.pdf")
    story.upload(case, "site_plan", story.picture("JPEG")[:200], name="lage.jpg")
    story.upload(case, "technical_description", b"%PDF-1.7 abgebrochen", name="text.pdf")
    assert len(open_items(case)) == 3

    contract = story.plants.approve(application=case, actor=clerk).contract
    contract = story.agreements.accept(contract=contract, actor=customer)

    text = story.text_of(story.read_pdf(contract.current_document))
    assert text.count("beschädigt oder verschlüsselt") == 3


def test_the_same_file_twice_is_stored_once(utility):
    case = story.submitted()
    assert story.upload(case, "site_plan") == story.upload(case, "site_plan")
    assert case.journal.filter(event="uploaded").count() == 1


def test_a_file_of_a_sent_application_stays(customer):
    with pytest.raises(ConflictError):
        cases.remove_upload(upload=story.upload(story.submitted(), "site_plan"), actor=customer)


def test_discarding_a_draft_removes_its_files(
    customer, settings, django_capture_on_commit_callbacks
):
    draft = story.draft()
    story.upload(draft, "site_plan")
    with django_capture_on_commit_callbacks(execute=True):
        cases.discard_draft(application=draft, actor=customer)
    assert not list((settings.MEDIA_ROOT / "uploads").rglob("*.png"))
    assert not customer.customers.exists()
