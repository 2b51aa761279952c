import re

from anyascii import anyascii
from stdnum import ean


def compact(text: str) -> str:
    """An identifier without the spaces and dashes that people copy along with it."""
    return re.sub(r"[\s-]", "", text).upper()


def contract_reference(text: str) -> str:
    """With its dashes, however it was typed."""
    plain = compact(text)
    return f"{plain[:1]}-{plain[1:5]}-{plain[5:]}"


def market_location_check_digit(first_ten: str) -> str:
    """Odd positions plus twice the even ones, up to the next ten. This is not Luhn."""
    digits = [int(digit) for digit in first_ten]
    return str(-(sum(digits[0::2]) + 2 * sum(digits[1::2])) % 10)


def is_market_location(text: str) -> bool:
    if not re.fullmatch(r"[0-9]{11}", text):
        return False
    return text[10] == market_location_check_digit(text[:10])


def is_metering_location(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{2}[0-9]{11}[A-Z0-9]{20}", text))


def is_mastr_number(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{3}[0-9]{12}", text))


def mastr_check_digit_fits(number: str) -> bool:
    """Known from secondary sources only, so a mismatch may warn but never block."""
    return bool(ean.calc_check_digit(number[3:-1]) == number[-1])


def folded(text: str) -> str:
    """In plain small letters, such that Müller, Mueller and MULLER are the same."""
    return re.sub("(?<=[aou])e", "", anyascii(text).lower())
