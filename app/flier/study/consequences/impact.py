"""One change to a grid, before and after."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Floats, sums
from flier.events import Event, parse_event
from flier.events import after as solved_after
from flier.grid.network import Grid
from flier.grid.powerflow import solve
from flier.study.consequences.limits import Violation, flows, violations

# Severity weighs alike 10 points of overload, 0.02 p.u. of voltage and 1% of all load lost.
VOLTAGE_WEIGHT, LOST_LOAD_WEIGHT = 5.0, 10.0
_LEAST_PICKUP_PU = 1e-6


@dataclass(frozen=True)
class Pickup:
    """The units at one bus that run both before and after."""

    bus: int
    before_mw: float
    after_mw: float
    most_mw: float  # the file's maximum, which neither model enforces; infinite if it has none

    @property
    def change_mw(self) -> float:
        return self.after_mw - self.before_mw


@dataclass(frozen=True, eq=False)
class Impact:
    before: Grid
    after: Grid
    overloads: tuple[Violation, ...]  # all that stand afterwards, the most added first
    voltages: tuple[Violation, ...]
    de_energised: tuple[int, ...]  # buses
    lost_load_mw: float
    lost_generation_mw: float
    pickups: tuple[Pickup, ...]  # the largest change first

    @property
    def flow_change_mw(self) -> Floats:
        """By branch, from its from bus towards its to bus."""
        return flows(self.after).through_mw - flows(self.before).through_mw

    @property
    def severity(self) -> float:
        """0 where nothing gets worse: the worst added overload and voltage, and the load lost."""
        overload = max((each.added for each in self.overloads), default=0.0)
        voltage = max((each.added for each in self.voltages), default=0.0)
        lost = self.lost_load_mw / self.before.base_mva / total_load_pu(self.before)
        return overload + VOLTAGE_WEIGHT * voltage + LOST_LOAD_WEIGHT * lost


def impact(grid: Grid, change: str | Event | Grid) -> Impact:
    """What an event does to a solved grid, by full power flow under the grid's own model.

    The change may also be an edited copy of the grid, not yet solved, with its branches and
    generators in their places. Raises `NoSolutionError` if the grid collapses.
    """
    event = parse_event(grid, change) if isinstance(change, str) else change
    edited = event if isinstance(event, Grid) else event.apply(grid)
    after = solve(edited) if isinstance(event, Grid) else solved_after(grid, event)
    found, units = violations(after, grid), grid.generators
    stopped = units.in_service & ~after.generators.in_service
    off = np.intersect1d(grid.buses.number[grid.buses.live], after.buses.number[_dead(after)])
    return Impact(
        grid,
        after,
        found.overloads,
        found.voltages,
        de_energised=tuple(off.tolist()),
        lost_load_mw=_lost_load_pu(grid, edited) * grid.base_mva,
        lost_generation_mw=float(units.power_pu.real[stopped].sum()) * grid.base_mva,
        pickups=_pickups(grid, after),
    )


def served_pu(grid: Grid) -> Floats:
    """By bus. A negative load is generation, and no customer loses it."""
    return np.asarray(grid.buses.load_pu.real.clip(0) * grid.buses.live)


def total_load_pu(grid: Grid) -> float:
    """With what is de-energised, so that a loss weighs the same before and after another."""
    return float(grid.buses.load_pu.real.clip(0).sum()) or 1.0


def _dead(grid: Grid) -> Flags:
    return ~grid.buses.live & ~grid.buses.internal


def _lost_load_pu(grid: Grid, edited: Grid) -> float:
    """Load that is gone from its bus, and has not moved to another as it does in a split."""
    before, after = served_pu(grid), served_pu(edited)
    gone = before[np.isin(grid.buses.number, edited.buses.number[after == 0])].sum()
    parted_off = ~edited.buses.live & ~np.isin(edited.buses.number, grid.buses.number)
    gone += edited.buses.load_pu.real.clip(0)[parted_off].sum()  # one side of a real substation
    lost = min(gone, before.sum() - after.sum())
    return float(lost) if lost > 1e-9 else 0.0


def _pickups(grid: Grid, after: Grid) -> tuple[Pickup, ...]:
    old, new = grid.generators, after.generators
    running = old.in_service & new.in_service
    before_pu, after_pu, most_pu = (
        sums(new.bus[running], power[running], len(after.buses))
        for power in (old.power_pu.real, new.power_pu.real, new.p_max_pu)
    )
    moved = np.abs(after_pu - before_pu)
    order = np.argsort(-moved, kind="stable")[: np.count_nonzero(moved > _LEAST_PICKUP_PU)]
    table = np.column_stack([before_pu, after_pu, most_pu])[order] * grid.base_mva
    buses = after.buses.number[order].tolist()
    return tuple(Pickup(bus, *row) for bus, row in zip(buses, table.tolist(), strict=True))
