"""The utility itself: settings, companies, fees and accounts."""

from datetime import date, timedelta

from django.contrib.auth.hashers import make_password
from django.core.files.base import ContentFile
from django.db import connection, transaction
from django.template.loader import render_to_string

from contracts.parties.models import Company, LocalHoliday, User, Utility
from contracts.records import deadlines, outbox
from portal.demo import (
    arrears,
    billing,
    connections,
    disputes,
    drawings,
    finished,
    households,
    installers,
    plants,
    prices,
    rare,
    supply,
    tariffs,
)
from portal.demo.accounts import ACCOUNTS


def holds_real_data() -> bool:
    """Asked before migrating, so it reads only what every version of the tables has."""
    tables = connection.introspection.table_names()
    if Utility._meta.db_table in tables and Utility.objects.filter(is_demo=True).exists():
        return False
    return any(
        model._meta.db_table in tables and model.objects.exists()
        for model in (Utility, Company, User)
    )


@transaction.atomic
def load() -> None:
    """Fill an empty database. One that is already the demo's keeps what people did in it."""
    if Utility.objects.exists():
        return
    create_utility()
    with outbox.in_bulk():
        plants.load()
        connections.load()
        installers.load()
        supply.begin()
        households.take_over()
        billing.bill_last_year()
        supply.load()
        billing.load()
        households.bring_up_to_date()
        disputes.load()
        arrears.post_letters(older_than=timedelta(days=3))
        arrears.load()
        finished.load()
        rare.load()
        deadlines.expire_passed()
        arrears.post_letters(older_than=timedelta(days=3))


def create_utility() -> None:
    utility = Utility(pk=1, name="Stadtwerke Musterstadt", state="BW", is_demo=True)
    utility.power_emergency, utility.gas_emergency = "01234 5678-110", "01234 5678-112"
    utility.local_aid = (
        "Sozialamt Musterstadt: 01234 111-50\nSchuldnerberatung Musterhilfe: 01234 222-0"
    )
    utility.connected_users = 11_400
    for page in ("imprint", "privacy_notice", "accessibility_statement"):
        setattr(utility, page, render_to_string(f"demo/{page}.md").strip())
    utility.logo.save("logo.png", ContentFile(drawings.logo(utility.colour)))
    LocalHoliday.objects.create(
        utility=utility, name="Musterstädter Stadtfest", day=date(2020, 7, 17)
    )
    for name, mailbox, register, is_grid in (
        ("Musterstadt Netz GmbH", "netzanschluss", "HRB 1001", True),
        ("Stadtwerke Musterstadt GmbH", "kundenservice", "HRB 1002", False),
    ):
        Company.objects.create(
            name=name,
            is_grid_operator=is_grid,
            is_supplier=not is_grid,
            street="Am Wasserturm",
            house_number="1",
            postcode="01234",
            city="Musterstadt",
            register_entry=f"Amtsgericht Musterstadt, {register}",
            management="Gerda Musterfrau",
            vat_id="DE000000000",
            phone="01234 5678-0",
            email=f"{mailbox}@example.org",
            website="www.example.org",
            creditor_id="DE98ZZZ09999999999",
            market_code=f"990000000000{register[-1]}",
            bank="Musterbank",
            iban="DE36 0000 0000 0000 0000 00" if is_grid else "DE02 5001 0517 0137 0750 30",
        )
    prices.load()
    tariffs.load()
    User.objects.bulk_create(
        User(email=each.email, name=each.name, role=each.role, password=make_password(None))
        for each in ACCOUNTS
    )
