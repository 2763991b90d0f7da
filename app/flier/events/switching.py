"""What opening a file's own switches does to the grid."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Ints
from flier.errors import EventError
from flier.events.parting import Leaving, parted
from flier.grid.bays import Side, bays_of
from flier.grid.network import BusKind, Grid
from flier.grid.substations import with_open_couplers, with_shares_noted
from flier.grid.topology import de_energise_islands
from flier.wording import counted, listed


def with_open(grid: Grid, switches: Iterable[int]) -> Grid:
    """Not yet solved. The switches are rows of their table."""
    for switch in switches:
        grid = _with_one_open(grid, switch)
    return with_open_couplers(grid)


def as_leaving(sides: list[Side], places: list[list[int]]) -> Leaving:
    def flat(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
        rows = np.repeat(np.arange(len(lists)), np.array([len(each) for each in lists], int))
        return rows, np.array([item for each in lists for item in each], int)

    return Leaving(
        np.array([side.load_pu for side in sides], complex),
        np.array([side.shunt_pu for side in sides], complex),
        *flat([side.ends for side in sides]),
        *flat([side.units for side in sides]),
        *flat(places),
    )


def _with_one_open(grid: Grid, switch: int) -> Grid:
    """The side with the bus's own node keeps its number and its position."""
    bays, position = bays_of(grid), grid.position(grid.switches.node[switch, 0])
    parts = bays.parts(position, [switch])
    grid = replace(with_shares_noted(grid), switches=grid.switches.edited(switch, closed=False))
    if parts is None:
        return grid
    idle = replace(  # whatever is out of service goes with its node too
        parts.leaves,
        ends=tuple(np.flatnonzero(np.isin(bays.end_node, parts.leaves.nodes)).tolist()),
        units=tuple(np.flatnonzero(np.isin(bays.unit_node, parts.leaves.nodes)).tolist()),
    )
    old, new, nodes = grid.buses, len(grid.buses), grid.nodes
    grid = parted(grid, position, as_leaving([idle], [[]]))
    if old.kind[position] == BusKind.PV and not bays.regulators(parts.stays):
        grid = grid.with_buses(position, kind=BusKind.PQ)
    if not old.live[position]:
        grid = grid.with_buses(new, kind=BusKind.DEENERGISED)
    away = parts.leaves
    if old.number[position] in nodes.number[list(away.nodes)]:
        grid, away = _swapped(grid, position, new), parts.stays
    first = min(away.nodes, key=lambda node: not nodes.busbar[node])
    number = int(nodes.number[first])
    aliases = {**grid.aliases, **dict.fromkeys(nodes.number[list(away.nodes)].tolist(), number)}
    del aliases[number]
    grid = grid.with_buses(
        np.array([position, new]),
        number=[old.number[position], number],
        name=[old.name[position], nodes.name[first]],
        xy=[old.xy[position], [np.nan, np.nan]],
    )
    return de_energise_islands(replace(grid, aliases=aliases))


def _swapped(grid: Grid, one: int, other: int) -> Grid:
    order = np.arange(len(grid.buses))
    order[[one, other]] = other, one
    return replace(
        grid,
        buses=grid.buses.take(order),
        branches=replace(grid.branches, bus=order[grid.branches.bus]),
        generators=replace(grid.generators, bus=order[grid.generators.bus]),
    )


def switch_row(grid: Grid, number: str) -> int:
    rows = np.flatnonzero(grid.switches.number == int(number))
    if not len(rows):
        raise EventError(f"{grid.name} has no switch {number}.")
    return int(rows[0])


def switch_words(grid: Grid, rows: tuple[int, ...]) -> str:
    """Such as "Switch 12 (Coupler)"."""
    numbers, names = (column[list(rows)] for column in (grid.switches.number, grid.switches.name))
    each = [f"{n} ({name[:40]})" if name else n for n, name in zip(numbers, names, strict=True)]
    return f"{'Switch' if len(rows) == 1 else 'Switches'} {listed(each)}"


def side_words(grid: Grid, side: Side) -> str:
    far = grid.buses.number[grid.branches.far_bus[list(side.ends)]].tolist()
    things = ["load"] * bool(side.load_pu) + ["a shunt"] * bool(side.shunt_pu)
    if side.units:
        things.append(counted(len(side.units), "generator"))
    if far:
        count = f"{len(far)} " if len(set(far)) < len(far) else ""
        things.append(
            f"{count}{'lines' if len(far) > 1 else 'line'} to {listed(dict.fromkeys(far))}"
        )
    return listed(things)
