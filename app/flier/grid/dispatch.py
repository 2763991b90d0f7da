"""Cases for optimal power flow, whose dispatch is only a placeholder, and a remedy for them."""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, sums
from flier.errors import OptionError
from flier.grid.network import BusKind, Grid
from flier.grid.topology import slack_of

_WITH_LOSSES = 1.02
_BALANCED = 0.95, 1.10  # generation over load, in a real dispatch


def placeholder_note(grid: Grid) -> str:
    """Of a grid not yet solved. "" if its dispatch is real, or if nothing could be moved."""
    units, movable = grid.generators, _movable(grid)
    at_slack = units.in_service & (grid.buses.kind[units.bus] == BusKind.SLACK)
    if not (movable & ~at_slack).any():
        return ""
    power, load = units.power_pu.real, _load_pu(grid, grid.buses.live)
    ranged = movable & (units.p_max_pu > units.p_min_pu) & np.isfinite(units.p_min_pu)
    middle = (units.p_min_pu[ranged] + units.p_max_pu[ranged]) / 2
    at_middle = len(middle) > 1 and np.allclose(power[ranged], middle, rtol=1e-3, atol=1e-5)
    others = power[~at_slack].sum()
    most = max(units.p_max_pu[at_slack].sum() or np.inf, power[at_slack].sum())
    least = min(units.p_min_pu[at_slack].sum(), power[at_slack].sum())
    low, high = _BALANCED
    if not (at_middle or others + most < low * load or others + least > high * load):
        return ""
    return (
        f"The dispatch is only a placeholder: {power.sum() * grid.base_mva:,.0f} MW is dispatched "
        f"for {load * grid.base_mva:,.0f} MW of load."
    )


def rebalanced(grid: Grid) -> Grid:
    """Each island's units meet its load and 2% of losses, in proportion to their Pmax."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    units, movable, island = grid.generators, _movable(grid), slack_of(grid)
    if not movable.any():
        raise OptionError(f"{grid.name} cannot be rebalanced: none of its generators has a Pmax.")
    power = units.power_pu.real.copy()
    for slack in np.unique(island[units.bus[movable]]).tolist():
        here = island[units.bus] == slack
        wanted = _WITH_LOSSES * _load_pu(grid, island == slack) - power[here & ~movable].sum()
        most = units.p_max_pu[here & movable]
        least = units.p_min_pu[here & movable].clip(0, most)
        wanted = np.clip(wanted, least.sum(), most.sum())
        share = brentq(_surplus, 0, 1, (most, least, wanted), xtol=1e-14)
        power[here & movable] = np.maximum(share * most, least)
    change = sums(units.bus, power - units.power_pu.real, len(grid.buses))
    note = (
        f"Rebalanced the dispatch from {units.power_pu.real.sum() * grid.base_mva:,.0f} MW to "
        f"{power.sum() * grid.base_mva:,.0f} MW, in proportion to each generator's Pmax."
    )
    return replace(
        grid.with_buses(
            slice(None), generation_pu=grid.buses.generation_pu + change, stored_pu=np.nan
        ),
        generators=replace(units, power_pu=power + 1j * units.power_pu.imag),
        notes=(*grid.notes, note),
    ).with_generators(slice(None), shortfall_pu=0)


def _surplus(share: float, most: Floats, least: Floats, wanted: float) -> float:
    return float(np.maximum(share * most, least).sum() - wanted)


def _movable(grid: Grid) -> Flags:
    units = grid.generators
    return units.in_service & np.isfinite(units.p_max_pu) & (units.p_max_pu > 0)


def _load_pu(grid: Grid, buses: Flags) -> float:
    return float((grid.buses.load_pu + grid.buses.shunt_pu).real[buses].sum())
