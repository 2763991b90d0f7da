"""The grid as the control room's model has it, and studies on that model.

Nothing here reads the truth: only what the model was told, the area's own units, and SCADA.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flier.arrays import Floats
from flier.errors import FlierError, NoSolutionError
from flier.grid.network import Grid
from flier.study.consequences import Contingency, flows, next_worst
from flier.teach.shift.condition import Condition, branch_id, change_of
from flier.teach.shift.orders import SET_POINTS_PU, Order, carry_out, load_mw, read_order
from flier.teach.shift.physics import DROOP, Flow, Operation, flow_of
from flier.teach.shift.scada import HEAVY
from flier.teach.shift.state import State
from flier.teach.shift.system import RESTORED, System

_VOLTAGE_WEIGHT, _VOLTAGE_MARGIN_PU = 5.0, 0.005
_NEAREST = 12  # buses round a violation, where remedies are looked for
_WORTH_DOING = 0.2  # of the violations' size
_BURDEN = {"shed": 0.25, "dispatch": 0.02}  # so that a free remedy comes first


def believed(
    system: System, state: State, condition: Condition | None = None, *, ahead: bool = False
) -> Flow:
    """The area's units are where they are metered, and its neighbours' make up the rest.

    `ahead` looks to when every unit has reached its target. Raises `NoSolutionError`.
    """
    own, sent = system.own_units, ~np.isnan(state.target_pu)
    schedule = np.where(own, state.schedule_pu, system.schedule_pu)
    if ahead:
        schedule = np.where(sent, state.target_pu, schedule)
    gain = system.grid.generators.pickup_pu / DROOP * np.where(own, 1, RESTORED)
    factor = np.full(len(system.own), system.load_level(state.time_s))
    if own.all():
        gain *= np.where(sent, 1, RESTORED)
    operation = Operation(factor, state.raised_pu, schedule, gain)
    return flow_of(system.grid, condition or state.belief, operation, system.first.start)


def lowest_vm_pu(flow: Flow) -> Floats:
    """By the file's bus, over its halves; 0 where de-energised."""
    vm_pu = flow.grid.buses.vm_pu * flow.grid.buses.live
    lowest = vm_pu[flow.place]
    np.minimum.at(lowest, flow.home, vm_pu)
    return np.asarray(lowest)


@dataclass(frozen=True, eq=False)
class Study:
    """What the model expects of some orders: SCADA's values, plus the change that it works out."""

    orders: tuple[str, ...]
    labels: tuple[str, ...]
    after: Flow | None  # None where the model has no solution
    loading: Floats  # by branch; the model's own outside the area
    vm_pu: Floats  # by bus; NaN outside the area
    parts: int  # how many more islands there are, with or without supply
    excess: float  # over all limits; 0 where all is well


