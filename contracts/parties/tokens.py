"""Secrets that are shown once and stored only as their hash."""

import hashlib
import secrets


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def new_token() -> tuple[str, str]:
    """A token and the digest to store."""
    token = secrets.token_hex(24)
    return token, digest(token)
