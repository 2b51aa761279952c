from decimal import Decimal
from importlib.resources import files
from random import Random

import pytest
from lxml import etree
from saxonche import PySaxonProcessor

from billing.invoices import electronic
from billing.invoices.models import Invoice, Line
from billing.invoices.services import corrections, issuing
from billing.ledger import services as ledger
from contracts import clock, wording
from contracts.parties.actors import SYSTEM
from contracts.records import documents
from tests import households, story

RULES = files("facturx") / "xsd_and_schematron/facturx-en16931/FACTUR-X_EN16931.xslt"


@pytest.fixture(scope="module")
def broken_rules():
    processor = PySaxonProcessor(license=False)
    rules = processor.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(RULES))

    def check(xml):
        report = rules.transform_to_string(xdm_node=processor.parse_xml(xml_text=xml.decode()))
        failed = etree.fromstring(report.encode()).iterfind(".//{*}failed-assert")
        return [
            "".join(each.itertext()).strip() for each in failed if each.get("flag") != "warning"
        ]

    return check


def issued(contract, *lines):
    today = clock.today()
    with ledger.account(contract, actor=SYSTEM) as contract:
        draft = Invoice.draft(contract, lines, kind="service", first_day=today, last_day=today)
        return issuing.issue(draft, actor=SYSTEM)


def sums(xml):
    found = etree.fromstring(xml).find(".//{*}SpecifiedTradeSettlementHeaderMonetarySummation")
    names = ("TaxBasisTotalAmount", "TaxTotalAmount", "GrandTotalAmount")
    return [Decimal(found.findtext("{*}" + name)) for name in names]


def test_three_lines_of_10_03_have_one_vat_in_database_pdf_and_embedded_xml(monday):
    invoice = issued(
        households.supplied(), *[Line("Plombe <&>", Decimal("10.03"), Decimal(19))] * 3
    )
    documents.render(invoice.document)
    invoice = Invoice.objects.get()
    reader = story.read_pdf(invoice.document)
    assert invoice.vat == sums(reader.attachments["factur-x.xml"][0])[1] == Decimal("5.72")
    assert "5,72" in story.text_of(reader)
    assert reader.root_object["/AF"][0].get_object()["/AFRelationship"] == "/Alternative"
    described = reader.root_object["/Metadata"].get_object().get_data().decode()
    for wanted in (
        "<fx:ConformanceLevel>EN 16931<",
        "<fx:DocumentFileName>factur-x.xml<",
        'part="3"',
    ):
        assert wanted in described


def test_random_invoices_agree_everywhere_and_keep_the_rules_of_en_16931(monday, broken_rules):
    home, random = households.supplied(), Random(6)
    for _each in range(25):
        lines = [
            Line(
                "Posten",
                Decimal(random.randint(-30_000, 50_000)) / 100,
                Decimal(random.choice((0, 16, 19))),
                Decimal(random.randint(1, 4000)),
            )
            for _line in range(random.randint(1, 6))
        ]
        invoice = Invoice.objects.get(pk=issued(home, *lines).pk)
        xml, sign = electronic.xml(invoice.document.snapshot), -1 if invoice.gross < 0 else 1
        assert [sign * each for each in sums(xml)] == [invoice.net, invoice.vat, invoice.gross]
        assert wording.euros(invoice.gross).replace("\xa0", " ") in story.wording_of(
            invoice.document
        )
        assert broken_rules(xml) == []
    assert broken_rules(xml.replace(b"GrandTotalAmount>", b"GrandTotalAmount>1", 1))


def test_a_bill_with_instalments_and_its_cancellation_keep_the_rules(billed, seller, broken_rules):
    corrections.correct(invoice=billed, actor=seller, reason="Probe.")
    found = [broken_rules(electronic.xml(each.document.snapshot)) for each in Invoice.objects.all()]
    assert found == [[], [], []]
