"""What every event does to every reading: worked out once, then read by any placement."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse
from flier.cache import Cache
from flier.detect.exact import ExactSolver
from flier.detect.field.exposure import Exposure
from flier.detect.forms import Forms, blocks
from flier.detect.sensitivities import Sensitivities
from flier.errors import LimitError, OptionError
from flier.events import Catalogue, Event
from flier.grid.models import under
from flier.grid.network import Grid
from flier.grid.terminals import node_places, place_bus
from flier.grid.topology import meshes
from flier.sensing.noise import Noise
from flier.sensing.sensors import AT_SECTION_ZERO, Sensors, currents_read, pmu_sites, voltages_read
from flier.study.progress import Progress
from flier.wording import listed

MOST_CELLS = 100_000_000  # candidates × columns, at 8 bytes each
MOST_EXACT_CELLS = 8_000_000
_LOST = (0.0, -1.0)  # a lost voltage: the same for every event that loses it, and far from others
_ROUNDING = 1e-12


def unwatched(done: int, total: int) -> None:
    """The progress callback of a caller who does not care."""


@dataclass(frozen=True, eq=False)
class FingerprintTable:
    """A row for each candidate that has a solution. Row 0 is "no change": a rival, not an event.

    A column is a phasor, with its two channels: the voltage that a PMU reads at each bus,
    and then the current at each of `terminals`.
    """

    catalogue: Catalogue
    exact: bool  # full AC fingerprints; otherwise linear ones
    candidate: Ints  # (C,) catalogue numbers
    terminals: Ints  # branch ends, sorted
    shift: Floats  # (2, C, columns)
    parted_bus: Ints  # (C,) the bus that each row splits, or -1
    moved: Sparse  # (C, 1 + places) angle + j magnitude read at a place, less its bus's column
    noise: Floats  # (2, columns) each channel's standard deviation, over the readings' sigma
    drift: Floats  # (2, columns) the same if every load drifted by 100%; in the field only
    scalings: "Cache[Noise, FingerprintTable]" = field(default_factory=lambda: Cache(1))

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

    def columns(self, sensors: Sensors) -> Ints:
        currents = np.searchsorted(self.terminals, sensors.terminal)
        return np.concatenate([sensors.bus, len(self.grid.buses) + currents])

    def read(self, rows: Ints, bus: Ints, end: Ints) -> Floats:
        """(2, k) the shift of some voltages, each under its own event."""
        moved = self.moved[rows, 1 + end] if len(rows) else np.empty(0)
        return np.asarray(self.shift[:, rows, bus] + np.array([moved.real, moved.imag]), float)

    def seen_by(self, sensors: Sensors) -> Floats:
        """(C, channels) every row's fingerprint, in the order of `Channels`."""
        shift, voltages = self.shift.take(self.columns(sensors), axis=2), len(sensors)
        moved = self.moved[:, 1 + sensors.end].tocoo()
        shift[:, moved.row, moved.col] += np.array([moved.data.real, moved.data.imag])
        return np.concatenate([*shift[..., :voltages], *shift[..., voltages:]], 1, dtype=float)


def all_terminals(grid: Grid) -> Ints:
    return np.sort(currents_read(grid, pmu_sites(grid)))


