"""A DATEV booking batch: EXTF 700, format version 12."""

from collections.abc import Iterable
from datetime import date

from anyascii import anyascii
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.payments.models import Accounts
from billing.payments.services.bookings import Booking, bookings
from contracts import clock
from contracts.law.reasons import Reason
from contracts.parties.models import Company
from contracts.records.errors import ConflictError
from portal.exchange.cells import as_text

HEADINGS = (
    "Umsatz (ohne Soll/Haben-Kz);Soll/Haben-Kennzeichen;WKZ Umsatz;Kurs;Basis-Umsatz;"
    "WKZ Basis-Umsatz;Konto;Gegenkonto (ohne BU-Schlüssel);BU-Schlüssel;Belegdatum;Belegfeld 1;"
    "Belegfeld 2;Skonto;Buchungstext;Postensperre;Diverse Adressnummer;Geschäftspartnerbank;"
    "Sachverhalt;Zinssperre;Beleglink;"
    + "".join(f"Beleginfo - Art {n};Beleginfo - Inhalt {n};" for n in range(1, 9))
    + "KOST1 - Kostenstelle;KOST2 - Kostenstelle;Kost-Menge;EU-Land u. UStID (Bestimmung);"
    "EU-Steuersatz (Bestimmung);Abw. Versteuerungsart;Sachverhalt L+L;Funktionsergänzung L+L;"
    "BU 49 Hauptfunktionstyp;BU 49 Hauptfunktionsnummer;BU 49 Funktionsergänzung;"
    + "".join(f"Zusatzinformation - Art {n};Zusatzinformation- Inhalt {n};" for n in range(1, 21))
    + "Stück;Gewicht;Zahlweise;Forderungsart;Veranlagungsjahr;Zugeordnete Fälligkeit;Skontotyp;"
    "Auftragsnummer;Buchungstyp (Anzahlungen);USt-Schlüssel (Anzahlungen);EU-Land (Anzahlungen);"
    "Sachverhalt L+L (Anzahlungen);EU-Steuersatz (Anzahlungen);Erlöskonto (Anzahlungen);"
    "Herkunft-Kz;Buchungs GUID;KOST-Datum;SEPA-Mandatsreferenz;Skontosperre;Gesellschaftername;"
    "Beteiligtennummer;Identifikationsnummer;Zeichnernummer;Postensperre bis;"
    "Bezeichnung SoBil-Sachverhalt;Kennzeichen SoBil-Buchung;Festschreibung;Leistungsdatum;"
    "Datum Zuord. Steuerperiode;Fälligkeit;Generalumkehr (GU);Steuersatz;Land;"
    "Abrechnungsreferenz;BVV-Position;EU-Land u. UStID (Ursprung);EU-Steuersatz (Ursprung)"
).split(";")


def _quoted(text: str, most: int = 60) -> str:
    letters = (each if each.encode("cp1252", "ignore") else anyascii(each) for each in text)
    return '"{}"'.format(as_text(" ".join("".join(letters).split()))[:most].replace('"', '""'))


def _row(booking: Booking, debtors: int) -> list[str]:
    cells = [
        f"{abs(booking.amount):.2f}".replace(".", ","),
        '"S"' if booking.amount > 0 else '"H"',
        *(
            '"EUR"',
            "",
            "",
            '""',
            str(booking.account or debtors),
            str(booking.against),
            '""',
            f"{booking.day:%d%m}",
        ),
        *(_quoted(booking.voucher, 36), '""', "", _quoted(booking.text)),
    ]
    return cells + [""] * (len(HEADINGS) - len(cells))


def year_start(accounts: Accounts, day: date) -> date:
    return date(day.year - (day.month < accounts.first_month), accounts.first_month, 1)


def file_of(company: Company, since: date | None, until: date) -> bytes:
    """Without `since`, from the start of the financial year."""
    if (accounts := Accounts.objects.filter(company=company).first()) is None:
        raise ConflictError(Reason("no_accounts", {"company": company.name}))
    start = year_start(accounts, until)
    if not start <= (since := since or start) <= until:
        raise ValidationError({"since": _("A batch has to stay within one financial year.")})
    made = f"{timezone.localtime(clock.now()):%Y%m%d%H%M%S}000"
    header = [
        *('"EXTF"', 700, 21, '"Buchungsstapel"', 12, made, "", '"AW"', '"Anschlusswerk"', '""'),
        *(accounts.adviser, accounts.client, f"{start:%Y%m%d}", accounts.digits),
        *(f"{since:%Y%m%d}", f"{until:%Y%m%d}", '"Anschlusswerk"', '""', 1, 0, 0, '"EUR"'),
        *("", '""', "", "", '""', "", "", '""', '""'),
    ]
    rows: list[Iterable[object]] = [header, HEADINGS]
    rows += (_row(each, accounts.debtors) for each in bookings(accounts, since, until))
    return "".join(";".join(map(str, row)) + "\r\n" for row in rows).encode("cp1252")
