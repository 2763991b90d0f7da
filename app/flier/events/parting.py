"""A bus parts in two. However its members are listed, each is the set of terminals that leaves."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from flier.arrays import Flags, Ints, Phasors, sums
from flier.errors import EventError
from flier.events.base import Event, ExactTerms, Family, Trial
from flier.events.lowrank import LowRank, as_border
from flier.grid.equations import end_flow
from flier.grid.network import BusKind, Coupler, Grid
from flier.grid.topology import unsupplied


@dataclass(frozen=True, eq=False)
class Leaving:
    """What leaves in each of some partings. A bus that holds a voltage must keep a regulator."""

    load_pu: Phasors  # (k,)
    shunt_pu: Phasors  # (k,)
    end_row: Ints  # which of the partings each of `ends` belongs to
    ends: Ints
    unit_row: Ints  # the same for `units`
    units: Ints  # rows of the table of generators
    place_row: Ints = field(default_factory=lambda: np.empty(0, int))
    places: Ints = field(default_factory=lambda: np.empty(0, int))  # others, such as nodes


class Parting(Event):
    @abstractmethod
    def leaving(self, grid: Grid) -> Leaving:
        """With one row. The grid has this event's branches and units, but maybe other loads."""

    def apply(self, grid: Grid) -> Grid:
        coupler = Coupler(self.buses[0], grid.unused_number, from_split=True)
        grid = parted(grid, grid.position(self.buses[0]), self.leaving(grid))
        if (unsupplied(grid) & grid.buses.live).any():
            raise EventError(
                f"This split of bus {self.buses[0]} would leave an island with no supply. "
                "Choose breakers that leave both sides connected to the grid."
            )
        return replace(grid, couplers=(*grid.couplers, coupler))


def parted(grid: Grid, position: int, leaving: Leaving) -> Grid:
    """With a new bus, last in the table, for what leaves."""
    new = len(grid.buses)
    old, units = grid.buses, grid.generators.edited(leaving.units, bus=new)
    generation, running = units.power_pu[leaving.units].sum(), units.in_service
    buses = old.take(np.append(np.arange(new), position)).edited(
        new,
        number=grid.unused_number,
        kind=BusKind.PV if (running & units.regulates)[leaving.units].any() else BusKind.PQ,
        load_pu=leaving.load_pu[0],
        shunt_pu=leaving.shunt_pu[0],
        generation_pu=generation,
        generates=running[leaving.units].any(),
        xy=np.nan,
    )
    keeps_a_source = not len(leaving.units) or (running & (units.bus == position)).any()
    buses = buses.edited(
        position,
        load_pu=old.load_pu[position] - leaving.load_pu[0],
        shunt_pu=old.shunt_pu[position] - leaving.shunt_pu[0],
        generation_pu=old.generation_pu[position] - generation,
        generates=old.generates[position] and keeps_a_source,
    )
    end_bus = grid.branches.end_bus.copy()
    end_bus[leaving.ends] = new
    branches = replace(grid.branches, bus=end_bus.reshape(-1, 2))
    return replace(grid, buses=buses, branches=branches, generators=units)


def follow_taken(form: LowRank, site: Ints, leaving: Leaving, sign: int) -> tuple[Phasors, Phasors]:
    """Let V follow the power S taken by all that leaves.

    Returns S, and the slope by voltage of its part that enters no branch.
    """
    grid, slopes, injections = form.linear.grid, form.linear.slopes, form.linear.injections
    vm, exponent, load = grid.buses.vm_pu[site], grid.buses.load_exponent[site], leaving.load_pu
    unit_row, units, count = leaving.unit_row, leaving.units, len(site)
    shunt = leaving.shunt_pu.conj() * vm**2 * bool(slopes.degree)
    by_vm = (2 * shunt + load.real * exponent.real + 1j * load.imag * exponent.imag) / vm
    by_vm = by_vm + 1j * sums(unit_row, injections.stiffness_pu[units], count)
    form.follow_flow(leaving.end_row, leaving.ends, sign)
    form.follow_power(form.members, form.n + site, sign * by_vm)
    form.v.add(unit_row, 0, injections.slack[site[unit_row]], sign * injections.pickup_pu[units])
    generated = sums(unit_row, grid.generators.power_pu[units], count)
    return sums(leaving.end_row, slopes.flow[leaving.ends], count) + load + shunt - generated, by_vm


