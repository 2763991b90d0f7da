"""How a grid's nodes and switches lie on its buses."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.grid.network import Coupler, Grid


def groups(pairs: Ints, count: int) -> Ints:
    """For each of `count` things, the first of all that the (k, 2) pairs join it to."""
    joins = sparse.csr_array((np.ones(len(pairs)), pairs.T), shape=(count, count))
    _, group = csgraph.connected_components(joins, directed=False)
    return np.asarray(np.unique(group, return_index=True)[1][group])


def positions(grid: Grid, numbers: Ints) -> Ints:
    """`Grid.position` for an array of any shape."""
    return np.array(list(map(grid.position, numbers.ravel().tolist())), int).reshape(numbers.shape)


def has_switches(grid: Grid) -> Flags:
    """By bus: whether the file says how it is built, so that it has no ring."""
    return np.greater(np.bincount(positions(grid, grid.nodes.number), None, len(grid.buses)), 0)


def node_loads(grid: Grid) -> Phasors:
    """A change in a bus's load is shared by its nodes, in proportion to what each had."""
    bus, had, n = positions(grid, grid.nodes.number), grid.nodes.load_pu, len(grid.buses)

    def shared(was: Floats, now: Floats) -> Floats:
        weight = np.where(sums(bus, np.abs(was), n)[bus] > 0, np.abs(was), 1.0)
        change = (now - sums(bus, was, n))[bus]
        tripped = (now[bus] == 0) & (change != 0)
        return np.where(tripped, 0, was + change * weight / sums(bus, weight, n)[bus])

    load = grid.buses.load_pu
    return np.asarray(shared(had.real, load.real) + 1j * shared(had.imag, load.imag))


def with_open_couplers(grid: Grid) -> Grid:
    """With a coupler for each pair of supplied buses that an open switch could join."""
    ends = positions(grid, grid.switches.node[~grid.switches.closed])
    ends = ends[(ends[:, 0] != ends[:, 1]) & grid.buses.live[ends].all(axis=1)]
    distinct = {frozenset(pair): pair for pair in grid.buses.number[ends].tolist()}
    of_rings = [coupler for coupler in grid.couplers if coupler.from_split]
    return replace(grid, couplers=(*(Coupler(*pair) for pair in distinct.values()), *of_rings))
