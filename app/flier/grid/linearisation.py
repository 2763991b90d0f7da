"""The power flow equations, linearised about a grid's state and factorised once."""

import numpy as np

from flier.arrays import Floats, Ints
from flier.grid import equations
from flier.grid.block_solver import BlockSolver
from flier.grid.inverse import inverse_entries
from flier.grid.kept_factors import KeptFactors
from flier.grid.network import Grid


class Linearisation:
    """A δx = b, where b is extra power at a free slot and a change of set point at a held one."""

    def __init__(self, grid: Grid, *, dc: bool = False) -> None:
        self.grid, self.equations = grid, equations.Equations(grid)
        self.state, self.held = self.equations.start, self.equations.held
        self.injections = self.equations.injections
        self.slopes = equations.dc_slopes(grid) if dc else equations.ac_slopes(grid, self.state)
        self._factors = KeptFactors(self.equations.jacobian(self.state, self.slopes))

    def solve(self, rows: Floats) -> Floats:
        """A⁻¹b for each row b."""
        return np.asarray(self._factors.lu.solve(rows.T).T)

    def solve_transposed(self, rows: Floats) -> Floats:
        """A⁻ᵀb for each row b."""
        return np.asarray(self._factors.lu.solve(rows.T, "T").T)

    def inverse_entries(self, rows: Ints, columns: Ints) -> Floats:
        return inverse_entries(self._factors.lu, rows, columns)

    def block_solver(self) -> BlockSolver:
        return BlockSolver(self._factors.lu)
