"""Which buses some PMUs observe, and where on each bus's ring the reading is taken."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from flier.arrays import Flags, Ints
from flier.errors import OptionError
from flier.grid.network import Grid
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
    """One reading a bus, in the order of the bus table.

    A shift has two entries a reading: all the angles, then all the magnitudes.
    """

    grid: Grid
    pmus: tuple[int, ...]
    bus: Ints  # positions
    end: Ints  # the branch end whose section is read, or AT_SECTION_ZERO

    def __len__(self) -> int:
        return len(self.bus)

    @cached_property
    def numbers(self) -> list[int]:
        return list(self.grid.buses.number[self.bus].tolist())

    @cached_property
    def slots(self) -> Ints:
        return np.concatenate([self.bus, len(self.grid.buses) + self.bus])

    def only(self, readings: Flags | Ints) -> "Sensors":
        return Sensors(self.grid, self.pmus, self.bus[readings], self.end[readings])


def observe(grid: Grid, pmus: Buses) -> Sensors:
    """A PMU reads its own bus at section 0, and each neighbour through the first branch to it."""
    numbers = parse_buses(grid, pmus)
    has_pmu = _marked(grid, numbers)
    ends = grid.branches.live_ends
    ends = ends[has_pmu[grid.branches.far_bus[ends]]]
    neighbours, first = np.unique(grid.branches.end_bus[ends], return_index=True)
    seen, end = has_pmu.copy(), np.full(len(grid.buses), AT_SECTION_ZERO)
    seen[neighbours], end[neighbours] = True, ends[first]
    end[has_pmu] = AT_SECTION_ZERO
    bus = np.flatnonzero(seen & pmu_sites(grid))
    return Sensors(grid, numbers, bus, end[bus])


def read_directly(grid: Grid, buses: Buses) -> Sensors:
    """Readings of just these buses, each at section 0: for data that names no PMUs."""
    bus = np.flatnonzero(_marked(grid, parse_buses(grid, buses)) & pmu_sites(grid))
    return Sensors(grid, (), bus, np.full(len(bus), AT_SECTION_ZERO))


def require_readings(sensors: Sensors) -> Sensors:
    if not len(sensors):
        raise OptionError("No PMU observes a live bus. Place at least one PMU.")
    return sensors


def _marked(grid: Grid, numbers: Iterable[int]) -> Flags:
    marked = np.zeros(len(grid.buses), bool)
    marked[[grid.position(bus) for bus in numbers]] = True
    return marked
