"""A scenario's network made ready to run: its area, limits, ramp rates and first dispatch."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flier.arrays import Flags, Floats, Ints
from flier.errors import NoSolutionError, OptionError
from flier.grid.cases import BUNDLED, bundled_tables
from flier.grid.models import under
from flier.grid.network import Grid
from flier.grid.terminals import parse_terminal
from flier.sensing.sensors import Sensors, observe, pmu_sites, require_readings
from flier.teach.shift.condition import Condition, changes_of
from flier.teach.shift.physics import DROOP, Flow, Operation, flow_of, start_of
from flier.teach.shift.scenario import ShiftScenario
from flier.text import is_bus_number

RESTORED = 1e4  # times a governor's gain: the frequency once it has been brought back
_USUAL_PRICE, _LEAST_PRICE = 30.0, 10.0  # $/MWh
_HEADROOM = 1.25  # over its output, for a unit whose file gives no maximum
_VOLTAGE_ROOM_PU = 0.02
_BUSES_A_PMU, _MOST_PMUS = 6, 40
_RAMP_COLUMN = 16  # MATPOWER's RAMP_AGC, in MW a minute


@dataclass(frozen=True, eq=False)
class System:
    scenario: ShiftScenario
    grid: Grid  # the model's, with nothing switched
    own: Flags  # by bus: in the trainee's area
    sensors: Sensors
    condition: Condition  # at the start
    first: Flow  # the model at the start
    ramp_pu_s: Floats  # by unit
    price: Floats  # by unit, in $/MWh

    @cached_property
    def own_branches(self) -> Flags:
        """Tie lines too."""
        return np.asarray(self.own[self.grid.branches.bus].any(axis=1))

    @cached_property
    def own_units(self) -> Flags:
        return self.own[self.grid.generators.bus]

    @property
    def schedule_pu(self) -> Floats:
        return self.first.grid.generators.power_pu.real

    def load_level(self, time_s: float) -> float:
        curve = self.scenario.load
        return float(np.interp(time_s, np.linspace(0, self.scenario.duration_s, len(curve)), curve))

    def plant(self, position: int, condition: Condition) -> Ints:
        """The units that run at a bus."""
        units = self.grid.generators
        return np.setdiff1d(
            np.flatnonzero((units.bus == position) & units.in_service), condition.stopped
        )


def bus_at(grid: Grid, text: str) -> int:
    if not is_bus_number(text):
        raise OptionError(f"'{text}' is not a bus number.")
    return grid.position(int(text))


def system_of(scenario: ShiftScenario, network: Grid) -> System:
    """Whatever does not suit the network is named with its line."""
    grid = _with_unit_limits(under(network, "field"))
    for name, mva in scenario.ratings_mva.items():
        with scenario.blaming(f"ratings.{name}"):
            grid = grid.with_branches(
                parse_terminal(grid, name) // 2, rating_pu=mva / grid.base_mva
            )
    with scenario.blaming("case"):
        if not np.isfinite(grid.branches.rating_pu).any():
            raise OptionError(f"{grid.name} has no branch ratings, and a shift needs them.")
    with scenario.blaming("area"):
        own = _area(grid, scenario.area)
    condition = Condition(opened=tuple(np.flatnonzero(~grid.branches.in_service).tolist()))
    with scenario.blaming("given"):
        for change in (each for text in scenario.given for each in changes_of(grid, text)):
            condition = change.made(grid, condition)
    operation = _first_operation(scenario, grid)
    with scenario.blaming("load"):
        try:
            first = flow_of(grid, condition, operation, start_of(grid))
        except NoSolutionError as error:
            raise OptionError("The grid has no power flow solution at the start.") from error
        if np.abs(first.sag).max() > 1e-3:
            raise OptionError("The units that run cannot match this load within their limits.")
    grid = _with_voltage_room(grid, first.start.vm_pu)
    with scenario.blaming("pmus"):
        sensors = require_readings(observe(grid, scenario.pmus or usual_pmus(grid)))
    ramp_pu, price = _ramps_and_prices(scenario.case, grid)
    ramp_pu = np.maximum(ramp_pu, scenario.ramp_percent / 100 * np.abs(grid.generators.p_max_pu))
    return System(scenario, grid, own, sensors, condition, first, ramp_pu / 60, price)


def usual_pmus(grid: Grid) -> list[int]:
    """At well-connected buses, no two of them neighbours."""
    branches, chosen = grid.branches, list[int]()
    worth = np.bincount(branches.end_bus[branches.live_ends], minlength=len(grid.buses))
    worth = (worth + 1) * pmu_sites(grid)
    while worth.any() and len(chosen) < np.clip(len(worth) // _BUSES_A_PMU, 3, _MOST_PMUS):
        at = int(worth.argmax())
        chosen.append(grid.number(at))
        worth[np.append(branches.far_bus[branches.end_bus == at], at)] = 0
    return sorted(chosen)


def _area(grid: Grid, text: str) -> Flags:
    own, numbers = np.full(len(grid.buses), not text.strip()), grid.buses.number
    for word in re.findall(r"[^,;\s]+", re.sub(r"\s*-\s*", "-", text)):
        low, _, high = word.partition("-")
        if not high:
            own[bus_at(grid, word)] = True
        elif is_bus_number(low) and is_bus_number(high):
            own |= (int(low) <= numbers) & (numbers <= int(high))
        else:
            raise OptionError(f"'{word}' is not a range of buses, like 101-124.")
    if not own.any():
        raise OptionError(f"No bus of {grid.name} lies in this area.")
    return own


def _with_unit_limits(grid: Grid) -> Grid:
    """Finite limits that hold each unit's own output."""
    units = grid.generators
    power = units.power_pu.real
    high = np.where(np.isfinite(units.p_max_pu), units.p_max_pu, _HEADROOM * np.abs(power))
    low = np.where(np.isfinite(units.p_min_pu), units.p_min_pu, 0)
    low, high = np.minimum(low, power), np.maximum(high, power)
    return replace(grid, generators=replace(units, p_min_pu=low, p_max_pu=high))


