"""Secrets that are shown once and stored only as their hash."""

import hashlib
import secrets

# No vowels, so no words; no 0, 1 or L, so nothing to misread or mishear.
_ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def new_token() -> tuple[str, str]:
    """A token and the digest to store."""
    token = secrets.token_hex(24)
    return token, digest(token)


def readable(*, groups: int) -> str:
    """Random blocks of four that can be read out on the phone."""
    number, letters = secrets.randbelow(len(_ALPHABET) ** (4 * groups)), ""
    for _ in range(4 * groups):
        number, digit = divmod(number, len(_ALPHABET))
        letters += _ALPHABET[digit]
    return "-".join(letters[start : start + 4] for start in range(0, len(letters), 4))
