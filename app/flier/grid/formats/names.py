"""Names of buses and branches, as they are shown."""

import unicodedata

_LONGEST = 200


def tidy(name: str) -> str:
    """One short line with no control characters, nor the half pairs that JSON allows."""
    name = unicodedata.normalize("NFC", " ".join(name.split())[:_LONGEST])
    if name.isprintable():
        return name
    return "".join(each for each in name if unicodedata.category(each) not in ("Cc", "Cs")).strip()
