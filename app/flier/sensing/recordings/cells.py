"""Columns of text as numbers, however the numbers were spelled."""

import math
import re
import unicodedata
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flier.arrays import Flags, Floats, Ints

Texts: TypeAlias = NDArray[Any]  # of NumPy's variable-width strings

_MISSING = frozenset(
    ("", "-", "--", "?", ".", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "no data")
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_ENDS_IN_FRACTION = re.compile(r"[-+−(]?[\d.,' \xa0\u202f]*([.,])\d+([eE][-+]?\d+)?[-)]?")
_FIGURE = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_RECTANGULAR = re.compile(
    rf"\(?(?:(?P<re>[-+]?{_FIGURE})(?=[-+]))?(?P<sign>\+?-?)"
    rf"(?:(?P<im>{_FIGURE})\*?(?:[ij]|im)|[ij]\*?(?P<after>{_FIGURE}))\)?"
)
_POLAR = re.compile(rf"(?P<size>{_FIGURE})(?:∠|<|/_|@)(?P<angle>[-+]?{_FIGURE})(?:°|deg)?")
_LARGEST = 1e30  # exports mark lost values with the largest float


def distinct(cells: Texts) -> tuple[list[str], Ints]:
    """The different texts in order of appearance, and which of them each cell holds."""
    seen: dict[str, int] = {}
    which = [seen.setdefault(cell, len(seen)) for cell in cells.tolist()]
    return list(seen), np.array(which, dtype=int)


def decimal_mark(sample: list[str]) -> str:
    """The point or the comma, by the vote of the cells that can be read only one way."""
    votes, doubtful = {".": 0, ",": 0}, {".": 0, ",": 0}
    for cell in sample:
        if len(cell) < 40 and (match := _ENDS_IN_FRACTION.fullmatch(cell.strip())):
            other = "," if match[1] == "." else "."
            (doubtful if _GROUPED[other].fullmatch(match[0]) else votes)[match[1]] += 1
    return max(votes, key=lambda mark: (votes[mark], doubtful[mark]))


def number(cell: str, mark: str = ".") -> float | None:
    """A cell's value: NaN if it is marked as missing, None if it is not a number."""
    text = unicodedata.normalize("NFKC", cell[:80]).strip().lstrip("'").replace("−", "-")
    if text.casefold() in _MISSING or text.startswith("#"):
        return math.nan
    text = text.removesuffix("°")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    elif _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def complex_parts(cell: str) -> tuple[str, str, bool] | None:
    """The two numbers in 1+2j, 1-j2, (1+2i) or 1∠30°, and whether they are polar."""
    text = "".join(cell[:80].split()).lstrip("'").replace("−", "-").casefold()
    if match := _RECTANGULAR.fullmatch(text):
        return match["re"] or "0", match["sign"][-1:] + (match["im"] or match["after"]), False
    match = _POLAR.fullmatch(text)
    return (match["size"], match["angle"], True) if match else None


def numbers(cells: Texts, mark: str) -> tuple[Floats, Flags]:
    """A column's values with NaN for the gaps, and which cells are not numbers at all."""
    texts = cells.tolist()
    # Where the mark is a comma, a point may group thousands: float must not see it as decimal.
    quick = texts if mark == "." else [t.replace(".", "?").replace(",", ".") for t in texts]
    values, unread = np.empty(len(texts)), np.zeros(len(texts), dtype=bool)
    for row, text in enumerate(quick):
        try:
            values[row] = float(text)
        except ValueError:
            value = number(texts[row], mark)
            values[row], unread[row] = (math.nan, True) if value is None else (value, False)
    values[~(np.abs(values) < _LARGEST)] = np.nan
    return values, unread
