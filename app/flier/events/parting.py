"""A bus parts in two. However its members are listed, each is the set of terminals that leaves."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, sums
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


class Parting(Event):
    @abstractmethod
    def leaving(self, grid: Grid) -> Leaving:
        """With one row. The grid has this event's branches and units, but maybe other loads."""

    def apply(self, grid: Grid) -> Grid:
        position, new, leaving = grid.position(self.buses[0]), len(grid.buses), self.leaving(grid)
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
        parted = replace(
            grid,
            buses=buses,
            branches=replace(grid.branches, bus=end_bus.reshape(-1, 2)),
            generators=units,
            couplers=(*grid.couplers, Coupler(self.buses[0], grid.unused_number, from_split=True)),
        )
        if (unsupplied(parted) & parted.buses.live).any():
            raise EventError(
                f"This split of bus {self.buses[0]} would leave an island with no supply. "
                "Choose breakers that leave both sides connected to the grid."
            )
        return parted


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
        slopes, injections, count = form.linear.slopes, form.linear.injections, len(self)
        leaving, vm = self.leaving(form.members), self.grid.buses.vm_pu[self.site]
        member, ends, units = leaving.end_row, leaving.ends, leaving.units
        exponent, load = self.grid.buses.load_exponent[self.site], leaving.load_pu
        shunt = leaving.shunt_pu.conj() * vm**2 * bool(slopes.degree)
        stiffness = sums(leaving.unit_row, injections.stiffness_pu[units], count)
        local_by_vm = (2 * shunt + load.real * exponent.real + 1j * load.imag * exponent.imag) / vm
        local_by_vm = local_by_vm + 1j * stiffness
        by_angle = sums(member, slopes.by_angle[ends], count)
        by_vm = sums(member, slopes.by_own_vm[ends], count) + local_by_vm
        far = self.grid.branches.far_bus[ends]
        form.inject(form.members, 0, self.site, -by_angle)
        form.inject(form.members, 1, self.site, -by_vm)
        form.inject(member, 0, far, slopes.by_angle[ends ^ 1])
        form.inject(member, 1, far, -slopes.by_far_vm[ends ^ 1])
        form.follow_flow(member, ends, -1)
        form.follow_power(form.members, form.n + self.site, -local_by_vm)
        slack = injections.slack[self.site[leaving.unit_row]]
        form.v.add(leaving.unit_row, 0, slack, -injections.pickup_pu[units])
        form.carry(member, ends)
        form.border[:, :, 0], form.border[:, :, 1] = as_border(by_angle), as_border(by_vm)
        generated = sums(leaving.unit_row, self.grid.generators.power_pu[units], count)
        form.target = -as_border(sums(member, slopes.flow[ends], count) + load + shunt - generated)
        held = np.flatnonzero(self._holds_voltage)
        form.v.clear(held, 1)
        form.border[held, 1], form.target[held, 1] = (0, 1, 0), 0

    def exact_terms(self, trial: Trial) -> ExactTerms:
        grid, site, count = self.grid, self.site[trial.members], len(trial.members)
        leaving = self.leaving(trial.members)
        rows, ends, unit_row = leaving.end_row, leaving.ends, leaving.unit_row
        far_bus = grid.branches.far_bus[ends]
        old_vm = trial.state[trial.rows, len(grid.buses) + site]
        new_vm = old_vm + trial.gamma[:, 1]
        new = (new_vm * np.exp(1j * (trial.state[trial.rows, site] + trial.gamma[:, 0])))[rows]
        old, far = (
            trial.voltage[trial.rows[rows], site[rows]],
            trial.voltage[trial.rows[rows], far_bus],
        )

        def taken(own: Phasors, vm_pu: Floats) -> Phasors:
            power = sums(rows, end_flow(grid, ends, own, far), count)
            power += leaving.shunt_pu.conj() * vm_pu**2
            power += trial.injections.load(vm_pu, site, leaving.load_pu)
            if len(unit_row):
                turn = trial.injections.turn(trial.state)[trial.rows[unit_row], site[unit_row]]
                output = trial.injections.output(turn, vm_pu[unit_row], leaving.units)
                power -= sums(unit_row, output, count)
            return power

        apart, whole = taken(new, new_vm), taken(old, old_vm)
        at_far = end_flow(grid, ends ^ 1, far, old) - end_flow(grid, ends ^ 1, far, new)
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
