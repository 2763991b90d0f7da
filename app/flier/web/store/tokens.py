"""Unguessable names for stored things."""

import re
import secrets

_TOKEN = re.compile(r"[0-9a-f]{32}")


def new_token() -> str:
    """128 random bits, safe in a link."""
    return secrets.token_hex(16)


def lookup_key(value: object) -> str:
    """A value from a browser, fit for a query: itself if it has a token's form, else no row's."""
    return value if isinstance(value, str) and _TOKEN.fullmatch(value) else ""
