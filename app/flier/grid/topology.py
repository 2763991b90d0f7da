"""What stays connected to a slack bus when branches or breakers open."""

from dataclasses import dataclass
from functools import lru_cache

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flier.arrays import Flags, Ints, Sparse
from flier.grid.network import BusKind, Grid


def _links(grid: Grid) -> Ints:
    """Bus pairs: the branches in service, then each slack joined to one extra node, the source."""
    slacks = np.flatnonzero(grid.buses.kind == BusKind.SLACK)
    feeds = np.column_stack([slacks, np.full(len(slacks), len(grid.buses))])
    return np.vstack([grid.branches.bus[grid.branches.in_service], feeds])


def _graph(grid: Grid) -> Sparse:
    links, size = _links(grid), len(grid.buses) + 1
    return sparse.csr_array((np.ones(len(links)), links.T), shape=(size, size))


def unsupplied(grid: Grid) -> Flags:
    """Buses with no path to a slack."""
    _, island = csgraph.connected_components(_graph(grid), directed=False)
    return np.asarray(island[:-1] != island[-1])


def slack_of(grid: Grid) -> Ints:
    """By bus, the position of its island's first slack; its own if it is de-energised."""
    own, slacks = np.arange(len(grid.buses)), np.flatnonzero(grid.buses.kind == BusKind.SLACK)
    if len(slacks) == 1:
        return np.where(grid.buses.live, slacks[0], own)
    _, island = csgraph.connected_components(_graph(grid)[:-1, :-1], directed=False)
    first = np.full(len(own), -1)
    first[island[slacks[::-1]]] = slacks[::-1]
    return np.where(first[island] < 0, own, first[island])


def de_energise_islands(grid: Grid) -> Grid:
    """Switch off every bus that has no path to a slack, with its branches."""
    dark = unsupplied(grid)
    if not dark.any():
        return grid
    grid = grid.with_buses(dark, kind=BusKind.DEENERGISED, vm_pu=1.0, va_rad=0.0)
    grid = grid.with_generators(dark[grid.generators.bus], in_service=False, power_pu=0)
    return grid.with_branches(np.flatnonzero(dark[grid.branches.bus[:, 0]]), in_service=False)


@dataclass(frozen=True, eq=False)
class Meshes:
    """The biconnected components, with all slacks tied to one source.

    Two branches share a mesh when some loop runs through both. So opening a branch cuts buses
    off when it is alone in its mesh, and parting a bus does when no mesh touches both parts.
    """

    of_branch: Ints  # -1 when out of service, or a loop from a bus to itself
    of_feed: Ints  # by bus: the mesh of a slack's tie to the source, otherwise -1
    bridge: Flags
    order: Ints  # by bus: its place in a depth-first walk from the source
    reach: Ints  # by bus: the walk's places order..reach-1 are the bus and all behind it


@lru_cache(maxsize=8)
def meshes(grid: Grid) -> Meshes:
    n, links = len(grid.buses), np.sort(_links(grid), axis=1).tolist()
    graph = nx.Graph([(a, b) for a, b in links if a != b])
    mesh_of_pair = {
        (a, b) if a < b else (b, a): mesh
        for mesh, pairs in enumerate(nx.biconnected_component_edges(graph))
        for a, b in pairs
    }
    of_link = np.array([mesh_of_pair.get((a, b), -1) for a, b in links], dtype=int)
    in_service = grid.branches.in_service
    of_branch, of_feed = np.full(len(in_service), -1), np.full(n, -1)
    of_branch[in_service], of_feed[grid.buses.kind == BusKind.SLACK] = np.split(
        of_link, [np.count_nonzero(in_service)]
    )
    bridge = (of_branch >= 0) & (np.bincount(of_link + 1)[of_branch + 1] == 1)
    return Meshes(of_branch, of_feed, bridge, *_walk(grid))


def _walk(grid: Grid) -> tuple[Ints, Ints]:
    n = len(grid.buses)
    visited, parent = csgraph.depth_first_order(_graph(grid), n, directed=False)
    behind, parents = [1] * (n + 1), parent.tolist()
    for bus in visited[:0:-1].tolist():
        behind[parents[bus]] += behind[bus]
    order = np.full(n + 1, -1)
    order[visited] = np.arange(len(visited))
    return order[:n], (order + behind)[:n]
