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
from flier.grid.substations import positions, standing_at
from flier.grid.terminals import node_places, parse_terminal, terminal_name
from flier.text import is_bus_number
from flier.wording import listed

Buses: TypeAlias = str | Iterable[int]
AT_SECTION_ZERO = -1


def parse_buses(grid: Grid, buses: Buses) -> tuple[int, ...]:
    """Sorted bus numbers from a list, from text such as "4,13,34" or "all", or from a preset."""
    return tuple(sorted({grid.number(grid.position(site)) for site in parse_sites(grid, buses)}))


def parse_sites(grid: Grid, buses: Buses) -> tuple[int, ...]:
    """The same, but a node of a real substation keeps its own number."""
    return tuple(sorted(_as_given(grid, buses)))


def _as_given(grid: Grid, buses: Buses) -> list[int]:
    if isinstance(buses, str):
        text = buses.strip().lower()
        if text == "all":
            busbars = grid.nodes.number[grid.nodes.busbar]
            busbars = busbars[pmu_sites(grid)[positions(grid, busbars)]]
            return list(np.union1d(grid.buses.number[pmu_sites(grid)], busbars).tolist())
        if text in grid.presets:
            return sorted(grid.presets[text])
        words = re.findall(r"[^,;\s]+", text)
        for word in words:
            if not is_bus_number(word):
                names = listed(["all", *grid.presets], "or")
                raise OptionError(f"'{word}' is not a bus number. {grid.name} also takes {names}.")
        buses = map(int, words)
    try:
        numbers = [operator.index(bus) for bus in buses]
    except TypeError as error:
        raise OptionError("Give buses as a list of whole numbers, like [4, 13, 34].") from error
    whole = {bus: grid.number(grid.position(bus)) for bus in sorted(numbers)}
    nodes = set(grid.nodes.number.tolist())
    return list(dict.fromkeys(bus if bus in nodes else whole[bus] for bus in numbers))


def pmu_sites(grid: Grid) -> Flags:
    """The buses where a PMU could read something."""
    return grid.buses.live & ~grid.buses.internal


@dataclass(frozen=True, eq=False)
class Sensors:
    """Where phasors are measured: voltages in the order of the bus table, and then currents."""

    grid: Grid
    pmus: tuple[int, ...]
    bus: Ints  # positions. A real substation may be read at several of its nodes
    end: Ints  # the place that is read: a node, a branch end's section, or AT_SECTION_ZERO
    terminal: Ints = field(default_factory=lambda: np.empty(0, int))  # ends, each on one of `bus`

    def __len__(self) -> int:
        """The number of voltages."""
        return len(self.bus)

    @property
    def phasors(self) -> int:
        return len(self.bus) + len(self.terminal)

    @cached_property
    def node(self) -> Ints:
        """By voltage, the row of its node; negative where the bus has none."""
        return self.end - node_places(self.grid, np.zeros(1, int))

    @cached_property
    def numbers(self) -> list[int]:
        """Of each node read, or else of the bus."""
        numbers, at_node = self.grid.buses.number[self.bus], self.node >= 0
        numbers[at_node] = self.grid.nodes.number[self.node[at_node]]
        return list(numbers.tolist())

    def named(self, numbers: Iterable[int]) -> Flags:
        """The voltages with these numbers. A number that is none's stands for its whole bus."""
        wanted = set(numbers)
        whole = [self.grid.position(bus) for bus in wanted - set(self.numbers)]
        return np.isin(self.numbers, list(wanted)) | np.isin(self.bus, whole)

    @cached_property
    def terminal_names(self) -> list[str]:
        return [terminal_name(self.grid, end) for end in self.terminal.tolist()]

    @cached_property
    def terminal_reading(self) -> Ints:
        """For each terminal, the row of its bus's first voltage."""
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
    node = np.concatenate([grid.buses.number[own], branches.node.ravel()[ends]])
    real, end = pmu_sites(grid)[bus], _at_nodes(grid, bus, node, end)
    return site[real], bus[real], end[real]


def _at_nodes(grid: Grid, bus: Ints, node: Ints, otherwise: Ints | int) -> Ints:
    """The places of these node numbers, on those buses that have nodes."""
    rows = standing_at(grid, bus, node) if len(grid.nodes) else np.full(len(bus), -1)
    return np.where(rows >= 0, node_places(grid, rows), otherwise)


def _own_voltages(grid: Grid, numbers: Iterable[int]) -> tuple[Ints, Ints]:
    """The bus and the place of each of these buses and nodes that can be read."""
    given = np.array(list(numbers), int)
    bus = positions(grid, given)
    rows = np.flatnonzero(pmu_sites(grid)[bus])
    rows = rows[np.argsort(bus[rows], kind="stable")]
    return bus[rows], _at_nodes(grid, bus[rows], given[rows], AT_SECTION_ZERO)


def currents_read(grid: Grid, sites: Flags) -> Ints:
    """The terminals of PMUs at these buses, bus by bus. The paper's PMUs report no current."""
    # That of an open branch is read too, since it shows the branch closing.
    ends = np.argsort(grid.branches.end_bus, kind="stable")[: None if grid.model == "field" else 0]
    return np.compress((sites & pmu_sites(grid))[grid.branches.end_bus[ends]], ends)


def observe(grid: Grid, pmus: Buses) -> Sensors:
    """What PMUs report under the grid's model. A bus without one is read at the first place that
    can, and each PMU of a real substation reads its own node."""
    numbers = parse_sites(grid, pmus)
    has_pmu = _marked(grid, numbers)
    _, bus, end = voltages_read(grid, has_pmu)
    first = np.unique(bus, return_index=True)[1]
    first = first[~has_pmu[bus[first]]]
    bus, end = map(np.append, _own_voltages(grid, numbers), (bus[first], end[first]))
    order = np.argsort(bus, kind="stable")
    return Sensors(grid, numbers, bus[order], end[order], currents_read(grid, has_pmu))


def read_directly(grid: Grid, buses: Buses, terminals: Iterable[str] = ()) -> Sensors:
    """Just these voltages, each at section 0, and these currents: for data that names no PMUs."""
    ends = [parse_terminal(grid, name) for name in terminals]
    numbers = _as_given(grid, buses)
    wanted = currents_read(grid, _marked(grid, numbers))
    return Sensors(grid, (), *_own_voltages(grid, numbers), wanted[np.isin(wanted, ends)])


def require_readings(sensors: Sensors) -> Sensors:
    if not len(sensors):
        raise OptionError("No PMU observes a live bus. Place at least one PMU.")
    return sensors


def _marked(grid: Grid, numbers: Iterable[int]) -> Flags:
    marked = np.zeros(len(grid.buses), bool)
    marked[[grid.position(bus) for bus in numbers]] = True
    return marked
