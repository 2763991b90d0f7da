"""Loads that follow the voltage, fixed at the power that they draw once the grid is solved."""

from dataclasses import dataclass, replace

import numpy as np

from flier.arrays import Floats, Ints, Phasors, sums
from flier.errors import NoSolutionError
from flier.grid.network import Grid
from flier.grid.powerflow import solve_from_any_start
from flier.grid.substations import positions

_MOST_ROUNDS = 60
_NOTE = "Voltage-dependent loads are fixed at the power that they draw in the solved network."


@dataclass(frozen=True, eq=False)
class VoltageLoads:
    """By bus or node of the file, what each part of its load draws at 1 p.u."""

    number: Ints
    total_pu: Phasors
    current_pu: Phasors
    impedance_pu: Phasors

    def at(self, vm_pu: Floats) -> Phasors:
        change = self.impedance_pu * (vm_pu**2 - 1) + self.current_pu * (vm_pu - 1)
        return np.asarray(self.total_pu + change)


def with_loads_settled(grid: Grid, loads: VoltageLoads) -> Grid:
    """Still to be solved: units keep their schedules, for the checks that follow."""
    if not (loads.current_pu.any() or loads.impedance_pu.any()):
        return grid
    bus, rows = positions(grid, loads.number), grid.nodes.rows(loads.number)
    for _ in range(_MOST_ROUNDS):
        solved = solve_from_any_start(grid).buses
        drawn = loads.at(solved.vm_pu[bus])
        by_bus = sums(bus, drawn, len(solved))
        if np.allclose(by_bus, grid.buses.load_pu, rtol=1e-9, atol=0):
            nodes = grid.nodes.edited(rows[rows >= 0], load_pu=drawn[rows >= 0])
            return replace(grid, nodes=nodes, notes=(*grid.notes, _NOTE))
        grid = grid.with_buses(
            slice(None), load_pu=by_bus, vm_pu=solved.vm_pu, va_rad=solved.va_rad
        )
    raise NoSolutionError(f"The voltage-dependent loads of {grid.name} do not settle.")