def _with_voltage_room(grid: Grid, vm_pu: Floats) -> Grid:
    """Files often sit right on a voltage limit, where an alarm would never rest."""
    low = np.minimum(np.nan_to_num(grid.buses.vm_min_pu, nan=0.9), vm_pu - _VOLTAGE_ROOM_PU)
    high = np.maximum(np.nan_to_num(grid.buses.vm_max_pu, nan=1.1), vm_pu + _VOLTAGE_ROOM_PU)
    return grid.with_buses(slice(None), vm_min_pu=low, vm_max_pu=high)


def _first_operation(scenario: ShiftScenario, grid: Grid) -> Operation:
    units, n = grid.generators, len(grid.buses)
    schedule, gain = units.power_pu.real.copy(), RESTORED * units.pickup_pu / DROOP
    for bus, mw in scenario.dispatch_mw.items():
        with scenario.blaming(f"dispatch.{bus}"):
            plant = np.flatnonzero((units.bus == bus_at(grid, bus)) & units.in_service)
            schedule[plant], gain[plant] = shared(grid, plant, mw), 0
    return Operation(np.full(n, scenario.load[0]), np.zeros(n), schedule, gain)


def shared(grid: Grid, plant: Ints, mw: float) -> Floats:
    """A plant's output, with each unit equally far along its range."""
    low, high = grid.generators.p_min_pu[plant], grid.generators.p_max_pu[plant]
    least, most = low.sum() * grid.base_mva, high.sum() * grid.base_mva
    if most <= least:
        raise OptionError("No unit that can be redispatched runs at this bus.")
    if not least - 0.5 <= mw <= most + 0.5:
        raise OptionError(f"This plant can make from {least:,.0f} to {most:,.0f} MW, not {mw:g}.")
    return np.asarray(low + (high - low) * np.clip((mw - least) / (most - least), 0, 1))


def _ramps_and_prices(case: str, grid: Grid) -> tuple[Floats, Floats]:
    """In p.u. a minute and $/MWh. Only the bundled cases keep theirs."""
    ramp, price = np.zeros(len(grid.generators)), np.full(len(grid.generators), _USUAL_PRICE)
    tables = bundled_tables(case).tables if case in BUNDLED else {}
    if "gencost" in tables and tables["gen"].shape[1] > _RAMP_COLUMN:
        count = len(tables["gen"])
        ramp[:count] = tables["gen"][:, _RAMP_COLUMN] / grid.base_mva
        price[:count] = [max(_slope(row), _LEAST_PRICE) for row in tables["gencost"][:count]]
    return ramp, price


def _slope(cost: Floats) -> float:
    """Of a row of `gencost`: from its first point to its last, or its polynomial's linear term."""
    count, numbers = int(cost[3]), cost[4:]
    if cost[0] == 2:
        return float(numbers[count - 2]) if count > 1 else 0.0
    mw, dollars = numbers[2 * count - 2 : 2 * count] - numbers[:2]
    return float(dollars / mw) if mw else 0.0
