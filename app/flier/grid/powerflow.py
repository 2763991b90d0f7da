"""The AC power flow: accelerated steps on one Jacobian, or else Newton's method.

Reactive limits are an outer loop round both.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse.linalg import splu

from flier.arrays import Floats, Sparse
from flier.errors import NoSolutionError
from flier.grid import equations
from flier.grid.anderson import Anderson
from flier.grid.equations import Equations
from flier.grid.network import BusKind, Grid

Solver: TypeAlias = Callable[[Floats], Floats]

MAX_STEPS = 20
_TOLERANCE_PU = 1e-9
_ROUNDING = 2e-14  # of the largest admittance: no mismatch can be computed more finely
_RUNAWAY = 1e4  # a mismatch that has grown this many times will not come back
_MEMORY, _MOST_QUICK_STEPS = 10, 25
_CLOSE_PU, _FAR = 0.2, 1.5  # beyond these, only Newton's method is trusted to find the right root
_LIMIT_PU = 1e-6
_MOST_RELEASES = 2  # of one unit from its limit, so that units cannot take turns for ever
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


def solve(grid: Grid, near: Solver | None = None) -> Grid:
    """The grid at its solution, starting from the voltages that it holds.

    `near` solves with the Jacobian of a grid that has the same slots and differs in few branches.
    """
    with np.errstate(all="ignore"):
        return _within_limits(grid, near)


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
    return Equations(grid).at_state(state)


def _within_limits(grid: Grid, near: Solver | None) -> Grid:
    """Hold each unit that passes a reactive limit at it, and free those that come back."""
    system, units = Equations(grid), grid.generators
    state, releases = system.start, np.zeros(len(units), int)
    while True:
        quick = _on_one_jacobian(system, state, near)
        state, near = _newton(system, state) if quick is None else quick, None
        at_limit = system.injections.at_limit
        asked = system.injections.asked_q_pu(state[len(grid.buses) :])
        beyond = (asked > units.q_max_pu + _LIMIT_PU) * 1 - (asked < units.q_min_pu - _LIMIT_PU)
        beyond *= units.limited & units.in_service
        freed = (at_limit != 0) & (beyond != at_limit) & (releases < _MOST_RELEASES)
        wanted = np.where(at_limit, at_limit * ~freed, beyond)
        if np.array_equal(wanted, at_limit):
            return system.at_state(state)
        system, releases = Equations(grid, wanted), releases + freed


def _tolerance_pu(system: Equations) -> float:
    entries = np.append(system.admittance.diagonal(), system.grid.generators.stiffness_pu)
    return max(_TOLERANCE_PU, _ROUNDING * float(np.abs(entries).max()))


def _on_one_jacobian(system: Equations, start: Floats, solver: Solver | None) -> Floats | None:
    """A solution close to the start, or None. A step costs a tenth of one of Newton's."""
    if solver is None:
        solver = factorise(system.jacobian(start, equations.ac_slopes(system.grid, start))).solve
    state, mixer, tolerance, n = start, Anderson(_MEMORY), _tolerance_pu(system), len(start) // 2
    for _ in range(_MOST_QUICK_STEPS):
        mismatch = system.mismatch(state, system.drawn(state))
        step = np.where(system.held, 0, -solver(mismatch))
        state = np.where(system.held, start, state + mixer.mixed(step[None])[0])
        if np.abs(mismatch).max() < tolerance and np.abs(step).max() < _TOLERANCE_PU / 10:
            close = np.abs(state - start)[n:].max() < _CLOSE_PU and state[n:].min() > _LOW_ROOT_PU
            return state if close else None
        if not np.abs(state - start).max() < _FAR:
            return None
    return None


def _newton(system: Equations, state: Floats) -> Floats:
    grid, held = system.grid, system.held
    tolerance, factors, smallest = _tolerance_pu(system), None, np.inf
    for _ in range(MAX_STEPS + 1):
        if state[len(grid.buses) :].min() <= 0:  # from here the steps only wander
            break
        mismatch = system.mismatch(state, system.drawn(state))
        size = np.abs(mismatch).max()
        if size < tolerance:
            # The last factors give a few more digits for the price of one solve.
            return state if factors is None else state - np.where(held, 0, factors.solve(mismatch))
        if not size < _RUNAWAY * max(smallest, 1):
            break
        smallest = min(smallest, size)
        factors = factorise(system.jacobian(state, equations.ac_slopes(grid, state)))
        state = state - np.where(held, 0, factors.solve(mismatch))
    raise NoSolutionError(
        f"The power flow of {grid.name} has no solution: Newton's method does not converge."
    )


def _dc_start(grid: Grid) -> Grid:
    """Flat magnitudes and DC angles, which find the way round phase-shifting transformers."""
    n, held, branches = len(grid.buses), equations.held_slots(grid), grid.branches
    held[:n] |= grid.buses.kind == BusKind.SLACK
    slopes = equations.dc_slopes(grid)
    shift_flow = slopes.by_angle.real * np.outer(branches.shift_rad, [1, -1]).ravel()
    injected = (grid.buses.generation_pu - grid.buses.load_pu - grid.buses.shunt_pu).real
    injected = injected + np.bincount(branches.end_bus, shift_flow, n)
    matrix = equations.power_jacobian(grid, slopes, held)[:n, :n]
    angle = factorise(matrix).solve(np.where(held[:n], grid.buses.va_rad, injected))
    vm = np.where(held[n:], grid.buses.vm_pu, 1.0)
    return replace(grid, buses=replace(grid.buses, va_rad=angle, vm_pu=vm))
