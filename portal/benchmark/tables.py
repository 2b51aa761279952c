"""The files that an invented town's old system would hand over. A number is always one person."""

from collections.abc import Iterable
from datetime import date
from random import Random

from stdnum import iban

from contracts.law import identifiers

FIRST_NAMES = ("Anna", "Ben", "Clara", "Deniz", "Emil", "Frieda", "Gül", "Hans", "Ida", "Jonas")
STEMS = (
    *("Ahorn", "Birken", "Buchen", "Eichen", "Erlen", "Eschen", "Fichten", "Föhren", "Hasel"),
    *("Kiefern", "Lärchen", "Linden", "Pappel", "Quitten", "Rosen", "Schlehen", "Tannen"),
    *("Ulmen", "Weiden", "Zedern"),
)
ENDINGS = ["muster", "mustermann", "probe", "probst", "beispiel", "exempel", "vorlage", "modell"]
WAYS = ["weg", "straße", "allee", "ring", "gasse", "platz", "pfad", "hof"]
TARIFFS = ["GV"] * 5 + ["OEKO"] * 4 + ["GV-ZT"]


def annual_kwh(number: int) -> int:
    return 1200 + number * 7919 % 3800


def meter(number: int) -> str:
    return f"1MUS{number:010}"


def _states(number: int, years: int) -> list[str]:
    """Use swings from year to year, so that bills show credits as well as claims."""
    used = sum(annual_kwh(number) * (85 + (number * 31 + n * 17) % 30) // 100 for n in range(years))
    if TARIFFS[number % 10] == "GV-ZT":
        return [str(1000 + used * 2 // 3), str(500 + used // 3)]
    return [str(1000 + used), ""]


def _file(heading: str, rows: Iterable[Iterable[object]]) -> bytes:
    return "\n".join([heading, *(";".join(map(str, row)) for row in rows)]).encode()


def _contract(number: int, since: date) -> list[object]:
    chance, digits = Random(number), f"5{number:09}"
    account = f"50010517{number:010}"
    account = f"DE{iban.calc_check_digits(f'DE00{account}')}{account}"
    instalment = annual_kwh(number) * 38 // 1200 + 12
    return [
        *(1_000_000 + number, chance.choice(FIRST_NAMES)),
        chance.choice(STEMS) + chance.choice(ENDINGS),
        *(chance.choice(STEMS) + chance.choice(WAYS), chance.randint(1, 200)),
        *(f"01{chance.randint(200, 299)}", "Musterstadt"),
        *((f"k{number}@example.org", "E-Mail") if chance.random() < 0.6 else ("", "")),
        *(digits + identifiers.market_location_check_digit(digits), meter(number)),
        *(TARIFFS[number % 10], since, since, *_states(number, 0), annual_kwh(number), instalment),
        *((account, f"M-{number}", since) if chance.random() < 0.7 else ("", "", "")),
        *(instalment if chance.random() < 0.05 else 0, instalment * 12),
    ]


def contracts(count: int, since: date) -> bytes:
    heading = (
        "Kundennummer;Vorname;Nachname;Straße;Hausnummer;PLZ;Ort;E-Mail;Zustellung;"
        "Marktlokation;Zählernummer;Tarif;Lieferbeginn;Abrechnung ab;Zählerstand;Zählerstand NT;"
        "Jahresverbrauch;Abschlag;IBAN;Mandatsreferenz;Mandatsdatum;Saldo;Abschläge gezahlt"
    )
    return _file(heading, (_contract(number, since) for number in range(count)))


def readings(numbers: Iterable[int], since: date, years: int) -> bytes:
    day = date(since.year + years - 1, 12, 31)
    rows = ([meter(number), day, *_states(number, years)] for number in numbers)
    return _file("Zählernummer;Datum;Zählerstand;Zählerstand NT", rows)
