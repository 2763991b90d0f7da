"""A bus whose file gives it no switches is a ring substation.

Section 0 holds the generation, section 1 the load and shunt, and sections 2 onward one
in-service branch each, in file order. Breaker `s` sits between section `s` and the next.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from flier.arrays import Ints
from flier.grid.network import Grid

FIRST_BRANCH_SECTION = 2


@dataclass(frozen=True)
class Section:
    holds: Literal["generation", "load", "branch"]
    label: str
    empty: bool = False
    branch: int | None = None  # position in the branch table


def ring_ends(grid: Grid, position: int) -> Ints:
    """The branch ends on a bus's ring, in the order of its sections."""
    ends = grid.branches.live_ends
    return np.compress(grid.branches.end_bus[ends] == position, ends)


def all_ring_ends(grid: Grid) -> tuple[Ints, Ints]:
    """Every ring at once: bus i has the ends `ends[start[i]:start[i + 1]]`."""
    ends = grid.branches.live_ends
    at_bus = grid.branches.end_bus[ends]
    start = np.concatenate([[0], np.cumsum(np.bincount(at_bus, minlength=len(grid.buses)))])
    return ends[np.argsort(at_bus, kind="stable")], start


def sections(grid: Grid, bus: int) -> list[Section]:
    """What each section of a bus's ring holds."""
    position, buses = grid.position(bus), grid.buses
    generates, loaded = bool(buses.generates[position]), buses.load_pu[position] != 0
    load = "load" if loaded else "shunt" if buses.shunt_pu[position] != 0 else "no load"
    return [
        Section("generation", "generation" if generates else "no generation", empty=not generates),
        Section("load", load, empty=load == "no load"),
        *(
            Section("branch", f"to {grid.number(grid.branches.far_bus[end])}", branch=end // 2)
            for end in ring_ends(grid, position).tolist()
        ),
    ]
