"""What every event does at every bus: worked out once, then read by any placement."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.exact import ExactSolver
from flier.detect.forms import Forms, blocks
from flier.detect.sensitivities import Sensitivities
from flier.errors import LimitError, OptionError
from flier.events import Catalogue, Event
from flier.grid.network import Grid
from flier.grid.topology import meshes
from flier.sensing.sensors import AT_SECTION_ZERO, Sensors
from flier.wording import listed

Progress: TypeAlias = Callable[[int, int], None]  # (done, total); it cancels by raising

MOST_CELLS = 100_000_000  # candidates × buses, at 8 bytes each
MOST_EXACT_CELLS = 8_000_000
_DARK = (0.0, -1.0)  # a lost reading: the same for every event that loses it, and far from others


def unwatched(done: int, total: int) -> None:
    """The progress callback of a caller who does not care."""


@dataclass(frozen=True, eq=False)
class FingerprintTable:
    """A row for each candidate that has a solution. Row 0 is "no change": a rival, not an event."""

    catalogue: Catalogue
    exact: bool  # full AC fingerprints; otherwise linear ones
    candidate: Ints  # (C,) catalogue numbers
    shift: Floats  # (2, C, n) angle and magnitude at section 0 of every bus
    # A split carries a range of one bus's branch ends away. A reading taken there moves too.
    parted_bus: Ints  # (C,) or -1
    parted_ends: Ints  # (2, C) the first and the last
    offset: Floats  # (2, C)

    @property
    def grid(self) -> Grid:
        return self.catalogue.grid

    @property
    def events(self) -> int:
        return len(self) - 1

    def __len__(self) -> int:
        return len(self.candidate)

    def event(self, row: int) -> Event:
        return self.catalogue[int(self.candidate[row])]

    def row_of(self, event: str | Event) -> int | None:
        number = self.catalogue.find(event)
        rows = np.flatnonzero(self.candidate == number)
        return int(rows[0]) if len(rows) else None

    def read(self, rows: Ints, bus: Ints, end: Ints) -> Floats:
        """(2, ...) the shift of readings under events. The three arguments broadcast."""
        first, last = self.parted_ends[:, rows]
        moved = (self.parted_bus[rows] == bus) & (first <= end) & (end <= last)
        return np.asarray(self.shift[:, rows, bus] + moved * self.offset[:, rows], float)

    def seen_by(self, sensors: Sensors) -> Floats:
        """(C, 2m) every row's fingerprint, as the detector would have it."""
        shift = self.shift.take(sensors.bus, axis=2)
        rows = np.flatnonzero(np.isin(self.parted_bus, sensors.bus))
        place = np.searchsorted(sensors.bus, self.parted_bus[rows])
        shift[:, rows, place] = self.read(rows, sensors.bus[place], sensors.end[place])
        return np.concatenate(list(shift), axis=1, dtype=float)


def chart(
    grid: Grid,
    kinds: str | Iterable[str] | None = None,
    progress: Progress = unwatched,
    *,
    most_exact_cells: int = MOST_EXACT_CELLS,
    most_cells: int = MOST_CELLS,
) -> FingerprintTable:
    """Exact fingerprints, which the default method ranks by, unless there are too many."""
    catalogue, n = Catalogue(grid, kinds), len(grid.buses)
    _check(catalogue, most_cells)
    count = len(catalogue)
    exact = count * n <= most_exact_cells
    model = Forms(catalogue)
    solver, ends = ExactSolver(model), _ends_that_part(model)
    bus = np.concatenate([np.arange(n), grid.branches.end_bus[ends[2]]])
    everywhere = Sensors(grid, (), bus, np.concatenate([np.full(n, AT_SECTION_ZERO), ends[2]]))
    view = Sensitivities(model, everywhere)
    shift, offset = np.empty((2, count, n), np.float32), np.zeros((2, count), np.float32)
    parted_bus = np.where(ends[1] >= 0, catalogue.site, -1)
    for block in blocks(count, view.width, least=32):
        progress(block.start, count)
        numbers = np.arange(block.start, block.stop)
        found = solver.fingerprints(view, numbers) if exact else view.fingerprints(numbers)
        found = found.reshape(len(numbers), 2, -1).transpose(1, 0, 2)
        shift[:, block] = found[:, :, :n]
        rows = np.flatnonzero(parted_bus[block] >= 0)
        away = n + np.searchsorted(ends[2], ends[0][block][rows])
        offset[:, numbers[rows]] = found[:, rows, away] - found[:, rows, bus[away]]
    solved = np.flatnonzero(np.isfinite(shift[0, :, 0]))
    _darken(shift, catalogue)
    if len(solved) < count:
        shift = shift.take(solved, axis=1)
    parted_ends = np.stack(ends[:2])[:, solved]
    return FingerprintTable(
        catalogue, exact, solved, shift, parted_bus[solved], parted_ends, offset[:, solved]
    )


def _check(catalogue: Catalogue, most_cells: int) -> None:
    grid = catalogue.grid
    if catalogue.fitted.any():
        raise OptionError(
            "A step has no fixed size, so PMUs cannot be placed for it. Leave it out."
        )
    if len(catalogue) == 1:
        raise OptionError(f"{grid.name} has no {listed(catalogue.kinds, 'or')} event to identify.")
    if len(catalogue) * len(grid.buses) > most_cells:
        raise LimitError(
            f"{len(catalogue) - 1:,} events at {len(grid.buses):,} buses are too many to estimate: "
            f"events times buses may be {most_cells:,} at most. Choose fewer kinds of event."
        )


def _ends_that_part(model: Forms) -> tuple[Ints, Ints, Ints]:
    """The first and last branch end that each candidate carries off, and all the first ones."""
    owner, ends = model.carried(np.arange(len(model)))
    first, last = np.full(len(model), 2 * len(model.grid.branches)), np.full(len(model), -1)
    np.minimum.at(first, owner, ends)
    np.maximum.at(last, owner, ends)
    return first, last, np.unique(first[last >= 0])


def _darken(shift: Floats, catalogue: Catalogue) -> None:
    order, (start, stop) = meshes(catalogue.grid).order, catalogue.cuts_off.T
    for row in np.flatnonzero(start < stop):
        shift[:, row, (start[row] <= order) & (order < stop[row])] = np.array(_DARK)[:, None]
