from contracts.parties import tokens


def new_reference(prefix: str, *, groups: int = 2) -> str:
    """Short enough to read out on the phone, and telling nothing about any other reference."""
    return f"{prefix}-{tokens.readable(groups=groups)}"
