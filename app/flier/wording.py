"""Lists and counts in plain English, for labels and messages."""

from collections.abc import Iterable


def listed(items: Iterable[object], joint: str = "and", most: int = 8) -> str:
    """'a, b and c', cut short as 'a, b and 5 more' past `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