def chart(
    grid: Grid,
    kinds: str | Iterable[str] | None = None,
    progress: Progress = unwatched,
    *,
    model: str | None = None,
    most_exact_cells: int = MOST_EXACT_CELLS,
    most_cells: int = MOST_CELLS,
) -> FingerprintTable:
    """Exact fingerprints, which the default method ranks by, unless there are too many."""
    grid = under(grid, model)
    catalogue, n = Catalogue(grid, kinds), len(grid.buses)
    terminals = all_terminals(grid)
    count, columns = len(catalogue), n + len(terminals)
    _check(catalogue, columns, most_cells)
    exact, forms = count * n <= most_exact_cells, Forms(catalogue)
    parting, carried = forms.carried(np.arange(count))
    places = _other_places(grid, carried)
    sensitivities, paired = _reading_everything(forms, places, terminals)
    others = np.s_[n : n + len(places)]
    at_places, kept = paired[:, others], np.delete(paired, others, axis=1)
    solver, at_buses = ExactSolver(forms), paired[:, place_bus(grid)[places]]

    shift, moves = np.empty((2, count, columns), np.float32), []
    for block in blocks(count, sensitivities.width, least=32):
        progress(block.start, count)
        numbers = np.arange(block.start, block.stop)
        found = (
            solver.fingerprints(sensitivities, numbers)
            if exact
            else sensitivities.fingerprints(numbers)
        )
        shift[:, block] = found[:, kept].transpose(1, 0, 2)
        angle, vm = (found[:, at_places] - found[:, at_buses]).transpose(1, 0, 2)
        row, place = np.nonzero(np.hypot(angle, vm) > _ROUNDING)
        entries = angle[row, place] + 1j * vm[row, place], (row, 1 + places[place])
        moves.append(
            sparse.csr_array(entries, (len(found), 1 + len(place_bus(grid))), np.complex64)
        )
    solved = np.flatnonzero(np.isfinite(shift[0, :, 0]))
    _lose_voltages(shift[..., :n], catalogue)
    return FingerprintTable(
        catalogue=catalogue,
        exact=exact,
        candidate=solved,
        terminals=terminals,
        shift=shift.take(solved, axis=1) if len(solved) < count else shift,
        parted_bus=np.where(np.isin(np.arange(count), parting), catalogue.site, -1)[solved],
        moved=sparse.vstack(moves, "csr")[solved],
        noise=sensitivities.channels.noise[kept],
        drift=_drift(sensitivities)[kept],
    )


def _other_places(grid: Grid, carried: Ints) -> Ints:
    """Where a voltage can be read on the buses that may split."""
    bus, nodes = place_bus(grid), node_places(grid, np.arange(len(grid.nodes)))
    readable = np.union1d(voltages_read(grid, pmu_sites(grid))[2], nodes)
    return np.intersect1d(readable, np.flatnonzero(np.isin(bus, bus[carried])))


def _reading_everything(forms: Forms, places: Ints, terminals: Ints) -> tuple[Sensitivities, Ints]:
    """With the (2, phasors) channels of each bus's own voltage, the places, and the terminals."""
    grid, n = forms.grid, len(forms.grid.buses)
    site, _, place = voltages_read(grid, pmu_sites(grid))
    own = np.full(n, AT_SECTION_ZERO)
    sites, first = np.unique(site, return_index=True)  # a PMU's first reading is its own bus's
    own[sites] = place[first]
    bus, place = np.append(np.arange(n), place_bus(grid)[places]), np.append(own, places)
    order = np.argsort(bus, kind="stable")
    sensitivities = Sensitivities(forms, Sensors(grid, (), bus[order], place[order], terminals))
    voltages, currents = np.split(np.arange(sensitivities.width), [2 * len(bus)])
    paired = voltages.reshape(2, -1)[:, np.argsort(order)], currents.reshape(2, -1)
    return sensitivities, np.hstack(paired)


def _check(catalogue: Catalogue, columns: int, most_cells: int) -> None:
    grid = catalogue.grid
    if catalogue.fitted.any():
        raise OptionError(
            "A step has no fixed size, so PMUs cannot be placed for it. Leave it out."
        )
    if len(catalogue) == 1:
        raise OptionError(f"{grid.name} has no {listed(catalogue.kinds, 'or')} event to identify.")
    if len(catalogue) * columns > most_cells:
        places = "buses and terminals" if columns > len(grid.buses) else "buses"
        raise LimitError(
            f"{len(catalogue) - 1:,} events at {columns:,} {places} are too many to estimate: "
            f"events times {places} may be {most_cells:,} at most. Choose fewer kinds of event."
        )


def _drift(sensitivities: Sensitivities) -> Floats:
    if sensitivities.forms.grid.model == "paper":
        return np.zeros(sensitivities.width)
    exposure = Exposure.of(sensitivities)
    return np.asarray(np.sqrt(np.square(exposure.drift).sum(axis=0) + exposure.drift_variance))


def _lose_voltages(shift: Floats, catalogue: Catalogue) -> None:
    order, (start, stop) = meshes(catalogue.grid).order, catalogue.cuts_off.T
    for row in np.flatnonzero(start < stop):
        shift[:, row, (start[row] <= order) & (order < stop[row])] = np.array(_LOST)[:, None]
