"""Every solar unit of one village, from the Bundesnetzagentur's Marktstammdatenregister."""

import csv
from collections import Counter
from datetime import datetime
from decimal import Decimal

import pytest

from contracts.records.errors import ConflictError
from tests import story


def data_sheet(unit):
    kwp, kva = (
        Decimal(unit[f"{kind}leistung der Einheit"].replace(",", "."))
        for kind in ("Brutto", "Nettonenn")
    )
    since = unit["Inbetriebnahmedatum der Einheit"]
    plug_in = "Steckerfertig" in unit["Art der Solaranlage"]
    return {
        "module_kwp": kwp,
        "inverter_kva": kva,
        "inverter_kw": kva,
        "commissioned_on": datetime.strptime(f"{since} Z", "%d.%m.%Y %z").date() if since else None,
        "plug_in": plug_in,
        "sale": "unpaid" if plug_in else "feed_in_tariff",
        "voltage_level": "MS" if unit["Spannungsebene"] == "Mittelspannung" else "NS",
        "mastr_number": unit["MaStR-Nr. der Einheit"],
        "connection_kw": 62,  # the register does not have it
        "grid_protection": "",
        "controls": None,
    }


@pytest.mark.slow
def test_each_is_offered_a_contract_or_told_that_it_needs_none(utility, public_files):
    with (public_files / "mastr/solar-cleebronn-village.csv").open(encoding="utf-8-sig") as file:
        sheets = [data_sheet(unit) for unit in csv.DictReader(file, delimiter=";")]
    outcomes = Counter()

    for number, sheet in enumerate(sheets):
        site = {**story.answers()["site"], "house_number": str(number), "parcel": str(number)}
        kwp = sheet["module_kwp"]
        if sheet["plug_in"] and kwp <= 2 and sheet["inverter_kva"] <= Decimal("0.8"):
            with pytest.raises(ConflictError) as conflict:
                story.submitted(sheet, site=site)
            assert story.codes(conflict) == ["procedure_none"]
            outcomes["none"] += 1
            continue
        application = story.approved(sheet, site=site)
        assert application.procedure == (
            "small" if kwp <= 30 else "medium" if kwp <= 62 else "full"
        )
        assert application.contract.state == "offered"
        assert not any(application.data_sheet.warnings())
        outcomes[application.procedure] += 1

    assert outcomes.total() == 311
    assert (outcomes["none"], outcomes["none"] + outcomes["small"]) == (34, 287)
