"""Where each bus goes on the map, in pixels with y downward.

Here and in the two modules that this one uses, a point is the complex number x + iy.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.grid import layout_forces as forces
from flier.grid.layout_anneal import Annealer
from flier.grid.layout_forces import LINE_PX
from flier.grid.network import Grid

_MOST_BUSES_ANNEALED = 500
_ANNEALING_MOVES = 2000
_MOST_SWEEPS = 30


def positions(grid: Grid) -> Floats:
    """(n, 2) positions: the grid's own, scaled and completed as needed, or else automatic ones."""
    if not has_coordinates(grid):
        return automatic_positions(grid)
    links, given = links_of(grid), _given(grid)
    known = np.isfinite(given)
    points = forces.separated(_completed(_scaled(given, known, links), known, links))
    return np.column_stack([points.real, points.imag])


def automatic_positions(grid: Grid) -> Floats:
    """(n, 2) a schematic, which ignores the grid's own positions."""
    points = _automatic(len(grid.buses), links_of(grid))
    return np.column_stack([points.real, points.imag])


def has_coordinates(grid: Grid) -> bool:
    """Whether enough buses have positions, and different ones."""
    given = _given(grid)
    known = np.isfinite(given)
    return bool(known.mean() >= 0.5 and len(np.unique(given[known])) > known.sum() / 10 + 1)


def _given(grid: Grid) -> Phasors:
    return np.asarray(grid.buses.xy[:, 0] + 1j * grid.buses.xy[:, 1])


def links_of(grid: Grid) -> Ints:
    """(k, 2) the distinct pairs of buses that a branch or a coupler joins."""
    couplers = [(grid.position(each.bus), grid.position(each.other)) for each in grid.couplers]
    pairs = np.sort(np.vstack([grid.branches.bus, np.array(couplers, int).reshape(-1, 2)]), axis=1)
    return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)


def _automatic(n: int, links: Ints) -> Phasors:
    if n == 1:
        return np.zeros(1, complex)
    rng = np.random.default_rng(0)
    points = forces.spread(forces.stress_layout(n, links, rng), links, rng)
    if n <= _MOST_BUSES_ANNEALED:
        annealer = Annealer(points, links, rng)
        annealer.cool(0.3, 0.01, sweeps=min(_ANNEALING_MOVES // n, _MOST_SWEEPS))
        points = annealer.points
    return forces.separated(points)


def _scaled(points: Phasors, known: Flags, links: Ints) -> Phasors:
    """Coordinates in any unit as pixels. Those that already look like pixels stay as they are."""
    lengths = np.abs(np.diff(points[links[known[links].all(axis=1)]]))
    extent = np.abs(points[known] - points[known].mean()).max()
    # Without a floor, many short links inside substations would blow the map up.
    floor = extent / (10 * len(points))
    lengths = lengths[lengths > floor]
    typical = np.median(lengths) if len(lengths) else extent / np.sqrt(len(points))
    if LINE_PX / 1.5 < typical < LINE_PX * 1.5:
        return points
    scaled: Phasors = (points - points[known].mean()) * (LINE_PX / typical)
    return scaled


def _completed(points: Phasors, known: Flags, links: Ints) -> Phasors:
    """Put each bus that has no position at the mean of its neighbours."""
    if known.all():
        return points
    adjacent = forces.adjacency(len(points), forces.joined_up(len(points), links))
    rows = (sparse.diags_array(adjacent.sum(axis=1)) - adjacent).tocsr()[~known]
    filled = points.copy()
    filled[~known] = spsolve(rows[:, ~known].astype(complex), -rows[:, known] @ points[known])
    return filled
