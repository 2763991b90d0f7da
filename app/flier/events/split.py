"""Two breakers of a ring substation open, and the sections between them become a new PQ bus."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from flier.arrays import Ints, ranges
from flier.errors import EventError
from flier.events.base import NUMBER, Event, live_bus
from flier.events.outage import outage_of
from flier.events.parting import Leaving, Parting, Partings
from flier.events.split_list import listed_splits
from flier.grid.network import Grid
from flier.grid.ring import FIRST_BRANCH_SECTION, all_ring_ends, ring_ends
from flier.wording import listed

_NO_UNITS = np.empty(0, int)  # generation stays, in section 0


@dataclass(frozen=True)
class Split(Parting):
    first: int = 1
    last: int = 1
    ends: tuple[int, ...] = field(default=(), compare=False)

    def leaving(self, grid: Grid) -> Leaving:
        site, ends = np.array([grid.position(self.buses[0])]), np.array(self.ends, int)
        return _arcs(grid, site, np.array([self.first]), np.zeros_like(ends), ends)

    def equivalents(self, grid: Grid) -> list[str]:
        position, buses = grid.position(self.buses[0]), grid.buses
        ends = ring_ends(grid, position)
        leaving = _leaving(ends, self.first, self.last)
        bare, generates = buses.load_pu[position] == 0, buses.generates[position]
        takes_load = self.first == 1 and not bare
        first = self.first if takes_load else max(self.first, FIRST_BRANCH_SECTION)
        ids = [split_id(self.buses[0], first, self.last)]
        if not generates and self.last == len(ends) + 1:
            ids.append(split_id(self.buses[0], FIRST_BRANCH_SECTION if bare else 1, first - 1))
        sides = [] if takes_load else [leaving]
        if not generates and (takes_load or bare):
            sides.append(np.setdiff1d(ends, leaving))
        for side in sides:
            ids += _from_other_end(grid, side)
        return ids


def _from_other_end(grid: Grid, ends: Ints) -> list[str]:
    """Branches left hanging from one neighbour are as good as open, or parted from it there."""
    neighbours = np.unique(grid.branches.far_bus[ends])
    if len(neighbours) != 1:
        return []
    ring = ring_ends(grid, neighbours[0])
    section = np.flatnonzero(np.isin(ring, ends ^ 1)) + FIRST_BRANCH_SECTION
    ids = [outage_of(grid, int(ends[0]) // 2).id] if len(ends) == 1 else []
    if section[-1] - section[0] + 1 == len(ends):
        ids.append(split_id(grid.number(neighbours[0]), section[0], section[-1]))
    return ids


def split_id(bus: int, first: int, last: int) -> str:
    return f"split:{bus}:{first}-{last}"


def _leaving(ring: Ints, first: int, last: int) -> Ints:
    return ring[max(first - FIRST_BRANCH_SECTION, 0) : last - FIRST_BRANCH_SECTION + 1]


def _split(grid: Grid, position: int, ring: Ints, first: int, last: int) -> Split:
    bus = grid.number(position)
    ends = _leaving(ring, first, last)
    far = grid.buses.number[grid.branches.far_bus[ends]].tolist()
    parts = ["load"] if first == 1 and grid.buses.load_pu[position] != 0 else []
    if far:
        lines = "lines" if len(far) > 1 else "line"
        count = f"{len(far)} " if len(set(far)) < len(far) else ""
        parts.append(f"{count}{lines} to {listed(dict.fromkeys(far))}")
    label = f"Bus {bus} split: {' with '.join(parts) or 'section 1'} broke away"
    return Split(
        split_id(bus, first, last), label, "split", (bus,), None, first, last, tuple(ends.tolist())
    )


class Splits(Partings):
    prefix = "split"
    example = "split:13:2-4"

    def enumerate(self, kinds: Collection[str]) -> None:
        self.site, self._first, self._last = listed_splits(self.grid, with_lines="line" in kinds)
        self._ends, self._start = all_ring_ends(self.grid)

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        bus, first, last = cls.fields(f"{NUMBER}:{NUMBER}-{NUMBER}", text)
        position = live_bus(grid, bus)
        ring = ring_ends(grid, position)
        if not 1 <= int(first) <= int(last) <= len(ring) + 1:
            raise EventError(
                f"Bus {bus} can break away sections 1 to {len(ring) + 1}, not {first} to {last}."
            )
        return _split(grid, position, ring, int(first), int(last))

    def event(self, member: int) -> Event:
        position = int(self.site[member])
        ring = self._ends[self._start[position] : self._start[position + 1]]
        return _split(self.grid, position, ring, int(self._first[member]), int(self._last[member]))

    def leaving(self, members: Ints) -> Leaving:
        site, first = self.site[members], self._first[members]
        section_zero = self._start[site] - FIRST_BRANCH_SECTION
        low = section_zero + np.maximum(first, FIRST_BRANCH_SECTION)
        rows, place = ranges(low, section_zero + self._last[members] + 1)
        return _arcs(self.grid, site, first, rows, self._ends[place])


def _arcs(grid: Grid, site: Ints, first: Ints, rows: Ints, ends: Ints) -> Leaving:
    load, shunt = ((first == 1) * each[site] for each in (grid.buses.load_pu, grid.buses.shunt_pu))
    return Leaving(load, shunt, rows, ends, _NO_UNITS, _NO_UNITS)
