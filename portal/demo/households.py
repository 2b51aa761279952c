"""The ordinary households, taken over from an earlier system at the start of last year."""

from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet
from stdnum import iban

from billing.invoices.services import instalments
from billing.ledger import services as ledger
from contracts import clock
from contracts.agreements.models import Contract
from contracts.law import identifiers
from contracts.parties.actors import SYSTEM
from contracts.supply import services as supply
from portal.demo import billing
from portal.demo.people import account, address
from portal.exchange import importing
from portal.exchange.contracts import import_contracts

FIRST_NAMES = ("Anna", "Bernd", "Clara", "Deniz", "Emil", "Frieda", "Gül", "Hans", "Ida", "Jonas")
LAST_NAMES = ("Musterbach", "Probemüller", "Beispielau", "Musterkorn", "Exempel", "Probst-Muster")
STREETS = ("Kirchgasse", "Mühlenweg", "Schulstraße", "Am Weiher")
COUNT, FIRST_NUMBER = 20, 500_001
HEADING = (
    "Kundennummer;Vorname;Nachname;Straße;Hausnummer;PLZ;Ort;E-Mail;Zustellung;Marktlokation;"
    "Zählernummer;Tarif;Lieferbeginn;Abrechnung ab;Zählerstand;Jahresverbrauch;IBAN;"
    "Mandatsreferenz;Mandatsdatum"
)


def _row(index: int, since: date) -> str:
    number, digits, bank = FIRST_NUMBER + index, f"59500{index:05}", f"50010517{index:010}"
    mandate = (f"DE{iban.calc_check_digits(f'DE00{bank}')}{bank}", f"M-{number}", since)
    cells = (
        *(number, FIRST_NAMES[index % 10], LAST_NAMES[index % 6], STREETS[index % 4], index + 1),
        *(
            "01234",
            "Musterstadt",
            *((f"k{number}@example.org", "E-Mail") if index % 3 else ("", "")),
        ),
        *(digits + identifiers.market_location_check_digit(digits), f"1MUS00500000{index:02}"),
        *("OEKO" if index % 4 == 0 else "GV", date(2005 + index % 15, 4, 1), since),
        *(7000 + 913 * index, 1400 + 170 * index, *(mandate if index % 5 < 3 else ("", "", ""))),
    )
    return ";".join(map(str, cells))


def taken_over() -> QuerySet[Contract]:
    return Contract.objects.filter(location__market_id__startswith="59500").order_by("pk")


def take_over() -> None:
    """With the readings for the first year's bill."""
    since = date(clock.today().year - 1, 1, 1)
    table = "\n".join([HEADING, *(_row(index, since) for index in range(COUNT))])
    with billing.on(since):
        importing.run(import_contracts, table.encode(), actor=SYSTEM, dry_run=False)
    with billing.on(year_end := since.replace(month=12, day=31)):
        billing.pay_until(*taken_over(), until=year_end)
        for index, contract in enumerate(taken_over()):
            billing.read(contract, year_end, str(Decimal(88 + index * 7 % 25) / 100))


def bring_up_to_date() -> None:
    """Some have moved out and wait for their final bill, and the next debits are due."""
    today = clock.today()
    with billing.on(max(today - timedelta(days=24), min(today.replace(month=1, day=13), today))):
        for contract, share in zip(taken_over()[1::6], ("0.95", "2.7", "1.1"), strict=False):
            moved = supply.move_out(
                contract=contract,
                actor=account("vertrieb"),
                moved_on=clock.today(),
                new_address=address("Fernweg 4"),
            )
            billing.read(moved, clock.today(), share)
    for contract in taken_over().filter(ends_on=None).exclude(mandate=None):
        with ledger.account(contract, actor=SYSTEM) as contract:
            instalments.book_until(contract, clock.today() + timedelta(days=7))