class Desk:
    """Studies of one moment."""

    def __init__(self, system: System, state: State) -> None:
        self.system, self.state = system, state
        try:
            self.now = believed(system, state)
        except NoSolutionError as error:
            raise NoSolutionError("The model has no solution. Take back a correction.") from error
        self._loading_error = np.nan_to_num(state.scada_loading - flows(self.now.grid).loading)
        self._vm_error = state.scada_vm_pu - lowest_vm_pu(self.now)

    @cached_property
    def idle(self) -> Study:
        """With no more orders, once the units have reached their targets."""
        return self.study()

    def study(self, orders: Sequence[str] = ()) -> Study:
        system, state = self.system, self.state.copy()
        read = [read_order(system, text) for text in orders]
        for order in read:
            carry_out(system, state, order)
        named = tuple(orders), tuple(order.label for order in read)
        try:
            after = self._after(state, read)
        except NoSolutionError:
            return Study(*named, None, state.scada_loading, state.scada_vm_pu, 0, np.inf)
        grid, buses, vm_pu = after.grid, system.grid.buses, lowest_vm_pu(after)
        loading = (np.nan_to_num(flows(grid).loading) + self._loading_error).clip(0)
        loading *= grid.branches.in_service
        parts = max(len(np.unique(after.island)) - len(np.unique(self.now.island)), 0)
        vm_pu = np.where(vm_pu > 0, vm_pu + self._vm_error, 0 * self._vm_error)
        beyond = np.maximum(buses.vm_min_pu - vm_pu, vm_pu - buses.vm_max_pu) + _VOLTAGE_MARGIN_PU
        excess = (loading - np.where(system.own_branches, HEAVY, 1)).clip(0).sum() + parts
        excess += _VOLTAGE_WEIGHT * beyond[(vm_pu > 0) & ~buses.internal].clip(0).sum()
        return Study(*named, after, loading, vm_pu, parts, float(excess))

    def _after(self, state: State, orders: list[Order]) -> Flow:
        if not orders and np.isnan(state.target_pu).all():
            return self.now
        return believed(self.system, state, ahead=True)

    def next_worst(self, study: Study) -> tuple[Contingency, ...]:
        """N-1 after a study's orders, by the harm done in the area."""
        if study.after is None:
            return ()
        grid, own = study.after.grid, self.system.own[study.after.home]
        grid = grid.with_buses(~own, vm_min_pu=np.nan, vm_max_pu=np.nan)
        area = set(grid.buses.number[own].tolist())
        return tuple(
            each
            for each in next_worst(_rated_only(grid, self.system)).worst
            if each.impact is None
            or any(found.added > 0 for found in (*each.impact.overloads, *each.impact.voltages))
            or area.intersection(each.impact.de_energised)
        )

    def remedies(self, most: int = 3) -> list[Study]:
        """The single orders that the model expects to do most for what is near or over a limit."""
        idle, found = self.idle, []
        for text in self._candidates(idle) if idle.excess > 0 else ():
            with suppress(FlierError):
                study = self.study([text])
                if study.excess < (1 - _WORTH_DOING) * idle.excess:
                    found.append(study)
        found.sort(key=lambda s: s.excess + _BURDEN.get(s.orders[0].split()[0], 0))
        by_element = {tuple(study.orders[0].split()[:2]): study for study in reversed(found)}
        return [study for study in found if study in by_element.values()][:most]

    def _candidates(self, idle: Study) -> Iterator[str]:
        system, state, grid = self.system, self.state, self.system.grid
        near, units = self._nearest(idle), grid.generators
        faulted = set(state.locked) & set(state.belief.opened)
        for branch in np.flatnonzero(np.isin(grid.branches.bus, near[:5]).any(axis=1)).tolist():
            if branch not in state.belief.opened:
                yield f"open {branch_id(grid, branch)}"
            elif branch not in faulted:
                yield f"close {branch_id(grid, branch)}"
        for text in state.belief.arranged:
            if (change := change_of(grid, text)).kind == "split":
                yield f"merge {change.buses[0]}"
        for place, at in enumerate(near):
            plant, bus = system.plant(at, state.belief), grid.number(at)
            now, low, high = (
                power[plant].sum() * grid.base_mva
                for power in (state.schedule_pu, units.p_min_pu, units.p_max_pu)
            )
            for mw in ((low + now) / 2, low, high):
                if abs(mw - now) > 0.1 * (high - low) > 0:
                    yield f"dispatch {bus} {mw:.0f}"
            if len(plant) and np.nanmin(idle.vm_pu - grid.buses.vm_min_pu) < _VOLTAGE_MARGIN_PU:
                raised = grid.buses.vm_pu[at] + state.raised_pu[at] + 0.03
                yield f"voltage {bus} {min(raised, SET_POINTS_PU[1]):.2f}"
            left = load_mw(system, state, at) * (1 - state.belief.shed_at(at))
            if place < 4 and left >= 4:
                yield from (f"shed {bus} {left * share:.0f}" for share in (0.25, 0.5))

    def _nearest(self, idle: Study) -> list[int]:
        """The area's buses, by their distance in branches from the worst violation."""
        grid = self.system.grid
        buses, ends = grid.buses, grid.branches.bus
        vm_pu = np.where(idle.vm_pu > 0, idle.vm_pu, np.nan)
        beyond = np.maximum(buses.vm_min_pu - vm_pu, vm_pu - buses.vm_max_pu) + _VOLTAGE_MARGIN_PU
        voltage = _VOLTAGE_WEIGHT * np.nan_to_num(beyond, nan=-1)
        overload = np.nan_to_num(idle.loading) - np.where(self.system.own_branches, HEAVY, 1)
        worst = ends[overload.argmax()] if overload.max() > voltage.max() else [voltage.argmax()]
        reached = [int(at) for at in worst]
        for at in reached:
            if len(reached) < 4 * _NEAREST:
                joined = np.unique(ends[(ends == at).any(axis=1)]).tolist()
                reached += [other for other in joined if other not in reached]
        return [at for at in reached if self.system.own[at]][:_NEAREST]


def _rated_only(grid: Grid, system: System) -> Grid:
    rating = np.where(system.own_branches, grid.branches.rating_pu, np.nan)
    return replace(grid, branches=replace(grid.branches, rating_pu=rating))
