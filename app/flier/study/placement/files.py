"""Placements as CSV: one row a PMU, under the headings `placement` and `bus`."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence

from flier.errors import FileError, LimitError, OptionError
from flier.grid.network import Grid
from flier.sensing.sensors import parse_buses
from flier.text import decode

MOST_BYTES = 1_000_000
_BUS_HEADINGS = ("bus", "buses", "pmu", "pmus", "bus number")

_BUS_LIST = re.compile(r"[0-9,;\s]*")


def placement_rows(placements: Mapping[str, Sequence[int]]) -> Iterator[tuple[object, ...]]:
    """For `flier.text.to_csv`."""
    yield "placement", "bus"
    for name, pmus in placements.items():
        yield from ((name, bus) for bus in pmus)


def read_placements(grid: Grid, data: bytes, name: str) -> dict[str, tuple[int, ...]]:
    """By name. A bare list of buses, or a table with no names, is one placement called `name`."""
    if len(data) > MOST_BYTES:
        raise LimitError(f"A file of placements may have {MOST_BYTES:,} bytes, not {len(data):,}.")
    text = decode(data).strip()
    found: dict[str, set[int]] = {}
    for line, title, buses in [(1, "", text)] if _BUS_LIST.fullmatch(text) else _rows(text):
        try:
            pmus = parse_buses(grid, buses)
        except OptionError as error:
            raise FileError(f"Line {line}: {error}" if line > 1 else str(error)) from error
        if pmus:
            found.setdefault(title or name, set()).update(pmus)
    if not found:
        raise FileError("The file names no bus.")
    return {title: tuple(sorted(pmus)) for title, pmus in found.items()}


def _rows(text: str) -> Iterator[tuple[int, str, str]]:
    """Each row's line number, the name of its placement, and its buses."""
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        heading, *rows = csv.reader(io.StringIO(text), delimiter=delimiter)
    except csv.Error as error:
        raise FileError(f"The file is not CSV: {error}.") from error
    heading = [cell.strip().lower() for cell in heading]
    bus_column = next((word for word in _BUS_HEADINGS if word in heading), None)
    if bus_column is None:
        raise FileError("The file needs a column headed 'bus', or must hold only bus numbers.")
    for line, row in enumerate(rows, 2):
        cells = dict(zip(heading, row, strict=False))
        # `to_csv` puts a quote before a name that a spreadsheet would take for a formula.
        yield line, cells.get("placement", "").strip().removeprefix("'"), cells.get(bus_column, "")
