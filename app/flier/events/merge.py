"""An open coupler closes, and its two buses become one."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from flier.errors import EventError
from flier.events.base import NUMBER, Event, Family
from flier.events.lowrank import LowRank
from flier.events.reclose import reclosure_of
from flier.events.switching import switch_row, switch_words
from flier.grid.equations import state_of
from flier.grid.injections import Injections
from flier.grid.network import BusKind, Coupler, Grid
from flier.grid.substations import with_closed, with_shares_noted
from flier.grid.switchgear import NO_END


@dataclass(frozen=True)
class Merge(Event):
    switch: int | None = field(default=None, compare=False)  # its row, if the id names one

    def equivalents(self, grid: Grid) -> list[str]:
        bus, other = self.buses
        live = grid.buses.live[[grid.position(bus), grid.position(other)]].all()
        return [f"merge:{bus}-{other}"] if live and bus != other else ["none"]

    def apply(self, grid: Grid) -> Grid:
        host, guest = (grid.position(bus) for bus in self.buses)
        grid = with_closed(grid, host, guest, self.switch)
        if host == guest:
            return grid
        if not grid.buses.live[guest]:
            grid = grid.with_buses(guest, kind=BusKind.PQ, vm_pu=grid.buses.vm_pu[host])
        both, leader = np.array([host, guest]), max(host, guest, key=grid.buses.kind.__getitem__)
        tied = grid.with_buses(both, vm_pu=grid.buses.vm_pu[leader])
        grid = with_shares_noted(Injections(grid).moved_to(state_of(tied)))
        old = grid.buses
        buses = old.edited(
            host,
            kind=old.kind[leader],
            vm_pu=old.vm_pu[leader],
            va_rad=old.va_rad[leader],
            load_pu=old.load_pu[both].sum(),
            generation_pu=old.generation_pu[both].sum(),
            shunt_pu=old.shunt_pu[both].sum(),
            generates=old.generates[both].any(),
        )
        stays = np.arange(len(old)) != guest
        position = np.cumsum(stays) - 1
        position[guest] = position[host]
        kept, gone = grid.number(host), grid.number(guest)
        aliases = {bus: kept if to == gone else to for bus, to in grid.aliases.items()}
        return replace(
            grid,
            buses=buses.take(stays),
            branches=replace(grid.branches, bus=position[grid.branches.bus]),
            generators=replace(grid.generators, bus=position[grid.generators.bus]),
            couplers=tuple(c for c in grid.couplers if _sides(grid, c) != {host, guest}),
            aliases=aliases | {gone: kept},
        )


def _sides(grid: Grid, coupler: Coupler) -> set[int]:
    return {grid.position(coupler.bus), grid.position(coupler.other)}


def _closable(grid: Grid) -> list[Coupler]:
    """One coupler for each pair of live buses, unless both are slacks."""
    found: dict[frozenset[int], Coupler] = {}
    for coupler in grid.couplers:
        sides = _sides(grid, coupler)
        kinds = grid.buses.kind[list(sides)]
        if len(sides) == 2 and kinds.max() != BusKind.DEENERGISED and kinds.min() != BusKind.SLACK:
            found.setdefault(frozenset(sides), coupler)
    return list(found.values())


def _merge(grid: Grid, coupler: Coupler) -> Merge:
    bus, other = coupler.bus, coupler.other
    if coupler.from_split and sum(c.from_split and c.bus == bus for c in grid.couplers) == 1:
        return Merge(f"merge:{bus}", f"The two halves of bus {bus} merged", "merge", (bus, other))
    return Merge(f"merge:{bus}-{other}", f"Buses {bus} and {other} merged", "merge", (bus, other))


class Merges(Family):
    kind = prefix = "merge"
    title = "Substation merge"
    example = "merge:13 for a standing split, or merge:13-58 for a coupler"

    def enumerate(self, kinds: Collection[str]) -> None:
        self._couplers = _closable(self.grid)
        self.site = np.array([self.grid.position(c.bus) for c in self._couplers], int)

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        bus, other = cls.fields(f"{NUMBER}(?:-{NUMBER})?", text)
        if other:
            sides = {grid.position(int(b)) for b in (bus, other) if grid.has_bus(int(b))}
            found = [c for c in _closable(grid) if _sides(grid, c) == sides]
            missing = f"No open coupler can close between buses {bus} and {other}."
        else:
            found = [c for c in _closable(grid) if c.from_split and c.bus == int(bus)]
            missing = f"Bus {bus} is not split, so it cannot merge. Make a split standing first."
        if not found:
            raise EventError(missing)
        return _merge(grid, found[-1])

    def event(self, member: int) -> Event:
        return _merge(self.grid, self._couplers[member])

    def describe(self, form: LowRank) -> None:
        """γ is the power through the coupler, and the border ties the two voltages.

        Where both sides hold their voltage, no reactive flow is needed: the second column
        moves the yielding side's set point, which is nothing when the set points agree.
        """
        buses, member, n = self.grid.buses, form.members, form.n
        host = self.site
        guest = np.array([self.grid.position(c.other) for c in self._couplers], int)
        for bus, sign in ((host, 1.0), (guest, -1.0)):
            form.inject(member, 0, bus, sign)
            form.inject(member, 1, bus, sign * 1j)
            form.v.add(member, 0, bus, sign)
            form.v.add(member, 1, n + bus, sign)
        both_hold = form.linear.held[n + host] & form.linear.held[n + guest]
        yielding = np.where(buses.kind[guest] > buses.kind[host], host, guest)
        form.u.add(member, 1, n + yielding, both_hold * 1.0)
        form.border[:, :2] = 0
        form.target[:, 0] = np.angle(buses.voltage[host] / buses.voltage[guest])
        form.target[:, 1] = buses.vm_pu[host] - buses.vm_pu[guest]


class Closings(Merges):
    """`close:12` names the switch. It has no members: the merge that it makes is listed."""

    prefix = "close"
    example = "close:12"

    def enumerate(self, kinds: Collection[str]) -> None:
        self._couplers, self.site = [], np.empty(0, int)

    @classmethod
    def claims(cls, text: str) -> bool:
        return super().claims(text) and "-" not in text  # `close:24-26` is a branch

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        (number,) = cls.fields(NUMBER, text)
        row, switches, kinds = switch_row(grid, number), grid.switches, grid.buses.kind
        name, live = switch_words(grid, (row,)), grid.buses.live
        if switches.closed[row]:
            raise EventError(f"{name} is already closed.")
        if switches.end[row] != NO_END:
            return reclosure_of(grid, int(switches.end[row]) // 2)
        host, guest = sorted(map(grid.position, switches.node[row]), key=lambda p: (~live[p], p))
        idle = guest in grid.branches.bus or guest in grid.generators.bus
        if idle and not live[guest]:
            raise EventError(f"{name} would restore a branch or a generator that has no supply.")
        if host != guest and kinds[host] == kinds[guest] == BusKind.SLACK:
            raise EventError(f"{name} would join two slack buses.")
        bus, other = grid.number(host), grid.number(guest)
        merges = f": buses {bus} and {other} merged" if host != guest else f" at bus {bus}"
        return Merge(
            f"close:{int(number)}", f"{name} closed{merges}", "merge", (bus, other), switch=row
        )
