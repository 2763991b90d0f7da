"""Tables and JSON on standard output, notes on standard error, and files."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from flier.errors import FileError


def print_json(value: Mapping[str, object]) -> None:
    print(json.dumps(value, allow_nan=False))


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> None:
    """`align` has a < or > for each column."""
    lines = [[printable(cell) for cell in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, align, widths, strict=True)
        print("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(printable(note), file=sys.stderr)


def printable(value: object) -> str:
    """Names come from files, so none may hold a control code for the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def write_file(path: str, text: str) -> None:
    try:
        Path(path).write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror}.") from error
