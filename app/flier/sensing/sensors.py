"""Which voltages and currents some PMUs report, and where on its bus each voltage is taken."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from flier.arrays import Flags, Ints
from flier.errors import OptionError
from flier.grid.network import Grid
from flier.grid.ring import all_ring_ends
from flier.grid.terminals import parse_terminal, terminal_name
from flier.text import is_bus_number
from flier.wording import listed

Buses: TypeAlias = str | Iterable[int]
AT_SECTION_ZERO = -1


def parse_buses(grid: Grid, buses: Buses) -> tuple[int, ...]:
    """Sorted bus numbers from a list, from text such as "4,13,34" or "all", or from a preset."""
    if isinstance(buses, str):
        text = buses.strip().lower()
        if text == "all":
            return tuple(sorted(grid.buses.number[pmu_sites(grid)].tolist()))
        if text in grid.presets:
            return tuple(sorted(grid.presets[text]))
        words = re.findall(r"[^,;\s]+", text)
        for word in words:
            if not is_bus_number(word):
                names = listed(["all", *grid.presets], "or")
                raise OptionError(f"'{word}' is not a bus number. {grid.name} also takes {names}.")
        buses = map(int, words)
    try:
        numbers = {operator.index(bus) for bus in buses}
    except TypeError as error:
        raise OptionError("Give buses as a list of whole numbers, like [4, 13, 34].") from error
    return tuple(sorted({grid.number(grid.position(bus)) for bus in sorted(numbers)}))


def pmu_sites(grid: Grid) -> Flags:
    """The buses where a PMU could read something."""
    return grid.buses.live & ~grid.buses.internal


@dataclass(frozen=True, eq=False)
class Sensors:
    """Where phasors are measured: voltages in the order of the bus table, and then currents."""

    grid: Grid
    pmus: tuple[int, ...]
    bus: Ints  # positions
    end: Ints  # the branch end whose section is read, or AT_SECTION_ZERO
    terminal: Ints = field(default_factory=lambda: np.empty(0, int))  # ends, each on one of `bus`

    def __len__(self) -> int:
        """The number of voltages."""
        return len(self.bus)

    @property
    def phasors(self) -> int:
        return len(self.bus) + len(self.terminal)

    @cached_property
    def numbers(self) -> list[int]:
        return list(self.grid.buses.number[self.bus].tolist())

    @cached_property
    def terminal_names(self) -> list[str]:
        return [terminal_name(self.grid, end) for end in self.terminal.tolist()]

    @cached_property
    def terminal_reading(self) -> Ints:
        """For each terminal, the row of its bus's voltage."""
        return np.searchsorted(self.bus, self.grid.branches.end_bus[self.terminal])

    def only(self, voltages: Flags | Ints, currents: Flags | bool = True) -> "Sensors":
        """A current is of no use without its bus's voltage, so it goes with that."""
        kept = np.isin(self.terminal_reading, np.arange(len(self))[voltages]) & currents
        return Sensors(
            self.grid, self.pmus, self.bus[voltages], self.end[voltages], self.terminal[kept]
        )


def voltages_read(grid: Grid, sites: Flags) -> tuple[Ints, Ints, Ints]:
    """The site, the bus and the section of each voltage that PMUs at these buses could report.

    A real PMU reads its own bus, at section 0. The paper's also reads the far end of each branch.
    """
    branches, own = grid.branches, np.flatnonzero(sites)
    ends = branches.live_ends[: None if grid.model == "paper" else 0]
    ends = ends[sites[branches.far_bus[ends]]]
    site = np.concatenate([own, branches.far_bus[ends]])
    bus = np.concatenate([own, branches.end_bus[ends]])
    end = np.concatenate([np.full(len(own), AT_SECTION_ZERO), ends])
    real = pmu_sites(grid)[bus]
    return site[real], bus[real], end[real]


def currents_read(grid: Grid, sites: Flags) -> Ints:
    """The terminals of PMUs at these buses, bus by bus. The paper's PMUs report no current."""
    ends, _ = all_ring_ends(grid) if grid.model == "field" else (np.empty(0, int), None)
    return np.compress((sites & pmu_sites(grid))[grid.branches.end_bus[ends]], ends)


def observe(grid: Grid, pmus: Buses) -> Sensors:
    """What PMUs report under the grid's model. A bus is read once, at the first place that can."""
    numbers = parse_buses(grid, pmus)
    has_pmu = _marked(grid, numbers)
    _, bus, end = voltages_read(grid, has_pmu)
    bus, first = np.unique(bus, return_index=True)
    return Sensors(grid, numbers, bus, end[first], currents_read(grid, has_pmu))


def read_directly(grid: Grid, buses: Buses, terminals: Iterable[str] = ()) -> Sensors:
    """Just these voltages, each at section 0, and these currents: for data that names no PMUs."""
    ends = [parse_terminal(grid, name) for name in terminals]
    read = _marked(grid, parse_buses(grid, buses)) & pmu_sites(grid)
    bus, wanted = np.flatnonzero(read), currents_read(grid, read)
    return Sensors(grid, (), bus, np.full(len(bus), AT_SECTION_ZERO), wanted[np.isin(wanted, ends)])


def require_readings(sensors: Sensors) -> Sensors:
    if not len(sensors):
        raise OptionError("No PMU observes a live bus. Place at least one PMU.")
    return sensors


def _marked(grid: Grid, numbers: Iterable[int]) -> Flags:
    marked = np.zeros(len(grid.buses), bool)
    marked[[grid.position(bus) for bus in numbers]] = True
    return marked
