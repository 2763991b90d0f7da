"""A⁻¹B for many columns, several times faster than SuperLU's own solve.

SuperLU takes one column at a time. But the rows of a triangular factor fall into levels, each of
which needs only earlier ones, so a whole level of all the columns is one sparse product. The last
levels are many and short, and one dense inverse stands for them all.
"""

from copy import copy
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse

_MOST_DENSE = 256  # rows


class BlockSolver:
    def __init__(self, factors: Any) -> None:
        """`factors` are SuperLU's, of A."""
        pivots = factors.U.diagonal()
        scale = sparse.diags_array(1 / pivots)
        lower = sparse.tril(scale @ factors.L @ sparse.diags_array(pivots), -1, "csr")
        upper = sparse.triu(scale @ factors.U, 1, "csr")
        level = _levels(sparse.csr_array(abs(lower) + abs(upper.T)))
        order = np.argsort(level, kind="stable")
        edges = np.searchsorted(level[order], np.arange(level.max() + 2))
        edges = edges[: np.argmax(edges >= len(order) - _MOST_DENSE) + 1].tolist()
        spans, self._top = [slice(*pair) for pair in pairwise(edges)], slice(edges[-1], None)
        lower, upper = (sparse.csr_array(factor)[order][:, order] for factor in (lower, upper))
        top, one = self._top, np.eye(len(order) - edges[-1])
        self._inverse = np.linalg.inv((one + lower[top, top]) @ (one + upper[top, top]))
        self._into_top = lower[top, : top.start]
        self._forward = [(rows, lower[rows]) for rows in spans[1:]]
        self._back = [(rows, upper[rows]) for rows in spans[::-1]]
        self._into = sparse.csr_array(
            (1 / pivots[order], (np.arange(len(order)), np.argsort(factors.perm_r)[order]))
        )
        self._out = np.argsort(order)[factors.perm_c]

    def solve(self, columns: Sparse | Floats) -> Floats:
        """(n, k) A⁻¹ times some columns."""
        block = self._into @ columns
        block = block if isinstance(block, np.ndarray) else block.toarray(order="C")
        for rows, factor in self._forward:
            block[rows] -= factor @ block
        top = self._top
        block[top] = self._inverse @ (block[top] - self._into_top @ block[: top.start])
        for rows, factor in self._back:
            block[rows] -= factor @ block
        return np.asarray(block[self._out])

    def astype(self, dtype: type) -> "BlockSolver":
        """For columns of another precision. Single takes half the time."""
        other = copy(self)
        other._into, other._into_top = self._into.astype(dtype), self._into_top.astype(dtype)
        other._inverse = self._inverse.astype(dtype)
        other._forward = [(rows, factor.astype(dtype)) for rows, factor in self._forward]
        other._back = [(rows, factor.astype(dtype)) for rows, factor in self._back]
        return other


def _levels(lower: Sparse) -> Ints:
    """By row, the length of the longest chain of rows that it needs."""
    starts, needs = lower.indptr.tolist(), lower.indices.tolist()
    level: list[int] = []
    for start, stop in pairwise(starts):
        level.append(max(map(level.__getitem__, needs[start:stop]), default=-1) + 1)
    return np.array(level)
