"""Newton's method for the AC power flow. Reactive limits are not enforced."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from flier.arrays import Floats, Sparse
from flier.errors import NoSolutionError
from flier.grid import equations
from flier.grid.network import Grid

MAX_STEPS = 20
_TOLERANCE_PU = 1e-9
_ROUNDING = 2e-14  # of the largest admittance: no mismatch can be computed more finely
_RUNAWAY = 1e4  # a mismatch that has grown this many times will not come back
_LOW_ROOT_PU = 0.5  # below this, a poor start may have led to the equations' other solution


def factorise(matrix: Sparse) -> Any:
    """SuperLU factors, ordered for a matrix whose pattern is nearly symmetric."""
    try:
        return splu(
            matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=1e-7,  # a set point's 1 is a sound pivot beside any admittance
            relax=1,  # grids are so sparse that padded supernodes only slow the solves
            panel_size=1,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise NoSolutionError("The power flow equations are singular.") from error


def solve(grid: Grid) -> Grid:
    """The grid at its solution, starting from the voltages that it holds."""
    with np.errstate(all="ignore"):
        return at_state(grid, _newton(grid))


def solve_from_any_start(grid: Grid) -> Grid:
    """Like `solve`, but where the stored voltages fail, try again from DC angles."""
    try:
        solved = solve(grid)
    except NoSolutionError:
        return solve(_dc_start(grid))
    if solved.buses.vm_pu.min() < _LOW_ROOT_PU:
        with suppress(NoSolutionError):
            return max(solved, solve(_dc_start(grid)), key=lambda each: each.buses.vm_pu.min())
    return solved


def at_state(grid: Grid, state: Floats) -> Grid:
    """The grid at `state`, with whatever generation makes that state a solution."""
    n = len(grid.buses)
    drawn = equations.power_drawn(equations.admittance_matrix(grid), equations.phasors_of(state))
    generation = np.where(grid.buses.live, drawn + grid.buses.load_pu, 0)
    buses = replace(grid.buses, va_rad=state[:n], vm_pu=state[n:], generation_pu=generation)
    return replace(grid, buses=buses)


def _newton(grid: Grid) -> Floats:
    admittance, held = equations.admittance_matrix(grid), equations.held_slots(grid)
    injected = grid.buses.generation_pu - grid.buses.load_pu
    tolerance = max(_TOLERANCE_PU, _ROUNDING * np.abs(admittance.data).max(initial=0))
    state, factors, smallest = equations.state_of(grid), None, np.inf
    for _ in range(MAX_STEPS + 1):
        drawn = equations.power_drawn(admittance, equations.phasors_of(state))
        mismatch = np.where(held, 0, equations.stacked(drawn - injected))
        size = np.abs(mismatch).max()
        if size < tolerance:
            if state[len(grid.buses) :].min() <= 0:
                break
            # The last factors give a few more digits for the price of one solve.
            return state if factors is None else state - np.where(held, 0, factors.solve(mismatch))
        if not size < _RUNAWAY * max(smallest, 1):
            break
        smallest = min(smallest, size)
        factors = factorise(equations.power_jacobian(grid, equations.ac_slopes(grid, state), held))
        state = state - np.where(held, 0, factors.solve(mismatch))
    raise NoSolutionError(
        f"The power flow of {grid.name} has no solution: Newton's method does not converge."
    )


def _dc_start(grid: Grid) -> Grid:
    """Flat magnitudes and DC angles, which find the way round phase-shifting transformers."""
    n, held, branches = len(grid.buses), equations.held_slots(grid), grid.branches
    slopes = equations.dc_slopes(grid)
    shift_flow = slopes.by_angle.real * np.outer(branches.shift_rad, [1, -1]).ravel()
    injected = (grid.buses.generation_pu - grid.buses.load_pu - grid.buses.shunt_pu).real
    injected = injected + np.bincount(branches.end_bus, shift_flow, n)
    matrix = equations.power_jacobian(grid, slopes, held)[:n, :n]
    angle = factorise(matrix).solve(np.where(held[:n], grid.buses.va_rad, injected))
    vm = np.where(held[n:], grid.buses.vm_pu, 1.0)
    return replace(grid, buses=replace(grid.buses, va_rad=angle, vm_pu=vm))
