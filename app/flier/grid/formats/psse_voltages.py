"""What each regulator of a PSS/E case holds at its own bus, which is all that a grid can ask."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.grid.equations import admittance_matrix, power_drawn
from flier.grid.formats.summary import tally
from flier.grid.network import BusKind, Grid
from flier.grid.powerflow import solve_from_any_start
from flier.grid.stored import with_star_points

_ROUNDING_PU = 2e-4  # of a stored phasor, at the fewest digits that files have
_MOST_ROUNDS = 60
_REACHED_PU = 1e-7
_TERMINAL_RANGE_PU = 0.8, 1.2


def at_stored_solution(
    grid: Grid, is_device: Flags, regulated: Ints, set_points: Floats
) -> Grid | None:
    """Generators hold their stored voltages, and devices inject whatever those need.

    None unless the stored voltages are a solution, in that most buses balance.
    """
    buses, units, admittance = grid.buses, grid.generators, admittance_matrix(grid)
    if np.isnan(buses.stored_pu[buses.live & ~buses.internal]).any():
        return None
    voltage, own = with_star_points(grid, np.nan_to_num(buses.stored_pu)), admittance.diagonal()
    lacking = power_drawn(admittance, voltage) + buses.load_pu - buses.generation_pu
    unexplained = np.abs(np.where(buses.kind == BusKind.PQ, lacking, lacking.real))
    judged = buses.live & ~buses.internal & (buses.kind != BusKind.SLACK)
    judged[units.bus[is_device]] = False
    if 2 * np.sum((unexplained > _ROUNDING_PU * np.abs(own))[judged]) > np.sum(judged):
        return None

    at, first = np.unique(units.bus[is_device], return_index=True)
    added: Phasors = np.zeros(len(units), complex)
    added[np.flatnonzero(is_device)[first]] = lacking[at]
    vm_pu = np.where(voltage == 0, 1, np.abs(voltage))
    holding = units.in_service & units.regulates
    shortfall = np.where(holding, set_points - vm_pu[regulated], 0)
    moved = holding & (np.abs(set_points - vm_pu[units.bus]) > _ROUNDING_PU)
    note = f"Held the stored voltage at {tally(moved, 'generator')} whose set point is another"
    if (remote := moved & (regulated != units.bus)).any():
        note += f" ({np.count_nonzero(remote):,} regulating a remote bus)"
    return replace(
        grid,
        buses=replace(
            buses,
            vm_pu=vm_pu,
            va_rad=np.where(buses.internal, np.angle(voltage), buses.va_rad),
            generation_pu=buses.generation_pu + sums(units.bus, added, len(buses)),
        ),
        generators=replace(units, power_pu=units.power_pu + added, shortfall_pu=shortfall),
        notes=(*grid.notes, *[f"{note}."] * bool(moved.any())),
    )


def with_remote_regulation(
    grid: Grid, regulated: Ints, set_points: Floats, settled: Callable[[Grid], Grid]
) -> Grid:
    """Move each plant's own voltage until the remote bus has the set point.

    `settled` brings the loads into line with the voltages.
    """
    units = grid.generators
    remote = units.in_service & units.regulates & (regulated != units.bus)
    remote &= grid.buses.live[regulated]
    at, first = np.unique(units.bus[remote], return_index=True)
    far, wanted = regulated[remote][first], set_points[remote][first]
    if not len(at):
        return settled(grid)
    last_step = last_error = np.zeros(len(at))
    for _ in range(_MOST_ROUNDS):
        solved = solve_from_any_start(settled(grid)).buses
        error = wanted - solved.vm_pu[far]
        # A secant step. A remote bus moves by less than the plant does, and in the same direction.
        slope = np.nan_to_num((last_error - error) / last_step, nan=1, posinf=1, neginf=1)
        vm_pu = (solved.vm_pu[at] + error / slope.clip(0.25, 1)).clip(*_TERMINAL_RANGE_PU)
        last_step, last_error = vm_pu - solved.vm_pu[at], error
        if np.abs(last_step).max() < _REACHED_PU:
            break
        grid = grid.with_buses(slice(None), vm_pu=solved.vm_pu, va_rad=solved.va_rad)
        grid = grid.with_buses(at, vm_pu=vm_pu)
    note = f"Set {tally(remote, 'generator')} to the voltage that gives a remote bus its set point."
    if (missed := np.abs(last_error) > _ROUNDING_PU).any():
        note += f" At {tally(missed, 'plant')}, no voltage from 0.8 to 1.2 p.u. does."
    return settled(replace(grid, notes=(*grid.notes, note)))
