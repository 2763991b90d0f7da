"""The two models of how a grid answers an event: the paper's, and the field's."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from flier.arrays import Floats, Phasors, sums
from flier.errors import OptionError
from flier.grid.network import BusKind, Generators, Grid
from flier.grid.powerflow import solve
from flier.grid.topology import meshes, slack_of
from flier.wording import listed

MODELS = {
    "field": "Real PMUs on a grid with governors, regulators and loads that follow the voltage",
    "paper": "The paper's PMUs on a grid with one slack bus and fixed loads",
}
_LEAST_SIZE = 0.3  # of the MVA base: a condenser or an idle unit has no output to judge it by
_LIMIT_ROUNDING_PU = 1e-6


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Each is one value for all, or one a bus or unit. The defaults are the field model."""

    load_exponent: Phasors | complex = 1 + 2j  # of |v|, for P and for Q
    sag_pu: Floats | float = 0.015  # in voltage, for a change in Q equal to the unit's size
    governor_weight: Floats | float = 1.0  # a unit's share of an imbalance, over its output
    limits: bool = True


def check_model(model: object) -> str:
    if not isinstance(model, str) or model not in MODELS:
        raise OptionError(f"'{model}' is not a model. Use {listed(MODELS, 'or')}.")
    return model


def under(grid: Grid, model: str | None) -> Grid:
    """The same solved grid, answering events as this model has it. None leaves it as it is."""
    return grid if model is None or check_model(model) == grid.model else _other_model(grid)


@lru_cache(maxsize=8)
def _other_model(grid: Grid) -> Grid:
    if grid.model == "paper":
        return with_behaviour(grid, Behaviour())
    grid = grid.with_generators(
        slice(None), pickup_pu=0, stiffness_pu=0, windup_pu=0, limited=False
    )
    return replace(grid.with_buses(slice(None), load_exponent=0), model="paper")


def unit_sizes_pu(grid: Grid) -> Floats:
    """By apparent output, since files' machine bases and limits are so often placeholders."""
    return np.maximum(np.abs(grid.generators.power_pu), _LEAST_SIZE)


def with_behaviour(grid: Grid, behaviour: Behaviour) -> Grid:
    """A solved grid under the field model. A unit that starts outside its limits has none."""
    if grid.model == "paper" and behaviour.limits:
        grid = at_stored_limits(grid)
    if grid.model == "paper":  # later, the slack may have moved to a bus that is no source
        grid = with_a_unit_at_every_source(grid)
    units = grid.generators
    q, regulating = units.power_pu.imag, units.regulates & units.in_service
    within = (units.q_min_pu - _LIMIT_ROUNDING_PU <= q) & (q <= units.q_max_pu + _LIMIT_ROUNDING_PU)
    stiffness = regulating * unit_sizes_pu(grid) / behaviour.sag_pu
    held_back = stiffness * units.shortfall_pu * behaviour.limits
    units = replace(
        units,
        windup_pu=held_back if grid.model == "paper" else units.windup_pu,
        pickup_pu=_pickups(grid, behaviour.governor_weight),
        stiffness_pu=stiffness,
        limited=regulating & within & behaviour.limits,
    )
    grid = grid.with_buses(slice(None), load_exponent=behaviour.load_exponent)
    return _with_slacks_in_the_mesh(replace(grid, generators=units, model="field"))


def at_stored_limits(grid: Grid) -> Grid:
    """Solved again, with each unit that its file's solution has at a reactive limit held there."""
    units = grid.generators
    held = (units.shortfall_pu != 0) & units.in_service
    if not held.any():
        return grid
    limit = np.where(units.shortfall_pu > 0, units.q_max_pu, units.q_min_pu)
    change = 1j * np.where(held, limit - units.power_pu.imag, 0)
    n, kind = len(grid.buses), grid.buses.kind
    holding = sums(units.bus, (units.regulates & units.in_service & ~held) * 1.0, n)
    yields = (kind == BusKind.PV) & (holding == 0) & (sums(units.bus, held * 1.0, n) > 0)
    grid = grid.with_generators(slice(None), power_pu=units.power_pu + change).with_buses(
        slice(None),
        kind=np.where(yields, BusKind.PQ, kind),
        generation_pu=grid.buses.generation_pu + sums(units.bus, change, n),
    )
    return solve(grid).with_buses(slice(None), kind=kind)


def with_a_unit_at_every_source(grid: Grid) -> Grid:
    """What holds a voltage without being a generator, such as a DC terminal, gets a row too."""
    if grid.model == "field":  # its slack may have moved to a bus that holds nothing
        return grid
    buses, units = grid.buses, grid.generators
    bare = np.isin(buses.kind, (BusKind.PV, BusKind.SLACK))
    bare[units.bus[units.regulates & units.in_service]] = False
    at = np.flatnonzero(bare)
    rest = (buses.generation_pu - sums(units.bus, units.power_pu, len(buses)))[at]
    added = Generators.create(at, rest, governed=buses.kind[at] == BusKind.SLACK)
    return replace(grid, generators=units.joined(added))


def _pickups(grid: Grid, weight: Floats | float) -> Floats:
    """Scaled so that a turn of one radian would supply all the island's load again."""
    units, n = grid.generators, len(grid.buses)
    island, at_slack = slack_of(grid)[units.bus], grid.buses.kind[units.bus] == BusKind.SLACK
    output = np.where(at_slack, np.abs(units.power_pu.real) + 1e-9, units.power_pu.real.clip(0))
    share = output * weight * units.governed * units.in_service
    total = sums(island, share, n)[island]
    load = sums(slack_of(grid), np.abs(grid.buses.load_pu), n)[island] + _LEAST_SIZE
    return np.asarray(share / np.where(total, total, 1) * load)


def _with_slacks_in_the_mesh(grid: Grid) -> Grid:
    """The side of an outage that stays supplied is the slack's, so that must be the main one.

    Where governors share the imbalance, which bus is the slack changes nothing else.
    """
    mesh, buses, units = meshes(grid), grid.buses, grid.generators
    pickup_before = np.cumsum(sums(mesh.order[units.bus] + 1, units.pickup_pu, len(buses) + 2))
    behind = pickup_before[mesh.reach] - pickup_before[mesh.order]
    ends = grid.branches.bus[mesh.bridge]
    far = ends[np.arange(len(ends)), mesh.order[ends].argmax(axis=1)]
    slack = slack_of(grid)
    alone = np.bincount(slack[buses.kind == BusKind.SLACK], minlength=len(buses)) == 1
    far = far[(behind[far] > behind[slack[far]] / 2) & alone[slack[far]]]
    for old in np.unique(slack[far]).tolist():
        new = max(far[slack[far] == old].tolist(), key=mesh.order.__getitem__)
        grid = grid.with_buses(np.array([old, new]), kind=[BusKind.PV, BusKind.SLACK])
    return grid
