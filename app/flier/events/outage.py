"""A branch opens. `line` and `radial` events share these ids, labels and this edit."""

from flier.arrays import Ints
from flier.errors import EventError
from flier.events.base import NUMBER, Event, Family
from flier.grid.naming import branch_name
from flier.grid.network import Grid
from flier.grid.terminals import circuit_numbers, ends_between
from flier.grid.topology import de_energise_islands, meshes
from flier.wording import counted


class Outage(Event):
    def apply(self, grid: Grid) -> Grid:
        assert self.branch is not None
        opened = grid.with_branches(self.branch, in_service=False)
        return de_energise_islands(opened) if self.kind == "radial" else opened


class Outages(Family):
    prefix = "line"
    example = "line:24-26, or line:4-18:2 for a second circuit"
    branch: Ints

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        return outage_of(grid, cls.branch_in(grid, text))

    @classmethod
    def branch_in(cls, grid: Grid, text: str) -> int:
        one, other, circuit = cls.fields(rf"{NUMBER}-{NUMBER}(?::{NUMBER})?", text)
        between = ends_between(grid, int(one), int(other)) // 2
        if not len(between):
            raise EventError(f"{grid.name} has no line between buses {one} and {other}.")
        if not 1 <= int(circuit or 1) <= len(between):
            raise EventError(
                f"Buses {one} and {other} are joined by {counted(len(between), 'circuit')}, "
                f"so there is no circuit {circuit}."
            )
        return int(between[int(circuit or 1) - 1])

    def event(self, member: int) -> Event:
        return outage_of(self.grid, int(self.branch[member]))


def branch_names(grid: Grid, branch: int) -> tuple[str, str, tuple[int, int]]:
    """As in an id, as in a label, and the numbers of its buses."""
    if not 0 <= branch < len(grid.branches):
        raise EventError(f"{grid.name} has no branch {branch + 1}.")
    ends = grid.branches.bus[branch]
    start, end = grid.number(ends[0]), grid.number(ends[1])
    circuit, name = circuit_numbers(grid.branches)[branch][0], branch_name(grid, branch)
    return f"{start}-{end}" + f":{circuit}" * (circuit > 1), name, (start, end)


def outage_of(grid: Grid, branch: int) -> Event:
    """The event that opens the branch at this position."""
    (terminal, name, buses), ends = branch_names(grid, branch), grid.branches.bus[branch]
    if not grid.branches.in_service[branch]:
        raise EventError(f"{name} is already open.")
    label, kind, mesh = f"{name} opened", "line", meshes(grid)
    if mesh.bridge[branch]:
        behind = int((mesh.reach[ends] - mesh.order[ends]).min())
        label, kind = f"{label}, cutting off {counted(behind, 'bus', 'buses')}", "radial"
    return Outage(f"line:{terminal}", label, kind, buses, branch)
