"""A branch opens. `line` and `radial` events share these ids, labels and this edit."""

from collections import Counter
from functools import lru_cache

import numpy as np

from flier.arrays import Ints
from flier.errors import EventError
from flier.events.base import NUMBER, Event, Family
from flier.grid.network import Branches, Grid
from flier.grid.topology import darken_islands, meshes
from flier.wording import counted


class Outage(Event):
    def apply(self, grid: Grid) -> Grid:
        assert self.branch is not None
        opened = grid.with_branches(self.branch, in_service=False)
        return darken_islands(opened) if self.kind == "radial" else opened


class Outages(Family):
    prefix = "line"
    example = "line:24-26, or line:4-18:2 for a second circuit"
    branch: Ints

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        one, other, circuit = cls.fields(rf"{NUMBER}-{NUMBER}(?::{NUMBER})?", text)
        between = _circuits_between(grid, int(one), int(other))
        if not len(between):
            raise EventError(f"{grid.name} has no line between buses {one} and {other}.")
        if not 1 <= int(circuit or 1) <= len(between):
            raise EventError(
                f"Buses {one} and {other} are joined by {counted(len(between), 'circuit')}, "
                f"so there is no circuit {circuit}."
            )
        return outage_of(grid, int(between[int(circuit or 1) - 1]))

    def event(self, member: int) -> Event:
        return outage_of(self.grid, int(self.branch[member]))


def outage_of(grid: Grid, branch: int) -> Event:
    """The event that opens the branch at this position."""
    if not 0 <= branch < len(grid.branches):
        raise EventError(f"{grid.name} has no branch {branch + 1}.")
    ends = grid.branches.bus[branch]
    start, end = grid.number(ends[0]), grid.number(ends[1])
    circuit, circuits = _circuit_numbers(grid.branches)[branch]
    name = f"Line {start}-{end}" + (f" (circuit {circuit})" if circuits > 1 else "")
    if not grid.branches.in_service[branch]:
        raise EventError(f"{name} is already open.")
    label, kind, mesh = f"{name} opened", "line", meshes(grid)
    if mesh.bridge[branch]:
        behind = int((mesh.reach[ends] - mesh.order[ends]).min())
        label, kind = f"{label}, cutting off {counted(behind, 'bus', 'buses')}", "radial"
    suffix = f":{circuit}" if circuit > 1 else ""
    return Outage(f"line:{start}-{end}{suffix}", label, kind, (start, end), branch)


@lru_cache(maxsize=8)
def _circuit_numbers(branches: Branches) -> list[tuple[int, int]]:
    """Each branch's place among its parallels, and their count. Open ones keep their places."""
    pairs = list(map(tuple, np.sort(branches.bus, axis=1).tolist()))
    seen: Counter[tuple[int, ...]] = Counter()
    places = []
    for pair in pairs:
        seen[pair] += 1
        places.append(seen[pair])
    return [(place, seen[pair]) for place, pair in zip(places, pairs, strict=True)]


def _circuits_between(grid: Grid, one: int, other: int) -> Ints:
    if not (grid.has_bus(one) and grid.has_bus(other)):
        return np.empty(0, int)
    pair = sorted([grid.position(one), grid.position(other)])

    def matching(ends: Ints) -> Ints:
        return np.flatnonzero((np.sort(ends, axis=1) == pair).all(axis=1))

    if len(between := matching(grid.branches.bus)):
        return between
    # A line that a standing split has moved still answers to the name that its file gave it.
    home = np.arange(len(grid.buses))
    for coupler in grid.couplers:
        if coupler.from_split:
            home[grid.position(coupler.other)] = home[grid.position(coupler.bus)]
    return matching(home[grid.branches.bus])
