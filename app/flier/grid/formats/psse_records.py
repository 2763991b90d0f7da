"""A PSS/E case as sections of records. RAW and RAWX both come to this, under RAWX's names."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import FileError
from flier.grid.formats.names import tidy

TITLES = {
    "caseid": "case identification", "bus": "bus", "load": "load", "fixshunt": "fixed shunt",
    "generator": "generator", "acline": "branch", "sysswd": "system switching device",
    "transformer": "transformer", "area": "area", "twotermdc": "two-terminal DC",
    "vscdc": "VSC DC line", "impcor": "impedance correction", "ntermdc": "multi-terminal DC",
    "ntermdcconv": "multi-terminal DC converter", "ntermdcbus": "multi-terminal DC bus",
    "ntermdclink": "multi-terminal DC link", "msline": "multi-section line", "zone": "zone",
    "iatrans": "inter-area transfer", "owner": "owner", "facts": "FACTS device",
    "swshunt": "switched shunt", "gne": "GNE device", "indmach": "induction machine",
    "sub": "substation", "subnode": "substation node", "subswd": "substation switching device",
    "subterm": "substation terminal",
}  # fmt: skip
VERSIONS = range(30, 36)
_LARGEST = 1e15


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    fields: Sequence[str] = ()
    rows: list[list[Any]] = field(default_factory=list)  # a record may stop short
    lines: list[int] = field(default_factory=list)  # where each starts, in a RAW file

    def __len__(self) -> int:
        return len(self.rows)

    def refuse(self, rows: Flags, fault: str, values: Any = None) -> None:
        """`{}` in the fault stands for the first flagged record's value."""
        if not rows.any():
            return
        row, more = int(rows.argmax()), int(np.count_nonzero(rows)) - 1
        if values is not None:
            value = values[row]
            shown = f"{value:.12g}" if isinstance(value, float) else tidy(str(value))[:40]
            fault = fault.format(shown)
        place = f" (line {self.lines[row]})" if self.lines else ""
        raise FileError(
            f"Record {row + 1} of the {TITLES[self.name]} data{place} {fault}."
            + f" The same goes for {more:,} more." * (more > 0)
        )

    def _cells(self, name: str) -> list[Any]:
        if name not in self.fields:
            return [""] * len(self)
        place = self.fields.index(name)
        return [row[place] if place < len(row) else "" for row in self.rows]

    def numbers(self, name: str, default: float | Floats | None = 0.0) -> Floats:
        """An empty field takes the default, and is refused if that is None."""
        cells = self._cells(name)
        try:
            values = np.array([math.nan if cell == "" else float(cell) for cell in cells], float)
        except (TypeError, ValueError, OverflowError):
            values = np.array(list(map(_number, cells)), float)
        empty = np.isnan(values)
        if empty.any():
            empty = np.array([cell in ("", None) for cell in cells], bool)
        unfit = ~empty & ~(np.abs(values) < _LARGEST)
        self.refuse(unfit, f"has '{{}}' for {name.upper()}, which is not a usable number", cells)
        if default is None:
            self.refuse(empty, f"has no {name.upper()}")
        return np.where(empty, default, values) if default is not None else values

    def positive(self, name: str, default: float | Floats) -> Floats:
        """A field in which 0 also asks for the default."""
        values = self.numbers(name)
        self.refuse(values < 0, f"has a negative {name.upper()}, {{}}", values)
        return np.where(values > 0, values, default)

    def whole(self, name: str, default: int | None = 0, among: Sequence[int] = ()) -> Ints:
        values = self.numbers(name, default)
        unfit = ~np.isin(values, among) if among else values != np.round(values)
        wanted = f"from {among[0]} to {among[-1]}" if among else "a whole number"
        self.refuse(unfit, f"has {{}} for {name.upper()}, which must be {wanted}", values)
        return values.astype(int)

    def phasors(self, real: str, imaginary: str) -> Phasors:
        return self.numbers(real) + 1j * self.numbers(imaginary)

    def texts(self, name: str, default: str = "") -> NDArray[np.object_]:
        cells = ["" if cell is None else str(cell) for cell in self._cells(name)]
        clean = {cell: tidy(cell) or default for cell in set(cells)}
        return np.array([clean[cell] for cell in cells], object)

    @property
    def in_service(self) -> Flags:
        return np.not_equal(self.numbers("stat", 1), 0)


def _number(cell: Any) -> float:
    try:
        return float(cell.lower().replace("d", "e") if isinstance(cell, str) else cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


@dataclass(frozen=True, eq=False)
class Case:
    origin: str
    sections: Mapping[str, Section]
    notes: Sequence[str] = ()
    tie_below_pu: float = 1e-4  # THRSHZ: PSS/E takes a smaller reactance as none

    def __getitem__(self, name: str) -> Section:
        return self.sections.get(name) or Section(name)

    @property
    def base_mva(self) -> float:
        return float(self["caseid"].positive("sbase", 100)[0])


class BusRows:
    """Finds the row of the bus data that a field names."""

    def __init__(self, bus: Section) -> None:
        if not len(bus):
            raise FileError("The file has no bus data.")
        self.number = bus.whole("ibus", None)
        bus.refuse(self.number <= 0, "has bus number {}", self.number)
        self._order = np.argsort(self.number, kind="stable")
        repeated = np.zeros(len(bus), bool)
        repeated[self._order[1:]] = np.diff(self.number[self._order]) == 0
        bus.refuse(repeated, "repeats bus number {}", self.number)

    def __call__(self, section: Section, name: str = "ibus", optional: bool = False) -> Ints:
        """−1 where an optional bus is 0. A minus sign only marks the metered end."""
        wanted = np.abs(section.whole(name, 0 if optional else None))
        place = np.searchsorted(self.number[self._order], wanted).clip(max=len(self.number) - 1)
        rows, absent = self._order[place], (wanted == 0) & optional
        missing = (self.number[rows] != wanted) & ~absent
        section.refuse(missing, "names bus {}, which the bus data lack", wanted)
        return np.where(absent, -1, rows)
