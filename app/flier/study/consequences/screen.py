"""The severity of every outage, estimated from its first Newton step.

These are the steps that the detector takes for fingerprints, so one factorisation serves for all,
and they hold voltages and reactive power, which line outage distribution factors leave out.
"""

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse, ranges
from flier.detect.forms import Columns, Forms, blocks
from flier.events import Catalogue
from flier.grid.equations import Slopes
from flier.grid.network import Grid
from flier.grid.terminals import terminal_currents
from flier.grid.topology import meshes
from flier.study.consequences.impact import (
    LOST_LOAD_WEIGHT,
    VOLTAGE_WEIGHT,
    served_pu,
    total_load_pu,
)
from flier.study.consequences.limits import voltage_limits

_MOST_STIFFER = 1000  # than the median branch


def estimated_severity(catalogue: Catalogue) -> Floats:
    """By candidate. Below 0 where nothing is violated, by the margin that is left."""
    model, grid, n = Forms(catalogue), catalogue.grid, len(catalogue.grid.buses)
    dtype = _precision(grid)
    solver = model.linear.block_solver(dtype)
    watched = _Watched(grid, model.linear.slopes, dtype)
    low, high = voltage_limits(grid)
    room_down, room_up = np.array([grid.buses.vm_pu - low, high - grid.buses.vm_pu], dtype).clip(0)
    overload, voltage = np.empty((2, len(catalogue)))
    for block in blocks(len(catalogue), n):
        some = np.arange(block.start, block.stop)
        pushed = Columns.of(model.u, some).sparse_times(model.gamma[some])
        step = solver.solve(pushed.astype(dtype).T)
        step[_cut_off(catalogue, some)] = 0
        overload[block] = watched.added_overload(step, catalogue.branch[some])
        rise, fall = step[n:] - room_up[:, None], step[n:] + room_down[:, None]
        voltage[block] = VOLTAGE_WEIGHT * np.maximum(rise.max(axis=0), -fall.min(axis=0))
    lost = cut_off_total(catalogue, served_pu(grid)) / total_load_pu(grid)
    harm = overload.clip(0) + voltage.clip(0) + LOST_LOAD_WEIGHT * lost
    return np.where(harm > 0, harm, np.maximum(overload, voltage))


def _precision(grid: Grid) -> type:
    """Single, unless a near short circuit would make its flow the difference of huge terms."""
    admittance = np.abs(grid.branches.y_far[grid.branches.in_service, 0])
    mild = len(admittance) and admittance.max() < _MOST_STIFFER * np.median(admittance)
    return np.float32 if mild else np.float64


class _Watched:
    """The rated branches, each at its more loaded end, with powers as shares of the rating."""

    def __init__(self, grid: Grid, slopes: Slopes, dtype: type) -> None:
        branches, n = grid.branches, len(grid.buses)
        rated = np.flatnonzero(branches.in_service & np.isfinite(branches.rating_pu))
        ends = 2 * rated + np.abs(terminal_currents(grid)).reshape(-1, 2)[rated].argmax(axis=1)
        own, far, rows = branches.end_bus[ends], branches.far_bus[ends], np.arange(len(ends))
        vm, flow, angle = grid.buses.vm_pu[own], slopes.flow[ends], slopes.by_angle[ends]
        # S/|v| has the current's size, and does not turn with the angles as the current does.
        values = [angle, -angle, slopes.by_own_vm[ends] - flow / vm, slopes.by_far_vm[ends]]
        scale = 1 / (vm * branches.rating_pu[rated])
        places = np.tile(rows, 4), np.concatenate([own, far, n + own, n + far])
        by_state = sparse.csr_array(((values * scale).ravel(), places), shape=(len(ends), 2 * n))
        self._parts: list[tuple[Sparse, Floats]] = [
            (part(by_state).astype(dtype), part(flow * scale)[:, None].astype(dtype))
            for part in (np.real, np.imag)
        ]
        self._allowed = np.maximum(np.abs(flow * scale), 1)[:, None].astype(dtype)
        self._row = np.full(len(branches) + 1, -1)  # the last is for outages of no branch
        self._row[rated] = rows

    def added_overload(self, step: Floats, opened: Ints) -> Floats:
        """By column of `step`: the most that any branch passes its rating, or what it had."""
        active, reactive = (by_state @ step + now for by_state, now in self._parts)
        active *= active
        active += reactive * reactive
        added = np.sqrt(active, out=active) - self._allowed
        own = np.flatnonzero(self._row[opened] >= 0)
        added[self._row[opened[own]], own] = -np.inf
        return np.asarray(added.max(axis=0, initial=-np.inf))


def _cut_off(catalogue: Catalogue, some: Ints) -> tuple[Ints, Ints]:
    """The slots of the buses that each of some candidates de-energises, and their columns."""
    grid = catalogue.grid
    column, place = ranges(*catalogue.cuts_off[some].T)
    bus = _in_walk_order(grid)[place]
    return np.concatenate([bus, len(grid.buses) + bus]), np.tile(column, 2)


def cut_off_total(catalogue: Catalogue, by_bus: Floats) -> Floats:
    """By candidate, the sum of a quantity over the buses that it de-energises."""
    start, stop = catalogue.cuts_off.T
    running = np.concatenate([[0], np.cumsum(by_bus[_in_walk_order(catalogue.grid)])])
    return np.asarray(running[stop] - running[start])


def _in_walk_order(grid: Grid) -> Ints:
    """The bus at each place of `Meshes.order`."""
    order, bus = meshes(grid).order, np.zeros(len(grid.buses) + 1, int)
    bus[order[order >= 0]] = np.flatnonzero(order >= 0)
    return bus
