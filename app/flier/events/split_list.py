"""Which of a grid's possible splits are candidates, so that each event is listed once."""

import numpy as np

from flier.arrays import Flags, Ints, ranges
from flier.grid.network import Grid
from flier.grid.ring import FIRST_BRANCH_SECTION, all_ring_ends
from flier.grid.substations import has_switches
from flier.grid.topology import meshes

_LARGEST_RING = 64  # branches; a bus with more is a modelling shortcut, and its splits grow as n²


def listed_splits(grid: Grid, *, with_lines: bool) -> tuple[Ints, Ints, Ints]:
    """The bus position, first section and last section of each candidate."""
    ends, start = all_ring_ends(grid)
    bus, first, last = _every_arc(grid, np.diff(start))
    degree, buses = np.diff(start)[bus], grid.buses
    low = start[bus] + np.maximum(first, FIRST_BRANCH_SECTION) - FIRST_BRANCH_SECTION
    high = start[bus] + last - FIRST_BRANCH_SECTION + 1
    moved, takes_load = high - low, first == 1

    neighbour = grid.branches.far_bus[ends]
    turns = np.cumsum(np.diff(neighbour, prepend=-1) != 0)
    listed_at_other_end = ~takes_load & (turns[low] == turns[high - 1]) & (neighbour[low] < bus)
    listed_at_other_end &= ~has_switches(grid)[neighbour[low]]
    mirrored = ~takes_load & (last == degree + 1) & ~buses.generates[bus]
    keep = ~(takes_load & (buses.load_pu[bus] == 0)) & (moved < degree)
    keep &= ~listed_at_other_end & ~mirrored
    if with_lines:
        bare = (buses.load_pu[bus] == 0) & (buses.shunt_pu[bus] == 0)
        keep &= takes_load | (moved > 1)
        keep &= buses.generates[bus] | ~(takes_load | bare) | (degree - moved > 1)
    keep[keep] = _stays_whole(grid, ends, bus[keep], low[keep], high[keep])
    return bus[keep], first[keep], last[keep]


def _every_arc(grid: Grid, degree: Ints) -> tuple[Ints, Ints, Ints]:
    """All sections `first..last` that hold a branch."""
    branches = grid.branches
    ring = (degree > 1) & (degree <= _LARGEST_RING) & ~grid.buses.internal & ~has_switches(grid)
    ring[branches.bus[branches.bus[:, 0] == branches.bus[:, 1], 0]] = False
    past_last = np.where(ring, degree + FIRST_BRANCH_SECTION, 1)
    bus, first = ranges(np.ones_like(degree), past_last)
    arc, last = ranges(np.maximum(first, FIRST_BRANCH_SECTION), past_last[bus])
    return bus[arc], first[arc], last


def _stays_whole(grid: Grid, ends: Ints, bus: Ints, low: Ints, high: Ints) -> Flags:
    """Whether some mesh has branches both among `ends[low:high]` and left at the bus."""
    mesh = meshes(grid)
    size = max(mesh.of_branch.max(initial=0), mesh.of_feed.max()) + 2
    mesh_of_end = mesh.of_branch[ends // 2]
    _, group, at_bus = np.unique(
        grid.branches.end_bus[ends] * size + mesh_of_end, return_inverse=True, return_counts=True
    )
    arc, place = ranges(low, high)
    _, share, leaving = np.unique(arc * len(ends) + group[place], False, True, True)
    staying = at_bus[group[place]] - leaving[share] + (mesh.of_feed[bus[arc]] == mesh_of_end[place])
    return np.greater(np.bincount(arc, staying, len(bus)), 0)
