"""What is open, stopped, split or shed. The truth has one such condition, and the model another.

Everything is named on the network as its file has it, so a name means the same all through a shift.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from flier.arrays import Ints
from flier.errors import EventError
from flier.events import Event, Split, parse_event, split_id, split_ids
from flier.grid.naming import branch_name
from flier.grid.network import Grid
from flier.grid.ring import FIRST_BRANCH_SECTION, ring_ends
from flier.grid.terminals import parse_terminal, terminal_name

_BRANCH = re.compile(r"(line|close):(.*)")
_REJOIN = re.compile(r"merge:(\d{1,18})")


@dataclass(frozen=True)
class Condition:
    opened: tuple[int, ...] = ()  # branches
    stopped: tuple[int, ...] = ()  # rows of the table of generators
    arranged: tuple[str, ...] = ()  # the ids of splits, and of couplers closed
    shed: tuple[tuple[int, float], ...] = ()  # a bus's position, and the share of its load

    def shed_at(self, position: int) -> float:
        return dict(self.shed).get(position, 0.0)

    def with_shed(self, shares: dict[int, float]) -> "Condition":
        shed = sorted((dict(self.shed) | shares).items())
        return replace(self, shed=tuple((at, min(share, 1.0)) for at, share in shed if share > 0))

    def with_stopped(self, units: Ints, stopped: bool = True) -> "Condition":
        return replace(self, stopped=_with(self.stopped, units.tolist(), stopped))


@dataclass(frozen=True)
class Change:
    """One event, as an edit of any condition."""

    id: str
    label: str
    kind: str  # line, close, gen, unit, load, split or merge
    buses: tuple[int, ...]
    branch: int | None = None
    units: tuple[int, ...] = ()

    def made(self, grid: Grid, condition: Condition, undo: bool = False) -> Condition:
        if self.branch is not None:
            opens = (self.kind == "line") != undo
            return replace(condition, opened=_with(condition.opened, [self.branch], opens))
        if self.units:
            return condition.with_stopped(np.array(self.units), not undo)
        if self.kind == "load":
            return condition.with_shed({grid.position(self.buses[0]): float(not undo)})
        if undo:
            return replace(condition, arranged=tuple(a for a in condition.arranged if a != self.id))
        # A bus is rearranged in one way at a time.
        rest = [a for a in condition.arranged if change_of(grid, a).buses[0] not in self.buses]
        return replace(condition, arranged=(*rest, *[self.id] * (not _REJOIN.fullmatch(self.id))))

    def concerns(self, other: "Change") -> bool:
        """Whether both are of one branch, or of the couplers of one bus."""
        if self.branch is not None or other.branch is not None:
            return self.branch == other.branch
        return {self.kind, other.kind} <= {"split", "merge"} and self.buses[0] == other.buses[0]

    def holds(self, grid: Grid, condition: Condition) -> bool:
        after = self.made(grid, condition)
        same_buses = set(after.arranged) == set(condition.arranged)
        return same_buses and replace(after, arranged=condition.arranged) == condition


def _with(members: tuple[int, ...], these: list[int], present: bool) -> tuple[int, ...]:
    return tuple(sorted({*members, *these} if present else set(members) - set(these)))


def changes_of(grid: Grid, text: str) -> list[Change]:
    """The one change that an id names, or those that it joins with `+`."""
    return [change_of(grid, part) for part in split_ids(text)]


@lru_cache(maxsize=1024)
def change_of(grid: Grid, text: str) -> Change:
    if match := _BRANCH.fullmatch(text):
        branch = parse_terminal(grid, match[2]) // 2
        label = f"{branch_name(grid, branch)} {'opened' if match[1] == 'line' else 'closed'}"
        buses = tuple(grid.buses.number[grid.branches.bus[branch]].tolist())
        return Change(f"{match[1]}:{branch_id(grid, branch)}", label, match[1], buses, branch)
    if match := _REJOIN.fullmatch(text):
        bus = grid.number(grid.position(int(match[1])))
        return Change(f"merge:{bus}", f"The two halves of bus {bus} merged", "merge", (bus,))
    event = parse_event(grid, text)
    if event.kind not in ("gen", "unit", "load", "split", "merge"):
        raise EventError(f"'{text}' is not an event that a shift can have.")
    stopped = grid.generators.in_service & ~event.apply(grid).generators.in_service
    units = tuple(np.flatnonzero(stopped).tolist())
    return Change(event.id, event.label, event.kind, event.buses, units=units)


def id_on_file(grid: Grid, now: Grid, event: Event) -> str:
    """An event of the grid as it is `now`, named on the file's. "" if it has no such name."""
    if event.branch is not None:
        kind = "line" if now.branches.in_service[event.branch] else "close"
        return f"{kind}:{branch_id(grid, event.branch)}"
    if not event.buses:
        return ""
    bus = event.buses[0]
    if event.kind == "load":
        return f"load:{next((c.bus for c in now.couplers if c.from_split and c.other == bus), bus)}"
    if not grid.has_bus(bus):
        return ""
    if isinstance(event, Split) and event.ends:  # a ring has no section for an open branch
        ring = ring_ends(grid, grid.position(bus))
        sections = np.flatnonzero(np.isin(ring, event.ends)) + FIRST_BRANCH_SECTION
        return split_id(bus, 1 if event.first == 1 else sections[0], sections[-1])
    return event.id


@lru_cache(maxsize=64)
def arranged(grid: Grid, ids: tuple[str, ...]) -> tuple[Grid, Ints, Ints]:
    """The rearranged grid, each of its buses' positions in the file's, and the reverse."""
    new = grid
    for event in [parse_event(grid, text) for text in ids]:
        new = event.apply(new)
    halves = {each.other: each.bus for each in new.couplers if not grid.has_bus(each.other)}
    home = [grid.position(halves.get(bus, bus)) for bus in new.buses.number.tolist()]
    return new, np.array(home), np.array([new.position(b) for b in grid.buses.number.tolist()])


def branch_id(grid: Grid, branch: int) -> str:
    return terminal_name(grid, 2 * branch)
