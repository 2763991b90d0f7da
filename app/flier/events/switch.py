"""A file's own switches open, as in `switch:12` or `switch:12,15`, and part their bus."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from flier.arrays import Flags, Ints, Phasors
from flier.errors import EventError
from flier.events.base import NUMBER, Event, ExactTerms, Family, Losses, Trial
from flier.events.lowrank import LowRank, as_border
from flier.events.outage import outage_of
from flier.events.parting import Leaving, Partings, follow_taken, power_taken
from flier.events.switch_list import Cut, distinct_cuts, feeders, listed_cuts, signature
from flier.events.switching import as_leaving, side_words, switch_row, switch_words, with_open
from flier.grid.bays import Side, bays_of
from flier.grid.equations import power_jacobian
from flier.grid.network import Grid
from flier.grid.switchgear import NO_END
from flier.grid.terminals import EndSlot, node_places
from flier.grid.topology import meshes
from flier.wording import counted

_MOST_AT_ONCE = 20


@dataclass(frozen=True)
class Opening(Event):
    switches: tuple[int, ...] = field(default=(), compare=False)  # rows of their table

    def apply(self, grid: Grid) -> Grid:
        return with_open(grid, self.switches)

    def equivalents(self, grid: Grid) -> list[str]:
        """Other switches that part the same things, or the outage of the one thing parted."""
        if len(self.buses) > 1:
            return []
        cut = _cut(grid, self.switches)
        if cut is None or not (cut.parts.stays.count and cut.parts.leaves.count):
            return ["none"]
        if not _is_in_two(grid, cut):
            return []
        others = distinct_cuts(bays_of(grid), cut.position)
        same = [c for c in others if signature(c.parts) == signature(cut.parts)]
        return [*(_id(grid, c.switches) for c in same), *(name for _, name in feeders(grid, cut))]


def _id(grid: Grid, rows: tuple[int, ...]) -> str:
    return "switch:" + ",".join(map(str, sorted(grid.switches.number[list(rows)].tolist())))


def _cut(grid: Grid, rows: tuple[int, ...]) -> Cut | None:
    position = grid.position(grid.switches.node[rows[0], 0])
    parts = bays_of(grid).parts(position, rows)
    return Cut(position, rows, parts) if parts else None


def _is_in_two(grid: Grid, cut: Cut) -> bool:
    sides = cut.parts.stays.nodes, cut.parts.leaves.nodes
    return all(len(bays_of(grid).walk(nodes[0], cut.switches)) == len(nodes) for nodes in sides)


def _behind(grid: Grid, side: Side) -> Ints:
    """(r, 2) the ranges of `Meshes.order` that hang from a side with no supply."""
    mesh, first = meshes(grid), dict[int, int]()
    far = grid.branches.far_bus[list(side.ends)].tolist()
    for bus, each in zip(far, bays_of(grid).meshes_of(side), strict=True):
        if each >= 0:
            first[each] = min(bus, first.get(each, bus), key=mesh.order.__getitem__)
    heads = list(first.values())
    return np.column_stack([mesh.order[heads], mesh.reach[heads]])


def _opening(grid: Grid, rows: tuple[int, ...], cut: Cut | None = None) -> Opening:
    rows = tuple(sorted(rows, key=grid.switches.number.__getitem__))
    at = [grid.number(grid.position(node)) for node in grid.switches.node[list(rows), 0].tolist()]
    buses, label = tuple(dict.fromkeys(at)), f"{switch_words(grid, rows)} opened"
    if len(buses) == 1:
        cut, label = cut or _cut(grid, rows), f"{label} at bus {buses[0]}"
        if cut is None or not cut.parts.leaves.count:
            label += ", and nothing broke away"
        elif _is_in_two(grid, cut):
            behind = (
                int(np.diff(_behind(grid, cut.parts.leaves)).sum()) if cut.parts.stranded else 0
            )
            fate = "lost supply" if cut.parts.stranded else "broke away"
            label += f": {side_words(grid, cut.parts.leaves)} {fate}"
            label += f", cutting off {counted(behind, 'bus', 'buses')}" * (behind > 0)
    return Opening(_id(grid, rows), label, "split", buses, switches=rows)


class _Openings(Family):
    kind, title = Partings.kind, Partings.title
    prefix = "switch"
    example = "switch:12, or switch:12,15 for two at once"
    _strands = False

    def enumerate(self, kinds: Collection[str]) -> None:
        cuts = listed_cuts(self.grid, tuple(kinds)) if len(self.grid.nodes) else []
        self._cuts = [cut for cut in cuts if cut.parts.stranded == self._strands]
        self.site = np.array([cut.position for cut in self._cuts], int)
        self._sides = [self._without_loops(cut.parts.leaves) for cut in self._cuts]
        self._places = [  # all but the ends that `_sides` has
            node_places(self.grid, np.array(side.nodes)).tolist()
            + sorted({*cut.parts.leaves.ends} - {*side.ends})
            for cut, side in zip(self._cuts, self._sides, strict=True)
        ]

    def _without_loops(self, side: Side) -> Side:
        """A branch with both its ends on one side is only a shunt there."""
        branches, ends = self.grid.branches, set(side.ends)
        loops = [end for end in side.ends if end ^ 1 in ends]
        shunt = (branches.y_own.ravel()[loops] + branches.y_far.ravel()[loops]).sum()
        return replace(side, ends=tuple(sorted(ends - {*loops})), shunt_pu=side.shunt_pu + shunt)

    def leaving(self, members: Ints) -> Leaving:
        rows = members.tolist()
        return as_leaving([self._sides[row] for row in rows], [self._places[row] for row in rows])

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        (numbers, *_) = cls.fields(f"({NUMBER}(?:,{NUMBER})*)", text)
        if numbers.count(",") >= _MOST_AT_ONCE:
            raise EventError(f"At most {_MOST_AT_ONCE} switches can open at once.")
        rows, switches = tuple({switch_row(grid, n) for n in numbers.split(",")}), grid.switches
        for row in rows:
            if not switches.closed[row]:
                raise EventError(f"{switch_words(grid, (row,))} is already open.")
            if switches.end[row] != NO_END:
                outage = outage_of(grid, int(switches.end[row]) // 2)
                if len(rows) == 1:
                    return outage
                raise EventError(f"{switch_words(grid, (row,))} opens a branch: use {outage.id}.")
            if not switches.between_nodes[row]:
                raise EventError(f"{switch_words(grid, (row,))} joins a node to itself.")
        return _opening(grid, rows)

    def event(self, member: int) -> Event:
        return _opening(self.grid, self._cuts[member].switches, self._cuts[member])


class SwitchSplits(_Openings, Partings):
    """Both sides stay supplied."""


class SwitchTrips(_Openings):
    """One side has no supply, and is de-energised with all that hangs from it."""

    _strands = True

    def cuts_off(self) -> Ints:
        """The widest of each member's ranges, for estimates. `losses` has them all."""
        ranges = [_behind(self.grid, side).tolist() for side in self._sides]
        widest = [max(each, key=lambda r: r[1] - r[0], default=[0, 0]) for each in ranges]
        return np.array(widest, int).reshape(-1, 2)

    def losses(self) -> dict[int, Losses]:
        grid, found = self.grid, {}
        for member, side in enumerate(self._sides):
            places = np.array([*side.ends, *self._places[member]], int)
            found[member] = Losses(_behind(grid, side), places, np.array(side.units, int))
        return found

    def describe(self, form: LowRank) -> None:
        """As for a radial branch, feed the side with all that it takes: γ = S + δS.

        Where it held the bus's voltage, γ₁ instead moves the set point until what is left
        balances. γ₂ = 1 stops the flow at each of its branch ends.
        """
        leaving, magnitude = self.leaving(form.members), form.n + self.site
        form.inject(form.members, 0, self.site, 1)
        form.inject(form.members, 1, self.site, 1j)
        taken, _ = follow_taken(form, self.site, leaving, 1)
        form.target = as_border(taken)
        form.target[:, 2], flow = 1, form.linear.slopes.flow[leaving.ends]
        form.m.add(leaving.end_row, 2, EndSlot.STOPPED_P.at(leaving.ends), flow.real)
        form.m.add(leaving.end_row, 2, EndSlot.STOPPED_Q.at(leaving.ends), flow.imag)
        left = [bays_of(self.grid).regulators(cut.parts.stays) for cut in self._cuts]
        self._frees: Flags = form.linear.held[magnitude] & ~form.linear.held[self.site]
        self._frees &= np.array([not units for units in left], bool)
        if len(freed := np.flatnonzero(self._frees)):
            form.u.add(freed, 1, magnitude[freed], 1.0)
            rows = power_jacobian(self.grid, form.linear.slopes).tocsr()[magnitude[freed]].tocoo()
            form.v.add(freed[rows.row], 1, rows.col, -rows.data)
            form.border[freed, 1, 1] = 0

    def exact_terms(self, trial: Trial) -> ExactTerms:
        site, buses = self.site[trial.members], self.grid.buses
        own: Phasors = trial.voltage[trial.rows, site]
        taken = power_taken(self.grid, trial, site, self.leaving(trial.members), own)
        border = trial.gamma - as_border(taken) - [0, 0, 1]
        left = trial.drawn[trial.rows, site] + buses.load_pu[site] - buses.generation_pu[site]
        border[:, 1] = np.where(self._frees[trial.members], (left - taken).imag, border[:, 1])
        return ExactTerms(border=border)
