"""Chosen entries of a sparse matrix's inverse, for far less than a solve a column.

A⁻¹ = U⁻¹L⁻¹, and row a of U⁻¹, like column a of L⁻¹, is zero off the path from a to the root of
the elimination tree. A path has one node at each depth, so all nodes of one depth can share a
right-hand side. That takes as many solves as the tree is high: a few hundred for any real grid.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from flier.arrays import Floats, Ints, Sparse

_DEPTHS_A_BLOCK = 48
_PAIRS_A_BLOCK = 2048


def inverse_entries(factors: Any, rows: Ints, columns: Ints) -> Floats:
    """A⁻¹[rows, columns], from SuperLU's factors of A."""
    lower, upper = factors.L.T.tocsc(), factors.U
    parent, depth = _elimination_tree(abs(lower) + abs(upper))
    rows, columns = factors.perm_c[rows], factors.perm_r[columns]
    shared = _shared_depths(parent, depth, rows, columns)
    entries = np.zeros(len(rows))
    for first in range(0, shared.max(initial=0), _DEPTHS_A_BLOCK):
        depths = np.arange(first, min(first + _DEPTHS_A_BLOCK, shared.max()))
        units = (depth[:, None] == depths).astype(float)
        left, right = (
            np.ascontiguousarray(spsolve_triangular(factor, units, lower=False))
            for factor in (upper, lower)
        )
        pairs = np.flatnonzero(shared > first)
        for start in range(0, len(pairs), _PAIRS_A_BLOCK):
            some = pairs[start : start + _PAIRS_A_BLOCK]
            on_both_paths = left[rows[some]] * (depths < shared[some, None])
            entries[some] += np.einsum("pd,pd->p", on_both_paths, right[columns[some]])
    return entries


def _elimination_tree(upper: Sparse) -> tuple[Ints, Ints]:
    """Each node's parent and depth, by Liu's algorithm. A root is its own parent."""
    upper = sparse.csc_array(upper)
    count, starts, above = upper.shape[0], upper.indptr.tolist(), upper.indices.tolist()
    parent, shortcut, depth = list(range(count)), list(range(count)), [0] * count
    for column in range(count):
        for node in above[starts[column] : starts[column + 1]]:
            while node != column and (onward := shortcut[node]) != column:
                shortcut[node] = column
                if onward == node:
                    parent[node] = column
                node = onward
    for node in reversed(range(count)):
        depth[node] = depth[parent[node]] + (parent[node] != node)
    return np.array(parent), np.array(depth)


def _shared_depths(parent: Ints, depth: Ints, first: Ints, second: Ints) -> Ints:
    """How many nodes two paths to the root have in common, by jumps of 1, 2, 4... generations."""
    jumps = [parent]
    while 2 ** len(jumps) <= depth.max():
        jumps.append(jumps[-1][jumps[-1]])
    deeper = depth[first] > depth[second]
    low, high = np.where(deeper, first, second), np.where(deeper, second, first)
    gap = depth[low] - depth[high]
    for power, jump in enumerate(jumps):
        low = np.where(gap >> power & 1, jump[low], low)
    for jump in reversed(jumps):
        apart = jump[low] != jump[high]
        low, high = np.where(apart, jump[low], low), np.where(apart, jump[high], high)
    return np.asarray(depth[low] + (low == high))
