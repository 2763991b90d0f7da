"""Users' text, on its way in from files and out to spreadsheets."""

import codecs
import csv
import html
import io
import re
from collections.abc import Iterable

import charset_normalizer

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "cp949", "gbk"]


def decode(data: bytes) -> str:
    """The text of a file however it was saved, with every line ending as a newline."""
    text = data.decode(encoding_of(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    """Marked or plain Unicode, or else a guess at the Windows code page."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    sample = b" ".join(line for line in data[:4_000_000].splitlines() if not line.isascii())[
        :50_000
    ]
    readable = sample.decode("utf-8", "replace")
    strays = readable.count("\ufffd")
    if sum(not letter.isascii() for letter in readable) >= 3 * strays > 0:
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{3}", sample):  # Western accents come one or two at a time
        return "cp1252"
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]+", sample))
    guess = charset_normalizer.from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return guess.encoding if guess else "cp1252"


def is_bus_number(text: str) -> bool:
    """Plain digits, and few enough for a 64-bit integer."""
    return text.isascii() and text.isdigit() and len(text) < 19


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which no text cell can be taken for a spreadsheet formula."""
    out = io.StringIO()
    csv.writer(out).writerows(map(_inert, row) for row in rows)
    return out.getvalue()


def plain_text(text: object) -> str:
    """Text that plotly will show as it is, not as markup or as a hover template."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell
