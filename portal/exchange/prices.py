"""`import_prices`: tariffs and their components, as history or as already announced."""

from collections import defaultdict
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts import wording
from contracts.agreements.models import Contract
from contracts.law import tariffs as law
from contracts.parties.actors import Actor
from contracts.prices import tariffs
from contracts.prices.models import REGISTERS, Tariff
from contracts.prices.sheet import unit_of
from portal.exchange import cells, tables
from portal.exchange.importing import Outcome
from portal.exchange.tables import Column, Row

KINDS = {
    "Grundversorgung": Tariff.Kind.BASIC,
    "Ersatzversorgung": Tariff.Kind.SUBSTITUTE,
    "Mieterstrom": Tariff.Kind.TENANT,
    "Sondervertrag": Tariff.Kind.SPECIAL,
}
COLUMNS = (
    Column("Tarif", "code", cells.Identifier(20)),
    Column("Bezeichnung", "name", cells.Kind(100)),
    Column("Art", "kind", cells.Choice(KINDS)),
    Column("Gültig ab", "valid_from", cells.Day()),
    Column(
        "Zählwerk",
        "register",
        cells.Choice(
            {"Grundpreis": law.BASE, "ET": law.SINGLE, "HT": law.DAY_RATE, "NT": law.NIGHT_RATE}
        ),
    ),
    Column("Bestandteil", "component", cells.Kind(100)),
    Column("Netto", "net", cells.Number(4, least=None, most=999)),
)
TITLES = {column.name: column.title for column in COLUMNS}


def _tariff(code: str, rows: list[Row]) -> Tariff:
    first = rows[0]
    tariff = Tariff.objects.filter(code=code).first()
    if tariff is None:
        tariff = Tariff(
            code=code,
            name=first["name"],
            kind=first["kind"],
            has_two_registers=any(row["register"] == law.NIGHT_RATE for row in rows),
            is_for_heating=any(word in first["name"].lower() for word in ("wärme", "heiz")),
            is_offered=first["kind"] != Tariff.Kind.SPECIAL,  # its term and notice are not known
        )
        tariff.full_clean()
        tariff.save()
    if other := next((row for row in rows if row["kind"] != tariff.kind), None):
        message = _("{tariff} is of the kind {kind}, but row {row} says otherwise.")
        figures = {"tariff": code, "kind": tariff.get_kind_display(), "row": other.number}
        raise ValidationError({"kind": message.format(**figures)})
    return tariff


def import_prices(content: bytes, actor: Actor, outcome: Outcome) -> None:
    table = tables.read(content, COLUMNS)
    versions: dict[tuple[str, date], list[Row]] = defaultdict(list)
    for row in table.rows:
        versions[row["code"].upper(), row["valid_from"]].append(row)
    found, changed = [], 0
    for (code, day), rows in sorted(versions.items()):
        components = (law.Component(row["register"], row["component"], row["net"]) for row in rows)
        price = law.Price(day, tuple(components))
        gross = {name: price.gross(name, day) for name in (*price.registers, law.BASE)}
        found.append({"tariff": code, "valid_from": day, "gross": gross})
        with outcome.trying(rows[0].number, TITLES):
            tariff = _tariff(code, rows)
            _version, is_changed = tariffs.store_price(tariff, price)
            changed += is_changed
            running = tariff.contracts.filter(state__in=Contract.IN_FORCE).exclude(ends_on__lt=day)
            if is_changed and (count := running.count()):
                note = _(
                    "{tariff} from {day} applies to running contracts ({count}), who get no "
                    "letter. "
                    "If it has not been announced, do that on the desk."
                )
                outcome.notes.append(note.format(tariff=code, day=wording.day(day), count=count))
            shown = (
                f"{REGISTERS[name]} {wording.rate(value, places=2)} {unit_of(name)}"
                for name, value in gross.items()
            )
            status = _("new or changed") if is_changed else _("already there")
            outcome.lines.append((f"{code} {tariff}", wording.day(day), "; ".join(shown), status))
    outcome.figures = {
        "tariffs": len({code for code, _day in versions}),
        "versions": len(versions),
        "changed": changed,
        "prices": found,
    }
    outcome.headings = (_("Tariff"), _("Valid from"), _("With VAT"), _("Status"))
    outcome.summary = _("{versions} sets of prices, of which {changed} are new or changed.").format(
        **outcome.figures
    )
    outcome.notes += table.notes
