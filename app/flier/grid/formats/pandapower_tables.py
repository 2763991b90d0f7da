"""The plain tables of a pandapower net, from memory or from JSON of any version since 1.2.

pandapower's own decoder imports the modules and opens the paths that a file names, so it is never
used: the JSON is read as data, and its `_module` and `_class` entries are ignored.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import FileError, LimitError
from flier.grid.formats import limits
from flier.grid.formats.names import tidy
from flier.wording import listed

_OLD_WORDS = {"tp": "tap", "st": "step", "mid": "neutral", "vsc": "vk", "vscr": "vkr"}
_OLD_UNITS = {"kw": "mw", "kvar": "mvar", "kva": "mva"}


def as_number(cell: Any) -> float:
    """NaN for an empty cell, and infinity for one that holds something else."""
    try:
        return math.nan if cell is None else float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.inf


@dataclass(frozen=True, eq=False)
class ElementTable:
    name: str
    index: Ints
    columns: Mapping[str, Sequence[Any]]

    def __len__(self) -> int:
        return len(self.index)

    def refuse(self, rows: Flags, fault: str) -> None:
        if rows.any():
            raise FileError(f"In the {self.name} table, index {listed(self.index[rows])} {fault}.")

    def numbers(self, column: str, default: float | Floats | None = None) -> Floats:
        """Empty cells take the default. With none, only rows out of service may be empty."""
        if column not in self.columns and default is None and len(self):
            raise FileError(f"The {self.name} table has no column {column}.")
        values = np.array([as_number(cell) for cell in self.cells(column)], float)
        self.refuse(np.isinf(values), f"has a {column} that is not a finite number")
        if default is None and np.isnan(values).any():
            self.refuse(np.isnan(values) & self.in_service, f"has no {column}")
        return np.where(np.isnan(values), 1.0 if default is None else default, values)

    def positive(self, column: str, default: float | Floats | None = None) -> Floats:
        values = self.numbers(column, default)
        self.refuse((values <= 0) & self.in_service, f"has a {column} that is not above 0")
        return np.where(values > 0, values, 1.0)

    def limit(self, column: str, absent: float = math.nan) -> Floats:
        """No power flow depends on a limit, so a cell that holds no number means none."""
        values = np.array([as_number(cell) for cell in self.cells(column)], float)
        return np.where(np.isfinite(values), values, absent)

    def phasors(self, real: str, imaginary: str, default: float | None = None) -> Phasors:
        return self.numbers(real, default) + 1j * self.numbers(imaginary, default)

    def flags(self, column: str, default: bool = False) -> Flags:
        return np.not_equal(self.numbers(column, float(default)), 0)

    def cells(self, column: str) -> Sequence[Any]:
        return self.columns.get(column, [None] * len(self))

    def texts(self, column: str) -> NDArray[np.object_]:
        return np.array([_as_text(cell) for cell in self.cells(column)], object)

    @property
    def in_service(self) -> Flags:
        return self.flags("in_service", default=True)

    def rows_of(self, labels: Floats) -> Ints:
        """The row of each index, or −1."""
        row_of = {index: row for row, index in enumerate(self.index.tolist())}
        return np.array([row_of.get(each, -1) for each in labels.tolist()], int)

    def rows_in(self, other: "ElementTable", column: str, used: Flags | None = None) -> Ints:
        """The row of `other` that each row names in this column."""
        rows = other.rows_of(self.numbers(column))
        missing = (rows < 0) & (self.in_service if used is None else used)
        self.refuse(missing, f"has a {column} that the {other.name} table lacks")
        return np.asarray(np.maximum(rows, 0), int)


def _as_text(cell: Any) -> str:
    if not isinstance(cell, str | int | float) or cell != cell:
        return ""
    return tidy(str(cell))


class Net:
    """Tables and settings under today's names, in MW, with generation positive."""

    def __init__(self, entries: Mapping[str, Any], max_buses: int) -> None:
        self._entries, self._max_buses = entries, max_buses
        self._tables: dict[str, ElementTable] = {}
        self._settings = {
            **_mapping(_mapping(entries.get("parameters")).get("parameter")),
            **entries,
        }
        self.options = _mapping(entries.get("user_pf_options"))
        self.base_mva = self._setting("sn_mva", self._setting("sn_kva", 1000) / 1000)
        self.frequency_hz = self._setting("f_hz", 50)

    def _setting(self, name: str, default: float) -> float:
        value = as_number(_unwrapped(self._settings.get(name, default)))
        if not 0 < value < math.inf:
            raise FileError(f"The net's {name} must be a positive number.")
        return value

    def __getitem__(self, name: str) -> ElementTable:
        if name not in self._tables:
            index, columns = _index_and_columns(name, self._entries.get(name))
            if name == "bus":
                limits.check_buses(len(index), self._max_buses)
            limits.check_rows(name, len(index), self._max_buses)
            self._tables[name] = ElementTable(
                name, _checked_index(name, index), _renewed(name, columns)
            )
        return self._tables[name]


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{") or '"pandapowerNet"' in text[:1000]


def from_json(text: str, max_buses: int) -> Net:
    entries = _unwrapped(parse_json(text, "The file"))
    if isinstance(entries, str):
        entries = parse_json(entries, "The net inside the file")
    if not isinstance(entries, dict) or "bus" not in entries:
        raise FileError("This JSON file is not a pandapower net: it has no bus table.")
    if not entries.keys() & {"line", "trafo", "impedance"}:
        raise FileError("This JSON file is not a pandapower net: it has no line or trafo table.")
    return Net(entries, max_buses)


def parse_json(text: str, what: str) -> Any:
    limits.check(text.count("[") + text.count("{"), limits.MAX_JSON_BRACKETS, "brackets")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise FileError(f"{what} is not valid JSON: {error.msg} ({where}).") from error
    except RecursionError:
        raise LimitError(f"{what} is nested too deeply to be a pandapower net.") from None
    except ValueError as error:
        raise FileError(f"{what} holds a number with too many digits.") from error


def _unwrapped(value: Any) -> Any:
    return value["_object"] if isinstance(value, dict) and "_object" in value else value


def _mapping(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def _index_and_columns(name: str, entry: Any) -> tuple[list[Any], dict[str, list[Any]]]:
    if hasattr(entry, "columns"):  # a DataFrame
        cells = entry.astype(object).where(entry.notna(), None)
        return entry.index.tolist(), {str(column): each.tolist() for column, each in cells.items()}
    entry = _unwrapped(entry)
    if isinstance(entry, str):
        entry = parse_json(entry, f"The {name} table")
    match entry:
        case None:
            return [], {}
        case {"columns": list(headings), "index": list(index), "data": list(rows)}:
            if len(rows) == len(index) and all(
                isinstance(row, list) and len(row) == len(headings) for row in rows
            ):
                return index, {
                    str(each): [row[i] for row in rows] for i, each in enumerate(headings)
                }
        case dict() if all(isinstance(column, dict) for column in entry.values()):
            # Before version 1.6: {column: {index: cell}}, sometimes with "10" sorted before "2".
            index = sorted({key for column in entry.values() for key in column}, key=as_number)
            limits.check(len(index) * len(entry), limits.MAX_NUMBERS, "cells in a table")
            return index, {each: list(map(column.get, index)) for each, column in entry.items()}
    raise FileError(f"The {name} table is damaged: its rows and columns do not agree.")


def _checked_index(name: str, labels: list[Any]) -> Ints:
    index = np.array([as_number(label) for label in labels], float)
    if not np.all((index >= 0) & (index < limits.MAX_BUS_NUMBER) & (index == np.round(index))):
        raise FileError(f"The index of the {name} table must hold whole numbers, from 0 up.")
    distinct, counts = np.unique(index.astype(int), return_counts=True)
    if len(distinct) < len(index) and "characteristic" not in name:
        raise FileError(f"The {name} table repeats index {listed(distinct[counts > 1])}.")
    return index.astype(int)


def _renewed(name: str, columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Before version 2, power was in kW, generation was negative and taps had other names."""
    renewed = dict(columns)
    for old, cells in columns.items():
        words = [_OLD_WORDS.get(word, word) for word in old.split("_")]
        if words[-1] in _OLD_UNITS and old != "pfe_kw":
            words[-1] = _OLD_UNITS[words[-1]]
            generated = name in ("gen", "sgen") and words[0] in ("p", "q")
            cells = [as_number(cell) / (-1000 if generated else 1000) for cell in cells]
        renewed.setdefault("_".join(words), cells)
    return renewed
