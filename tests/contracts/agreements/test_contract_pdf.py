import pytest
from django.utils import translation

from contracts.agreements import services as agreements
from contracts.agreements.models import Terms
from contracts.records import documents, pdf
from tests import story


def test_the_contract_has_parties_clauses_signatures_and_five_annexes(customer):
    application = story.approved()
    story.upload(application, "circuit_diagram", story.picture("PDF"), name="Schaltplan.pdf")
    with translation.override("en"):
        contract = agreements.accept(contract=application.contract, actor=customer)
        reader = story.read_pdf(contract.current_document)

    text = story.text_of(reader)
    for expected in (
        "Musterstadt Netz GmbH",
        "Musterstadt, 412/7",
        "§ 12 Haftung",
        "§ 14 Laufzeit und Kündigung",
        "Erika Mustermann elektronisch angenommen",
        contract.accepted_sha256,
        "Beispiel M-410",
        "Schaltplan: Schaltplan.pdf",
        "§ 13 Abs. 1 bis 3",
        "Widerrufsbelehrung",
    ):
        assert expected in text
    assert all(text.count(f"Anlage {number}: ") == 2 for number in range(1, 6))
    assert text.count("×") == 10  # one tick in each question that the sample answers
    assert list(reader.attachments) == ["1-Schaltplan.pdf"]
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    assert reader.root_object["/MarkInfo"]["/Marked"]


def test_a_contract_keeps_the_terms_and_letterhead_it_was_offered_on(customer):
    Terms.objects.create(part="clauses", version="A", text="# § 1 Alt\n\nAlter Text.")
    Terms.objects.create(part="statute", version="N", file=story.file(story.picture("PDF")))
    contract = story.offered()
    Terms.objects.create(part="clauses", version="B", text="# § 1 Neu\n\nNeuer Text.")
    contract.company.name = "Umbenannt GmbH"
    contract.company.save()

    reader = story.read_pdf(agreements.accept(contract=contract, actor=customer).current_document)

    text = story.text_of(reader)
    assert "Alter Text." in text
    assert not any(gone in text for gone in ("Neuer Text.", "Umbenannt", "§ 13 Abs. 1 bis 3"))
    assert list(reader.attachments) == ["1-Verordnungstext.pdf"]


def test_what_people_typed_stays_text(utility):
    typed = '<img src="file:///nirgends"> {{ logo }} & </td> **Şen** Жуков'
    operator = {**story.answers()["operator"], "last_name": "<b>Şen</b>"}
    text = story.text_of(story.read_pdf(story.offered({"remarks": typed}, operator=operator).offer))
    assert typed in text
    assert "Erika <b>Şen</b>" in text


def test_a_template_cannot_pull_in_a_file(utility, settings, tmp_path):
    (tmp_path / "own.html").write_text(f'<img src="{(tmp_path / "own.html").as_uri()}">')
    settings.TEMPLATES = [
        {**settings.TEMPLATES[0], "DIRS": [tmp_path, *settings.TEMPLATES[0]["DIRS"]]}
    ]
    with pytest.raises(pdf.RenderError, match="data:"):
        pdf.render("own.html", {"logo": ""})


def test_a_pdf_is_never_rendered_again(utility, monkeypatch):
    document = story.submitted().documents.get()
    first = documents.content(document)
    monkeypatch.setattr(pdf, "render", lambda *args: b"anders")
    assert documents.content(type(document).objects.get(pk=document.pk)) == first
