"""Two breakers of a ring substation open, and the sections between them become a new PQ bus."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from flier.arrays import Ints, Phasors, ranges
from flier.errors import EventError
from flier.events.base import NUMBER, Event, ExactTerms, Family, Trial, live_bus
from flier.events.lowrank import LowRank, as_border
from flier.events.outage import outage_of
from flier.events.split_list import listed_splits
from flier.grid.equations import end_flow
from flier.grid.network import BusKind, Coupler, Grid
from flier.grid.ring import FIRST_BRANCH_SECTION, all_ring_ends, ring_ends
from flier.grid.topology import unsupplied
from flier.wording import listed


@dataclass(frozen=True)
class Split(Event):
    first: int = 1
    last: int = 1

    def apply(self, grid: Grid) -> Grid:
        position, new = grid.position(self.buses[0]), len(grid.buses)
        buses = grid.buses.take(np.append(np.arange(new), position)).edited(
            new,
            number=grid.unused_number,
            kind=BusKind.PQ,
            generation_pu=0,
            generates=False,
            xy=np.nan,
        )
        end_bus = grid.branches.end_bus.copy()
        end_bus[_leaving(ring_ends(grid, position), self.first, self.last)] = new
        parted = replace(
            grid,
            buses=buses.edited(position if self.first == 1 else new, load_pu=0, shunt_pu=0),
            branches=replace(grid.branches, bus=end_bus.reshape(-1, 2)),
            couplers=(*grid.couplers, Coupler(self.buses[0], grid.unused_number, from_split=True)),
        )
        if (unsupplied(parted) & parted.buses.live).any():
            raise EventError(
                f"This split of bus {self.buses[0]} would leave an island with no supply. "
                "Choose breakers that leave both sides connected to the grid."
            )
        return parted

    def stand_ins(self, grid: Grid) -> list[str]:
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
    far = grid.buses.number[grid.branches.far_bus[_leaving(ring, first, last)]].tolist()
    parts = ["load"] if first == 1 and grid.buses.load_pu[position] != 0 else []
    if far:
        lines = "lines" if len(far) > 1 else "line"
        count = f"{len(far)} " if len(set(far)) < len(far) else ""
        parts.append(f"{count}{lines} to {listed(dict.fromkeys(far))}")
    label = f"Bus {bus} split: {' with '.join(parts) or 'section 1'} broke away"
    return Split(split_id(bus, first, last), label, "split", (bus,), first=first, last=last)


class Splits(Family):
    kind = prefix = "split"
    title = "Substation split"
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

    def _carried(self, members: Ints) -> tuple[Ints, Ints]:
        """Each branch end that leaves, and the row of `members` that it belongs to."""
        section_zero = self._start[self.site[members]] - FIRST_BRANCH_SECTION
        first = np.maximum(self._first[members], FIRST_BRANCH_SECTION)
        rows, place = ranges(section_zero + first, section_zero + self._last[members] + 1)
        return rows, self._ends[place]

    def describe(self, form: LowRank) -> None:
        """γ is how far the new bus's angle and magnitude move from the old bus's.

        U is minus the change that this makes to the flows of the sections that leave. The border
        says that no power crosses the open breakers: S + ∂S/∂γ γ + ∂S/∂x δx = 0, where S is the
        power that those sections take.
        """
        slopes, count = form.linear.slopes, len(self)
        member, ends = self._carried(form.members)
        takes_load = self._first == 1
        shunt_by_vm = takes_load * slopes.shunt_by_vm[self.site]
        by_angle = _sums(member, slopes.by_angle[ends], count)
        by_vm = _sums(member, slopes.by_own_vm[ends], count) + shunt_by_vm
        far = self.grid.branches.far_bus[ends]
        form.inject(form.members, 0, self.site, -by_angle)
        form.inject(form.members, 1, self.site, -by_vm)
        form.inject(member, 0, far, slopes.by_angle[ends ^ 1])
        form.inject(member, 1, far, -slopes.by_far_vm[ends ^ 1])
        form.probe_flow(member, ends, -1)
        form.probe_power(form.members, form.n + self.site, -shunt_by_vm)
        form.carry.add(member, 0, ends, 1.0)
        form.border[:, :, 0], form.border[:, :, 1] = as_border(by_angle), as_border(by_vm)
        local = takes_load * (self.grid.buses.load_pu + slopes.shunt_flow)[self.site]
        form.target = -as_border(_sums(member, slopes.flow[ends], count) + local)

    def exact_terms(self, trial: Trial) -> ExactTerms:
        grid, site, count = self.grid, self.site[trial.members], len(trial.members)
        rows, ends = self._carried(trial.members)
        far_bus = grid.branches.far_bus[ends]
        old_vm = trial.state[trial.rows, len(grid.buses) + site]
        new_vm = old_vm + trial.gamma[:, 1]
        new = (new_vm * np.exp(1j * (trial.state[trial.rows, site] + trial.gamma[:, 0])))[rows]
        old, far = trial.voltage[rows, site[rows]], trial.voltage[rows, far_bus]
        takes_load = self._first[trial.members] == 1
        shunt = takes_load * grid.buses.shunt_pu[site].conj()
        taken = _sums(rows, end_flow(grid, ends, new, far), count) + shunt * new_vm**2
        if_whole = _sums(rows, end_flow(grid, ends, old, far), count) + shunt * old_vm**2
        at_far = end_flow(grid, ends ^ 1, far, old) - end_flow(grid, ends ^ 1, far, new)
        return ExactTerms(
            border=as_border(taken + takes_load * grid.buses.load_pu[site]),
            power=(
                np.concatenate([trial.rows, rows]),
                np.concatenate([site, far_bus]),
                np.concatenate([if_whole - taken, at_far]),
            ),
        )


def _sums(rows: Ints, values: Phasors, count: int) -> Phasors:
    total = np.zeros(count, complex)
    np.add.at(total, rows, values)
    return total
