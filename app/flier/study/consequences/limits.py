"""A solved grid against its ratings and voltage limits."""

import math
from dataclasses import dataclass

import numpy as np

from flier.arrays import Floats, Phasors
from flier.grid.network import Grid
from flier.grid.terminals import terminal_currents

# Case files are often dispatched to sit exactly on a limit, and then rounded.
_ROUNDING = 5e-4


@dataclass(frozen=True, eq=False)
class Flows:
    power_mva: Phasors  # (k, 2) into each branch, at its from and to ends
    loading: Floats  # the larger end's current over the rating; NaN where there is none

    @property
    def through_mw(self) -> Floats:
        """From the from bus towards the to bus: the mean of the two ends."""
        return np.asarray((self.power_mva[:, 0] - self.power_mva[:, 1]).real / 2)


def flows(grid: Grid) -> Flows:
    current = terminal_currents(grid).reshape(-1, 2)
    power = grid.buses.voltage[grid.branches.bus] * current.conj() * grid.base_mva
    return Flows(power, np.abs(current).max(axis=1) / grid.branches.rating_pu)


@dataclass(frozen=True)
class Violation:
    """A branch's loading, where 1 is its rating, or a bus's voltage in p.u."""

    element: int  # a branch's position, or a bus's number
    value: float
    limit: float
    before: float  # the value before the event; NaN at a bus that the event made

    @property
    def excess(self) -> float:
        return abs(self.value - self.limit)

    @property
    def added(self) -> float:
        """How much of the excess is the event's doing."""
        rise = (self.value - self.before) * (1 if self.value > self.limit else -1)
        return self.excess if math.isnan(rise) else min(max(rise, 0.0), self.excess)

    @property
    def new(self) -> bool:
        return self.excess - self.added <= _ROUNDING


@dataclass(frozen=True)
class Violations:
    """Each with the most added first, and then the worst."""

    overloads: tuple[Violation, ...]
    voltages: tuple[Violation, ...]

    def __bool__(self) -> bool:
        return bool(self.overloads or self.voltages)


def violations(grid: Grid, before: Grid | None = None) -> Violations:
    """What is beyond its limit. Each one's `before` is from the earlier grid, or from this one."""
    before, buses = before or grid, grid.buses
    loading, earlier = flows(grid).loading, flows(before).loading
    overloads = [
        Violation(branch, float(loading[branch]), 1.0, float(earlier[branch]))
        for branch in np.flatnonzero(loading > 1 + _ROUNDING).tolist()
    ]
    low, high = voltage_limits(grid)
    limit = np.clip(buses.vm_pu, low, high)
    voltages = [
        Violation(grid.number(at), float(buses.vm_pu[at]), float(limit[at]), _vm(before, grid, at))
        for at in np.flatnonzero(np.abs(buses.vm_pu - limit) > _ROUNDING).tolist()
    ]
    return Violations(_worst_first(overloads), _worst_first(voltages))


def voltage_limits(grid: Grid) -> tuple[Floats, Floats]:
    """By bus. Infinite where the file gives none, and where there is no voltage to judge."""
    buses = grid.buses
    judged = buses.live & ~buses.internal
    low = np.where(judged & np.isfinite(buses.vm_min_pu), buses.vm_min_pu, -np.inf)
    return low, np.where(judged & np.isfinite(buses.vm_max_pu), buses.vm_max_pu, np.inf)


def _vm(before: Grid, grid: Grid, position: int) -> float:
    number = grid.number(position)
    if not before.has_bus(number) or not before.buses.live[before.position(number)]:
        return np.nan
    return float(before.buses.vm_pu[before.position(number)])


def _worst_first(found: list[Violation]) -> tuple[Violation, ...]:
    return tuple(sorted(found, key=lambda each: (-round(each.added, 3), -each.excess)))