def power_taken(grid: Grid, trial: Trial, site: Ints, leaving: Leaving, own: Phasors) -> Phasors:
    """S exactly, when what leaves is at the voltage `own`."""
    rows, ends, unit_row, vm_pu = leaving.end_row, leaving.ends, leaving.unit_row, np.abs(own)
    far = trial.voltage[trial.rows[rows], grid.branches.far_bus[ends]]
    power = sums(rows, end_flow(grid, ends, own[rows], far), len(site))
    power += leaving.shunt_pu.conj() * vm_pu**2
    power += trial.injections.load(vm_pu, site, leaving.load_pu)
    if len(unit_row):
        turn = trial.injections.turn(trial.state)[trial.rows[unit_row], site[unit_row]]
        output = trial.injections.output(turn, vm_pu[unit_row], leaving.units)
        power -= sums(unit_row, output, len(site))
    return power


class Partings(Family):
    kind = "split"
    title = "Substation split"

    @abstractmethod
    def leaving(self, members: Ints) -> Leaving: ...

    @cached_property
    def _holds_voltage(self) -> Flags:
        """Where the side that leaves has an ideal regulator of its own, as the paper's are."""
        leaving, units = self.leaving(np.arange(len(self))), self.grid.generators
        ideal = units.regulates & units.in_service & (self.grid.model == "paper")
        return np.greater(np.bincount(leaving.unit_row, ideal[leaving.units], len(self)), 0)

    def describe(self, form: LowRank) -> None:
        """γ is how far the new bus's angle and magnitude move from the old bus's.

        U is minus the change that this makes to the power S taken by all that leaves. The border
        says that no power crosses the open breakers: S + ∂S/∂γ γ + ∂S/∂x δx = 0.
        """
        slopes, count, leaving = form.linear.slopes, len(self), self.leaving(form.members)
        member, ends = leaving.end_row, leaving.ends
        taken, local_by_vm = follow_taken(form, self.site, leaving, -1)
        by_angle = sums(member, slopes.by_angle[ends], count)
        by_vm = sums(member, slopes.by_own_vm[ends], count) + local_by_vm
        far = self.grid.branches.far_bus[ends]
        form.inject(form.members, 0, self.site, -by_angle)
        form.inject(form.members, 1, self.site, -by_vm)
        form.inject(member, 0, far, slopes.by_angle[ends ^ 1])
        form.inject(member, 1, far, -slopes.by_far_vm[ends ^ 1])
        form.carry(member, ends)
        form.carry(leaving.place_row, leaving.places)
        form.border[:, :, 0], form.border[:, :, 1] = as_border(by_angle), as_border(by_vm)
        form.target = -as_border(taken)
        held = np.flatnonzero(self._holds_voltage)
        form.v.clear(held, 1)
        form.border[held, 1], form.target[held, 1] = (0, 1, 0), 0

    def exact_terms(self, trial: Trial) -> ExactTerms:
        grid, site, leaving = self.grid, self.site[trial.members], self.leaving(trial.members)
        rows, ends, far_bus = leaving.end_row, leaving.ends, grid.branches.far_bus[leaving.ends]
        new_vm = trial.state[trial.rows, len(grid.buses) + site] + trial.gamma[:, 1]
        new = new_vm * np.exp(1j * (trial.state[trial.rows, site] + trial.gamma[:, 0]))
        old, far = trial.voltage[trial.rows, site], trial.voltage[trial.rows[rows], far_bus]
        apart, whole = (power_taken(grid, trial, site, leaving, own) for own in (new, old))
        at_far = end_flow(grid, ends ^ 1, far, old[rows]) - end_flow(grid, ends ^ 1, far, new[rows])
        border = as_border(apart)
        border[:, 1] = np.where(self._holds_voltage[trial.members], trial.gamma[:, 1], border[:, 1])
        return ExactTerms(
            border=border,
            power=(
                np.concatenate([trial.rows, trial.rows[rows]]),
                np.concatenate([site, far_bus]),
                np.concatenate([whole - apart, at_far]),
            ),
        )
