"""A grid's branches and injections, in the terms that both formats have."""

from dataclasses import dataclass, replace

import numpy as np

from flier.arrays import Flags, Floats, Phasors, sums
from flier.grid.models import with_a_unit_at_every_source
from flier.grid.network import Grid

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Circuits:
    """Each branch as MATPOWER's pi circuit, and whatever that cannot hold."""

    impedance_pu: Phasors
    tap: Phasors
    charging_pu: Floats
    spare_pu: Phasors  # (k, 2) admittance to ground at each end
    one_way: Flags  # its impedance differs by direction, so the circuit fits only its to end


def circuits_of(grid: Grid, charged: Flags | bool = True) -> Circuits:
    """Branches that are not `charged` have all their shunt admittance as spare."""
    branches = grid.branches
    own, far = branches.y_own, branches.y_far
    with np.errstate(all="ignore"):  # any ratio will do, since the spare makes up for it
        ratio = np.sqrt(np.abs(own[:, 1] / own[:, 0])).round(14)
    tap = np.where(branches.transformer & (ratio > 0) & (ratio < np.inf), ratio, 1) * np.exp(
        1j * branches.shift_rad
    )
    series = -far[:, 1] * tap
    charging = _without_rounding((own[:, 1] - series).imag, series) * 2 * charged
    inner = series + 0.5j * charging
    spare = own - np.column_stack([inner / np.abs(tap) ** 2, inner])
    spare = (
        _without_rounding(spare.real.T, series).T + 1j * _without_rounding(spare.imag.T, series).T
    )
    one_way = np.abs(far[:, 0] + series / tap.conj()) > _ROUNDING * np.abs(series)
    return Circuits(1 / series, tap, charging, spare, one_way)


def _without_rounding(values: Floats, beside: Phasors) -> Floats:
    return np.where(np.abs(values) > _ROUNDING * np.abs(beside), values, 0)


def with_all_power_accounted(grid: Grid) -> Grid:
    """Every voltage is held by a unit, and generation that is no unit's is a negative load."""
    grid = with_a_unit_at_every_source(replace(grid, model="paper"))  # as the other programs are
    buses, units = grid.buses, grid.generators
    rest = (buses.generation_pu - sums(units.bus, units.power_pu, len(buses))) * buses.live
    rest[np.abs(rest) < 1e-9] = 0
    return grid.with_buses(slice(None), load_pu=buses.load_pu - rest)
