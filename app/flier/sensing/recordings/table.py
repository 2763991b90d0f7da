"""A file's table: its headings found among any titles, and its body as columns of text."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from flier.arrays import Ints
from flier.errors import FileError
from flier.sensing.recordings import limits
from flier.sensing.recordings.cells import Texts, complex_parts, decimal_mark, number
from flier.sensing.recordings.labels import Meaning, combined, meaning_of
from flier.sensing.recordings.rows import Row, read_rows
from flier.sensing.recordings.vocabulary import BUS_WORDS, words_of

_LEAST_COLUMNS = 3
_HEAD_ROWS = 200
_MOST_HEADING_ROWS = 6
_BLOCK_CELLS = 200_000  # held as Python strings at one time
_CLOCK = re.compile(r"\d:\d\d")
_TOTALS = frozenset(("total", "totals", "sum", "mean", "average"))


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # unique in its table
    headings: tuple[str, ...]  # the name row first
    meaning: Meaning
    cells: Texts


@dataclass(frozen=True, eq=False)
class CellTable:
    filename: str
    columns: tuple[Column, ...]
    lines: Ints  # each row's line in the file
    decimal_mark: str
    notes: tuple[str, ...]

    def error(self, row: int, problem: str) -> FileError:
        return FileError(f"{self.filename}, line {self.lines[row]}: {problem}")


def read_table(data: bytes, filename: str) -> CellTable:
    rows = read_rows(data, filename, _LEAST_COLUMNS)
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        raise FileError(f"{filename} is empty.")
    headings, start = _split_head(head, filename)
    width = max(max(i + 1 for i, cell in enumerate(row) if cell.strip()) for row in headings)
    usual = Counter(len(row) for _, row in head[start:]).most_common(1)[0][0]
    skipped: list[int] = []
    body = _body(chain(head[start:], rows), headings[0], width, usual, filename, skipped)
    lines, cells = _packed(body, width, filename)
    sample = cells[:: max(1, len(cells) // 50), :200].ravel().tolist()
    notes = (skipped_note(skipped, "incomplete or not readings"),) if skipped else ()
    return CellTable(filename, _columns(headings, cells), lines, decimal_mark(sample), notes)


def in_parts(column: Column) -> tuple[Column, ...]:
    """A column of complex numbers as two columns. Any other stays as it is."""
    cells = column.cells
    sample = [cell for cell in cells[:: max(1, len(cells) // 40)].tolist() if cell.strip()]
    found = list(filter(None, map(complex_parts, sample)))
    if len(found) <= len(sample) / 4:
        return (column,)
    pairs = []
    for cell in cells.tolist():
        parts = complex_parts(cell)  # a plain number, such as a zero, has no second part
        pairs.append(parts[:2] if parts else (cell, "0" if number(cell) is not None else cell))
    texts = np.array(pairs, dtype=np.dtypes.StringDType())
    size, turn = ("magnitude", "angle") if found[0][2] else ("real", "imaginary")
    meaning = column.meaning
    if not meaning.phase and {"va", "ia"} & set(words_of(column.name)):
        meaning = replace(meaning, phase="a")
    second = replace(meaning, part=turn, unit="" if turn == "angle" else meaning.unit)
    headings = (*column.headings, column.name)
    return (
        Column(f"{column.name} {size}", headings, replace(meaning, part=size), texts[:, 0]),
        Column(f"{column.name} {turn}", headings, second, texts[:, 1]),
    )


def skipped_note(lines: list[int], why: str) -> str:
    if len(lines) == 1:
        return f"Skipped line {lines[0]}: {why}."
    return f"Skipped {len(lines):,} lines, the first at line {lines[0]}: {why}."


def _filled(row: list[str]) -> int:
    return sum(1 for cell in row if cell.strip())


def _figure(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return 1.0 if complex_parts(cell) else number(cell)


def _holds_readings(row: list[str]) -> bool:
    first = words_of(row[0])
    if len(first) == 1 and first[0] in BUS_WORDS:
        return False  # a heading row of bus numbers
    values = [_figure(cell) for cell in row[:100] if cell.strip()]
    figures = sum(value is not None and not math.isnan(value) for value in values)
    clocks = sum(bool(_CLOCK.search(cell)) for cell in row[:100] if ":" in cell)
    return figures + clocks > 0 and figures + clocks >= values.count(None) / 4


def _split_head(head: list[Row], filename: str) -> tuple[list[list[str]], int]:
    """The heading rows, with the names first, and where in `head` the body starts."""
    filled = [_filled(row) for _, row in head]
    readings = [_holds_readings(row) for _, row in head]
    usual = Counter(filled[len(head) // 2 :]).most_common(1)[0][0]
    wide = [count >= max(_LEAST_COLUMNS, 0.6 * usual) for count in filled]
    names = [i for i in range(len(head)) if wide[i] and not readings[i]]
    if not names:
        raise FileError(
            f"{filename} has no row of column names. A recording needs one, such as "
            "'time,vm_3,va_3,...' or 'bus,vm_before,va_before,vm_after,va_after'."
        )
    start = next((i for i in range(names[0], len(head)) if readings[i] and wide[i]), None)
    if start is None:
        raise FileError(f"{filename} has column names on line {head[names[0]][0]} but no readings.")
    names = [i for i in names if i < start]
    top = names[-1]
    while top - 1 in names and head[top - 1][0] == head[top][0] - 1:
        top -= 1
    top = max(top, names[-1] - _MOST_HEADING_ROWS)
    # Rows between the names and the first full row are readings with gaps, or sparse units.
    start = next(i for i in range(names[-1], len(head)) if readings[i])
    headings = [row for _, row in head[top : min(start, top + 2 * _MOST_HEADING_ROWS)]]
    best = max(headings, key=lambda row: len(set(row) - {""}))
    headings = [best, *(row for row in headings if row is not best)]
    if top and _is_group_row(head[top - 1], head[top]):
        headings.append(_spread(head[top - 1][1], len(best)))
    return headings, start


def _is_group_row(above: Row, names: Row) -> bool:
    """Whether `above` names groups of columns, as merged cells do, rather than being a title."""
    return above[0] == names[0] - 1 and _filled(above[1]) >= 2 and _filled(above[1][2:]) > 0


def _spread(groups: list[str], width: int) -> list[str]:
    spread: list[str] = []
    for cell in groups + [""] * (width - len(groups)):
        spread.append(cell if cell.strip() or not spread else spread[-1])
    return spread


def _body(
    rows: Iterator[Row], names: list[str], width: int, usual: int, filename: str, skipped: list[int]
) -> Iterator[Row]:
    for line, row in rows:
        if len(row) > width and any(
            number(cell) is not None for cell in row[width:] if cell.strip()
        ):
            raise FileError(
                f"{filename}, line {line}: there are {len(row)} cells under {width} column names. "
                "If the numbers hold commas, save the file with semicolons between cells."
            )
        is_total = row[0].strip().casefold() in _TOTALS
        if len(row) < min(width, usual) or row == names or is_total:
            skipped.append(line)  # a short row may be cut off in the middle of a number
        else:
            yield line, row if len(row) == width else (row + [""] * width)[:width]


def _packed(body: Iterator[Row], width: int, filename: str) -> tuple[Ints, Texts]:
    lines, blocks, count = [], [], 0
    while block := list(islice(body, _BLOCK_CELLS // width)):
        count += len(block) * width
        limits.check_limit(count, limits.MAX_CELLS, "cells", filename)
        lines.append(np.array([line for line, _ in block]))
        blocks.append(np.array([row for _, row in block], dtype=np.dtypes.StringDType()))
    if not blocks:
        raise FileError(f"{filename} has column names but no readings.")
    return np.concatenate(lines), np.concatenate(blocks)


def _columns(headings: list[list[str]], cells: Texts) -> tuple[Column, ...]:
    stacks = [
        tuple(tidy(row[i]) if i < len(row) else "" for row in headings)
        for i in range(cells.shape[1])
    ]
    short = Counter(stack[0] for stack in stacks)
    names = [s[0] if s[0] and short[s[0]] == 1 else tidy(" ".join(s)) for s in stacks]
    repeats = Counter(names)
    return tuple(
        Column(
            name if name and repeats[name] == 1 else f"{name} (column {i + 1})".lstrip(),
            stack,
            combined([meaning_of(stack[0]), *map(_extra_meaning, stack[1:])]),
            cells[:, i],
        )
        for i, (name, stack) in enumerate(zip(names, stacks, strict=True))
    )


def _extra_meaning(heading: str) -> Meaning:
    """Alone in a further heading row, V and A are units."""
    return meaning_of({"V": "volts", "A": "amps"}.get(heading, heading))


def tidy(name: str) -> str:
    return " ".join(name[: limits.MAX_LABEL_CHARACTERS].split())
