"""pain.008.001.08 and pain.001.001.09, within what the German banks accept."""

import re
from collections.abc import Callable
from decimal import Decimal
from itertools import groupby
from typing import Any

from anyascii import anyascii
from django.utils import timezone
from lxml import etree
from lxml.builder import ElementMaker

from billing.payments.models import Batch, Order

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:{}"
_GERMAN = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "&": "+"}
)
Build = Callable[..., Any]


def plain(text: str, most: int) -> str:
    """Only the letters that every bank in SEPA passes on."""
    allowed = re.sub(r"[^A-Za-z0-9/?:().,'+ -]", " ", anyascii(text.translate(_GERMAN)))
    return " ".join(allowed.split())[:most].strip() or "NOTPROVIDED"


def _builder(message: str) -> Build:
    maker = ElementMaker(
        namespace=NAMESPACE.format(message), nsmap={None: NAMESPACE.format(message)}
    )

    def build(path: str, *content: Any, **attributes: str) -> Any:
        """With a path such as "Id/IBAN", nested elements."""
        outer, _slash, inner = path.partition("/")
        return (
            maker(outer, build(inner, *content, **attributes))
            if inner
            else maker(outer, *content, **attributes)
        )

    return build


def _sums(e: Build, orders: list[Order]) -> list[Any]:
    return [
        e("NbOfTxs", str(len(orders))),
        e("CtrlSum", f"{sum((each.amount for each in orders), Decimal(0)):.2f}"),
    ]


def _debits(e: Build, batch: Batch, orders: list[Order]) -> list[Any]:
    def debit(order: Order) -> Any:
        assert order.mandate
        return e(
            "DrctDbtTxInf",
            e("PmtId/EndToEndId", order.end_to_end),
            e("InstdAmt", f"{order.amount:.2f}", Ccy="EUR"),
            e(
                "DrctDbtTx/MndtRltdInf",
                e("MndtId", plain(order.mandate.reference, 35)),
                e("DtOfSgntr", str(order.mandate.signed_on)),
            ),
            e("DbtrAgt/FinInstnId/Othr/Id", "NOTPROVIDED"),
            e("Dbtr/Nm", plain(order.holder, 70)),
            e("DbtrAcct/Id/IBAN", order.iban),
            e("RmtInf/Ustrd", plain(order.purpose, 140)),
        )

    company = batch.company
    return [
        e("PmtTpInf", e("SvcLvl/Cd", "SEPA"), e("LclInstrm/Cd", "CORE"), e("SeqTp", "RCUR")),
        e("ReqdColltnDt", str(orders[0].day)),
        e("Cdtr/Nm", plain(company.name, 70)),
        e("CdtrAcct/Id/IBAN", company.iban.replace(" ", "")),
        e("CdtrAgt/FinInstnId/Othr/Id", "NOTPROVIDED"),
        e("ChrgBr", "SLEV"),
        e("CdtrSchmeId/Id/PrvtId/Othr", e("Id", company.creditor_id), e("SchmeNm/Prtry", "SEPA")),
        *map(debit, orders),
    ]


def _transfers(e: Build, batch: Batch, orders: list[Order]) -> list[Any]:
    return [
        e("PmtTpInf/SvcLvl/Cd", "SEPA"),
        e("ReqdExctnDt/Dt", str(orders[0].day)),
        e("Dbtr/Nm", plain(batch.company.name, 70)),
        e("DbtrAcct/Id/IBAN", batch.company.iban.replace(" ", "")),
        e("DbtrAgt/FinInstnId/Othr/Id", "NOTPROVIDED"),
        e("ChrgBr", "SLEV"),
        *(
            e(
                "CdtTrfTxInf",
                e("PmtId/EndToEndId", order.end_to_end),
                e("Amt/InstdAmt", f"{order.amount:.2f}", Ccy="EUR"),
                e("Cdtr/Nm", plain(order.holder, 70)),
                e("CdtrAcct/Id/IBAN", order.iban),
                e("RmtInf/Ustrd", plain(order.purpose, 140)),
            )
            for order in orders
        ),
    ]


def file_of(batch: Batch) -> bytes:
    message, root, method, body = (
        ("pain.008.001.08", "CstmrDrctDbtInitn", "DD", _debits)
        if batch.kind == Batch.Kind.DEBIT
        else ("pain.001.001.09", "CstmrCdtTrfInitn", "TRF", _transfers)
    )
    e, orders = (
        _builder(message),
        list(batch.orders.select_related("mandate").order_by("group", "pk")),
    )
    made = timezone.localtime(batch.created_at).isoformat(timespec="seconds")
    header = e(
        "GrpHdr",
        e("MsgId", batch.reference),
        e("CreDtTm", made),
        *_sums(e, orders),
        e("InitgPty/Nm", plain(batch.company.name, 70)),
    )
    groups = ((group, list(own)) for group, own in groupby(orders, lambda each: each.group))
    parts = [
        e("PmtInf", e("PmtInfId", group), e("PmtMtd", method), *_sums(e, own), *body(e, batch, own))
        for group, own in groups
    ]
    return bytes(
        etree.tostring(
            e(f"Document/{root}", header, *parts),
            xml_declaration=True,
            encoding="UTF-8",
            pretty_print=True,
        )
    )
