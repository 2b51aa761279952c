"""The CSV files that savings banks and cooperative banks export."""

import re

from django.utils.translation import gettext as _

from portal.exchange import cells, tables
from portal.exchange.bank.shape import Statement, entry
from portal.exchange.tables import Column, FaultyFileError

_TEXT, _AMOUNT = cells.Kind(2000), cells.Number(2, least=None)
_RETURN = re.compile(r"r(ü|ue)ck(last|belast|gabe|(ü|ue)berw)|retoure|ls wiederg", re.IGNORECASE)


def _columns(account: str, **optional: str) -> tuple[Column, ...]:
    optional |= {
        "purpose": "Verwendungszweck",
        "how": "Buchungstext",
        "currency": "Waehrung",
        "mandate": "Mandatsreferenz",
    }
    return (
        Column(account, "account", cells.Identifier(40)),
        tables.optional("Buchungstag", "day", cells.Day()),  # a pending row may have none
        Column("Betrag", "amount", _AMOUNT),
        *(
            tables.optional(title, name, _AMOUNT if name == "original" else _TEXT)
            for name, title in optional.items()
        ),
    )


SAVINGS = _columns(
    "Auftragskonto",
    name="Beguenstigter/Zahlungspflichtiger",
    iban="Kontonummer/IBAN",
    end_to_end="Kundenreferenz",
    group="Sammlerreferenz",
    original="Lastschrift Ursprungsbetrag",
    status="Info",
)
COOPERATIVE = _columns(
    "IBAN Auftragskonto", name="Name Zahlungsbeteiligter", iban="IBAN Zahlungsbeteiligter"
)


def _tagged(purpose: str, tag: str) -> str:
    found = re.search(rf"\b{tag}[:+] ?(\S+)", purpose)
    return found[1] if found else ""


def read(content: bytes) -> list[Statement]:
    statements: dict[tuple[str, str], Statement] = {}
    table = tables.read(
        content, COOPERATIVE if tables.has_heading(content, COOPERATIVE[0]) else SAVINGS
    )
    for row in table.rows:
        key = (row["account"].replace(" ", "").upper(), (row["currency"] or "EUR").upper())
        statement, purpose = statements.setdefault(key, Statement(*key)), row["purpose"] or ""
        if "vorgemerkt" in (row.get("status") or "").lower():
            continue
        if row["day"] is None:
            raise FaultyFileError(
                [tables.Fault(_("This cell is empty."), row.number, "Buchungstag")]
            )
        statement.entries.append(
            entry(
                day=row["day"],
                amount=row["amount"],
                name=row["name"],
                iban=row["iban"],
                purpose=re.sub(r" ?\b(EREF|MREF|CRED|IBAN|BIC): .*", "", purpose),
                end_to_end=row.get("end_to_end") or _tagged(purpose, "EREF"),
                mandate=row["mandate"] or _tagged(purpose, "MREF"),
                group=row.get("group"),
                is_return=bool(row.get("original") or _RETURN.search(row["how"] or "")),
                original=row.get("original"),
            )
        )
    return list(statements.values())
