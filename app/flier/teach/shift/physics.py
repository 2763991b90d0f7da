"""One AC power flow of a running grid, with its islands and the frequency of each.

Governors give clip(schedule + gain · sag) and loads fall by DAMPING · sag, where sag is the
frequency's fall in p.u. That fixes each island's frequency. The field model's shared slack then
has only the error in the losses left to take up.
"""

from dataclasses import dataclass, replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, sums
from flier.errors import NoSolutionError
from flier.grid.network import BusKind, Grid
from flier.grid.powerflow import solve
from flier.grid.substations import groups
from flier.teach.shift.condition import Condition, arranged

DROOP, DAMPING = 0.05, 1.5
_BALANCED = 2e-4  # of an island's load
_MOST_PASSES = 5
_WIDEST_SAG = 0.5


@dataclass(frozen=True, eq=False)
class Operation:
    """What loads and units are asked to do. Buses are the file's."""

    load_factor: Floats  # (n,)
    raised_pu: Floats  # (n,) added to voltage set points
    schedule_pu: Floats  # (g,)
    gain_pu: Floats  # (g,) of power, for a fall in frequency of 1 p.u.


@dataclass(frozen=True, eq=False)
class Start:
    """A solution to begin Newton's method from. Buses are the file's."""

    va_rad: Floats
    vm_pu: Floats
    loss_share: float  # of the load


@dataclass(frozen=True, eq=False)
class Flow:
    grid: Grid  # solved, and with any splits made
    home: Ints  # by its bus: the position in the file's grid
    place: Ints  # the reverse
    island: Ints  # by its bus: the first bus of its island
    sag: Floats  # by its bus
    start: Start  # for the next flow


def start_of(grid: Grid) -> Start:
    load = grid.buses.load_pu.real[grid.buses.live].sum()
    losses = grid.buses.generation_pu.real[grid.buses.live].sum() - load
    return Start(grid.buses.va_rad, grid.buses.vm_pu, float(losses / load) if load > 0 else 0.0)


def flow_of(base: Grid, condition: Condition, operation: Operation, start: Start) -> Flow:
    """Raises `NoSolutionError` if the voltage collapses, or if no generation is left."""
    try:
        return _flow(base, condition, operation, start)
    except NoSolutionError:
        return _flow(base, condition, operation, start_of(base))


def _flow(base: Grid, condition: Condition, operation: Operation, start: Start) -> Flow:
    grid, home, place = arranged(base, condition.arranged)
    grid, island = _switched(grid, condition)
    buses, units, n = grid.buses, grid.generators, len(grid.buses)
    served = np.ones(len(place))
    for position, share in condition.shed:
        served[position] = 1 - share
    nominal = buses.load_pu * (operation.load_factor * served)[home] * buses.live
    other = (buses.generation_pu - sums(units.bus, units.power_pu, n)) * buses.live  # DC lines
    set_point = (buses.vm_pu + operation.raised_pu[home])[units.bus]
    va, vm = start.va_rad[home], start.vm_pu[home]
    losses = start.loss_share * sums(island, nominal.real, n)
    for _ in range(_MOST_PASSES):
        rise, exponent = vm / buses.vm_pu, buses.load_exponent
        load = nominal.real * rise**exponent.real + 1j * nominal.imag * rise**exponent.imag
        demand = sums(island, load.real, n)
        sag = _sags(grid, island, operation, demand, losses - sums(island, other.real, n))
        wanted = operation.schedule_pu + operation.gain_pu * sag[units.bus]
        active = wanted.clip(units.p_min_pu, units.p_max_pu) * units.in_service
        asked = units.power_pu.imag + units.windup_pu
        asked = (asked + units.stiffness_pu * (set_point - vm[units.bus])) * units.in_service
        limited = units.limited & units.in_service
        reactive = np.where(limited, asked.clip(units.q_min_pu, units.q_max_pu), asked)
        power = active + 1j * reactive
        moved = replace(
            buses,
            va_rad=va,
            vm_pu=vm,
            load_pu=load * (1 - DAMPING * sag),
            generation_pu=other + sums(units.bus, power, n),
        )
        running = replace(units, power_pu=power, windup_pu=asked - reactive)
        solved = solve(replace(grid, buses=moved, generators=running))
        va, vm = solved.buses.va_rad, solved.buses.vm_pu
        if not vm.min() > 0:
            raise NoSolutionError("The voltage has collapsed.")
        losses = sums(island, (solved.buses.generation_pu - solved.buses.load_pu).real, n)
        taken_up = sums(island[units.bus], solved.generators.power_pu.real - active, n)
        if (np.abs(taken_up) <= _BALANCED * (np.abs(demand) + 1)).all():
            break
    live, total = buses.live[place], solved.buses.load_pu.real.sum()
    after = Start(
        np.where(live, va[place], base.buses.va_rad),
        np.where(live, vm[place], base.buses.vm_pu),
        float(losses.sum() / total) if total > 0 else 0.0,
    )
    return Flow(solved, home, place, island, sag, after)


def _switched(grid: Grid, condition: Condition) -> tuple[Grid, Ints]:
    """Each island with a governor gets a slack bus, and the others are de-energised."""
    buses, branches, units = grid.buses, grid.branches, grid.generators
    closed = _all_but(len(branches), condition.opened)
    island = groups(branches.bus[closed], len(buses))
    running = units.in_service & _all_but(len(units), condition.stopped)
    sources = np.flatnonzero(running & (units.pickup_pu > 0))
    if not len(sources):
        raise NoSolutionError("No generation is left.")
    live = np.isin(island, island[units.bus[sources]])
    running &= live[units.bus]
    size = units.pickup_pu + (buses.kind[units.bus] == BusKind.SLACK) * units.pickup_pu.sum()
    largest_first = units.bus[sources[np.argsort(-size[sources], kind="stable")]]
    kind = np.where(live, BusKind.PQ, BusKind.DEENERGISED)
    kind[units.bus[running & units.regulates]] = BusKind.PV
    kind[largest_first[np.unique(island[largest_first], return_index=True)[1]]] = BusKind.SLACK
    generates = np.bincount(units.bus[running], minlength=len(buses)) > 0
    return replace(
        grid,
        buses=replace(buses, kind=kind, generates=generates),
        branches=replace(branches, in_service=closed & live[branches.bus[:, 0]]),
        generators=replace(units, in_service=running),
    ), island


def _all_but(count: int, rows: tuple[int, ...]) -> Flags:
    flags = np.ones(count, bool)
    flags[list(rows)] = False
    return flags


def _sags(grid: Grid, island: Ints, operation: Operation, load: Floats, rest: Floats) -> Floats:
    """By bus. An island's surplus is linear in the sag, between those at which units saturate."""
    units, sag = grid.generators, np.zeros(len(island))
    for first in np.unique(island[units.bus[units.in_service]]).tolist():
        here = units.in_service & (island[units.bus] == first)
        schedule, gain = operation.schedule_pu[here], operation.gain_pu[here]
        low, high = units.p_min_pu[here], units.p_max_pu[here]
        knees = (np.array([low, high]) - schedule)[:, gain > 0] / gain[gain > 0]
        knees = np.unique(np.append(knees, [-1, 1]).clip(-_WIDEST_SAG, _WIDEST_SAG))
        output = (schedule + np.outer(knees, gain)).clip(low, high).sum(axis=1)
        surplus = output - load[first] + DAMPING * abs(load[first]) * knees - rest[first]
        sag[island == first] = np.interp(0, surplus, knees)
    return sag
