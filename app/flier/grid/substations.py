"""How a grid's nodes and switches lie on its buses."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.grid.network import Coupler, Grid

_ROUNDING_PU = 1e-12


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


def standing_at(grid: Grid, bus: Ints, node: Ints) -> Ints:
    """The node's row, for equipment with these buses and node numbers; −1 where there are none.

    What names no node of its bus stands at the bus's own.
    """
    nodes = grid.nodes
    node_bus, rows = positions(grid, nodes.number), nodes.rows(node)
    own = np.full(len(grid.buses), -1)
    own[node_bus[::-1]] = np.arange(len(nodes))[::-1]
    named = nodes.rows(grid.buses.number)
    own = np.where(named >= 0, named, own)
    return np.where(np.append(node_bus, -1)[rows] == bus, rows, own[bus])


def node_loads(grid: Grid) -> Phasors:
    """A change in a bus's load is shared by its nodes, in proportion to what each had."""
    return _shared(grid, grid.nodes.load_pu, grid.buses.load_pu)


def node_shunts(grid: Grid) -> Phasors:
    return _shared(grid, grid.nodes.shunt_pu, grid.buses.shunt_pu)


def with_shares_noted(grid: Grid) -> Grid:
    """To be done before buses part or join, since shares are of the bus's whole."""
    nodes = replace(grid.nodes, load_pu=node_loads(grid), shunt_pu=node_shunts(grid))
    return replace(grid, nodes=nodes)


def _shared(grid: Grid, by_node: Phasors, by_bus: Phasors) -> Phasors:
    bus, n = positions(grid, grid.nodes.number), len(grid.buses)
    is_own = grid.buses.number[bus] == grid.nodes.number

    def part(was: Floats, now: Floats) -> Floats:
        size, change = sums(bus, np.abs(was), n)[bus], (now - sums(bus, was, n))[bus]
        change = np.where(np.abs(change) > _ROUNDING_PU, change, 0)
        share = np.where(size > 0, np.abs(was) / np.where(size, size, 1), is_own)
        return np.where((now[bus] == 0) & (change != 0), 0, was + change * share)

    return np.asarray(part(by_node.real, by_bus.real) + 1j * part(by_node.imag, by_bus.imag))


def with_closed(grid: Grid, bus: int, other: int, switch: int | None = None) -> Grid:
    """With this switch closed, or else one that is open between two buses, by position."""
    switches = grid.switches
    if switch is None:
        ends = np.sort(positions(grid, switches.node), axis=1)
        rows = np.flatnonzero(~switches.closed & (ends == sorted((bus, other))).all(axis=1))
        if not len(rows):
            return grid
        switch = int(rows[switches.breaker[rows].argmax()])
    return replace(grid, switches=switches.edited(switch, closed=True))


def with_open_couplers(grid: Grid) -> Grid:
    """With a coupler for each pair of supplied buses that an open switch could join."""
    ends = positions(grid, grid.switches.node[~grid.switches.closed])
    ends = ends[(ends[:, 0] != ends[:, 1]) & grid.buses.live[ends].all(axis=1)]
    distinct = {frozenset(pair): pair for pair in grid.buses.number[ends].tolist()}
    of_rings = [coupler for coupler in grid.couplers if coupler.from_split]
    return replace(grid, couplers=(*(Coupler(*pair) for pair in distinct.values()), *of_rings))
