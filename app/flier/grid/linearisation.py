"""The power flow equations, linearised about a grid's state and factorised once."""

from functools import lru_cache

import numpy as np

from flier.arrays import Floats, Ints
from flier.grid import equations
from flier.grid.block_solver import BlockSolver
from flier.grid.inverse import inverse_entries
from flier.grid.kept_factors import KeptFactors
from flier.grid.network import Grid
from flier.grid.powerflow import Solver

_MANY_ROWS, _MANY_ENTRIES = 6, 25_000  # from which solving by levels is quicker


class Linearisation:
    """A δx = b, where b is extra power at a free slot and a change of set point at a held one."""

    def __init__(self, grid: Grid, *, dc: bool = False) -> None:
        self.grid, self.equations = grid, equations.Equations(grid)
        self.state, self.held = self.equations.start, self.equations.held
        self.injections = self.equations.injections
        self.slopes = equations.dc_slopes(grid) if dc else equations.ac_slopes(grid, self.state)
        self._factors = KeptFactors(self.equations.jacobian(self.state, self.slopes))
        self._blocks: dict[type, BlockSolver] = {}

    def solve(self, rows: Floats) -> Floats:
        """A⁻¹b for each row b, in the rows' own precision."""
        if rows.ndim > 1 and _are_many(*rows.shape):
            return np.ascontiguousarray(self.block_solver(rows.dtype.type).solve(rows.T).T)
        return np.asarray(self._factors.lu.solve(rows.T).T, rows.dtype)

    def rough_type(self, count: int) -> type:
        """The quickest precision for so many rows, where later steps correct the error."""
        return np.float32 if _are_many(count, len(self.state)) else np.float64

    def without(self, branches: Ints) -> Solver:
        """`solve` for the same equations with a few branches open, by Woodbury's identity."""
        if not len(branches):
            return self.solve
        table, n, slopes = self.grid.branches, len(self.grid.buses), self.slopes
        ends = np.add.outer(2 * branches, [0, 1]).ravel()
        own, far, each = table.end_bus[ends], table.far_bus[ends], np.arange(len(ends))
        rows = np.concatenate([own, n + own])
        lost = np.zeros((len(ends), 2 * n), complex)
        lost[each, own] += slopes.by_angle[ends]
        lost[each, far] -= slopes.by_angle[ends]
        lost[each, n + own] += slopes.by_own_vm[ends]
        lost[each, n + far] += slopes.by_far_vm[ends]
        columns = np.unique(np.concatenate([rows, far, n + far]))
        local = equations.stacked(lost[:, columns].T).T * ~self.held[rows, None]
        response = self.solve((rows[:, None] == np.arange(2 * n)) * 1.0)
        mixing = np.linalg.pinv(np.eye(len(rows)) - local @ response[:, columns].T) @ local

        def solve(mismatch: Floats) -> Floats:
            step = self.solve(mismatch)
            return np.asarray(step + mixing @ step[columns] @ response)

        return solve

    def solve_transposed(self, rows: Floats) -> Floats:
        """A⁻ᵀb for each row b."""
        return np.asarray(self._factors.lu.solve(rows.T, "T").T)

    def inverse_entries(self, rows: Ints, columns: Ints) -> Floats:
        return inverse_entries(self._factors.lu, rows, columns)

    def block_solver(self, dtype: type = np.float64) -> BlockSolver:
        if dtype not in self._blocks:
            self._blocks[dtype] = (
                BlockSolver(self._factors.lu)
                if dtype is np.float64
                else self.block_solver().astype(dtype)
            )
        return self._blocks[dtype]


def _are_many(rows: int, width: int) -> bool:
    return rows >= _MANY_ROWS and rows * width >= _MANY_ENTRIES


@lru_cache(maxsize=8)
def linearisation_of(grid: Grid) -> Linearisation:
    return Linearisation(grid)
