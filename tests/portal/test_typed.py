from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from hypothesis import example, given, settings
from hypothesis import strategies as st

from contracts import wording
from contracts.parties.models import Site
from portal.shared.forms import fields
from portal.shared.typed import parse_day, parse_number


@pytest.mark.parametrize(
    ("typed", "kwp"),
    [
        ("9,84", "9.84"),
        ("9.84", "9.84"),
        (" 9,84 kWp", "9.84"),
        ("9,840", "9.84"),
        ("0.800", "0.8"),
        (",8", "0.8"),
        ("9840 W", "9.84"),
        ("9.840 Wp", "9.84"),
        ("1 200", "1200"),
        ("1.200,5", "1200.5"),
        ("1,200.5", "1200.5"),
        ("2,6 MWp", "2600"),
    ],
)
def test_power_as_people_type_it(typed, kwp):
    assert parse_number(typed, unit="kWp") == Decimal(kwp)


@pytest.mark.parametrize(
    ("typed", "euros"), [("1.200", "1200"), ("58,82 €", "58.82"), ("70,-", "70")]
)
def test_money_as_people_type_it(typed, euros):
    assert parse_number(typed, unit="€", places=2) == Decimal(euros)


def test_an_ambiguous_number_is_asked_about():
    with pytest.raises(ValidationError, match=r"entweder 1,2.+kWp oder 1200.+kWp"):
        parse_number("1.200", unit="kWp")
    with (
        translation.override("en"),
        pytest.raises(ValidationError, match=r"either 1\.2.+ or 1200"),
    ):
        parse_number("1,200", unit="kWp")


@pytest.mark.parametrize("typed", ["zehn", "1,2,3", "1.2.3", "NaN", "1e9", "9 kWh", "-"])
def test_what_is_no_number_is_refused(typed):
    with pytest.raises(ValidationError):
        parse_number(typed, unit="kWp")


@pytest.mark.parametrize("typed", ["1.2.27", "01.02.2027", "1. 2. 2027", "2027-02-01", "01022027"])
def test_days_as_people_type_them(typed):
    assert parse_day(typed) == date(2027, 2, 1)


@pytest.mark.parametrize("typed", ["30.2.27", "morgen", "1.2.", "1.2.0207"])
def test_what_is_no_day_is_refused(typed):
    with pytest.raises(ValidationError):
        parse_day(typed)


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.decimals(0, 999999, places=3), st.sampled_from(["de", "en"]))
@example(Decimal("9.845"), "de")
def test_a_stored_number_is_read_back_as_it_is_shown(number, language):
    with translation.override(language):
        assert parse_number(wording.number(number, grouped=False), unit="kW") == number


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.text("0123456789.,-+ kW/²٣", max_size=14))
def test_any_text_gives_a_result_or_a_message(text):
    with suppress(ValidationError):
        assert parse_number(text, unit="kW").is_finite()
    with suppress(ValidationError):
        assert 1990 < parse_day(text).year < 2100


def test_a_birthday_is_in_the_past():
    assert parse_day("12.8.64", is_birthday=True) == date(1964, 8, 12)
    with pytest.raises(ValidationError, match="Geburtsjahr"):
        parse_day("12.8.2064", is_birthday=True)


@pytest.mark.parametrize(
    ("typed_in", "kept"),
    [
        (" erna  müller-lüdenscheidt", "Erna Müller-Lüdenscheidt"),
        ("an der großen straße", "An der Großen Straße"),
        ("von arnim", "von Arnim"),
        ("de Vries", "de Vries"),
        ("", ""),
    ],
)
def test_a_name_without_capitals_gets_them(typed_in, kept):
    assert fields.Name("Name", required=False).clean(typed_in) == kept


@pytest.mark.parametrize(
    ("street", "number", "line"),
    [
        ("Neue Str. 4", "4", "Neue Str. 4"),
        ("Straße 17", "17", "Straße 17 17"),
        ("An der B 5", "5", "An der B 5 5"),
    ],
)
def test_a_house_number_that_is_typed_twice_stands_once(street, number, line):
    (site := Site(street=street, house_number=number)).split_street()
    assert site.address == line
