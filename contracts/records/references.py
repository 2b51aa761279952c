import secrets

# No vowels, so no words; no 0, 1 or L, so nothing to misread or mishear.
_ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"


def new_reference(prefix: str, *, groups: int = 2) -> str:
    """Short enough to read out on the phone, and telling nothing about any other reference."""
    blocks = ("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(groups))
    return "-".join((prefix, *blocks))
