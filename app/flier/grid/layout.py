"""Where each bus goes on the map, in pixels with y downward."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flier.arrays import Floats
from flier.grid.network import Grid

LINE_PX = 70.0


def positions(grid: Grid) -> Floats:
    """(n, 2) map positions for any grid."""
    if np.isfinite(grid.buses.xy).all():
        return grid.buses.xy
    n, links = len(grid.buses), grid.branches.bus
    graph = sparse.csr_array((np.ones(len(links)), links.T), shape=(n, n))
    pivots = np.arange(0, n, n // 100 + 1)
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    square = np.minimum(hops, 50) ** 2
    square = square - square.mean(0) - square.mean(1, keepdims=True) + square.mean()
    left, size, _ = np.linalg.svd(square, full_matrices=False)
    xy = left[:, :2] * np.sqrt(size[:2])
    xy *= LINE_PX / np.linalg.norm(xy[links[:, 0]] - xy[links[:, 1]], axis=1).mean()
    return np.asarray(xy + np.random.default_rng(0).normal(0, 15, xy.shape))
