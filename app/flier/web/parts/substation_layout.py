"""Where each node, switch and feeder of a real substation is drawn, in columns and rows.

Every node is an upright bar, and the busbars come first. A bay runs to the right from a busbar,
through its switches, to what it feeds. Wires that cross without a dot do not touch.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from flier.grid.bays import bays_of
from flier.grid.network import Grid
from flier.grid.substations import groups


@dataclass(frozen=True)
class Link:
    switch: int
    row: int
    left: int  # nodes
    right: int


@dataclass(frozen=True)
class Feeder:
    holds: str  # "branch", "generation", "load" or "shunt"
    which: int  # the branch end or the unit
    node: int
    row: int


@dataclass
class Layout:
    busbars: list[int]
    column: dict[int, int] = field(default_factory=dict)  # by node
    joints: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # their rows
    links: list[Link] = field(default_factory=list)
    feeders: list[Feeder] = field(default_factory=list)
    rows: int = 0


def nodes_round(grid: Grid, position: int) -> list[int]:
    """The nodes of a bus, and all that any switch could join to them."""
    bays = bays_of(grid)
    group = groups(
        grid.nodes.rows(grid.switches.node[grid.switches.between_nodes]), len(grid.nodes)
    )
    return list(np.flatnonzero(np.isin(group, group[bays.nodes_of[position]])).tolist())


def lay_out(grid: Grid, nodes: list[int]) -> Layout:
    bays, inside = bays_of(grid), set(nodes)
    busbars = [node for node in nodes if grid.nodes.busbar[node]] or nodes[:1]
    layout = Layout(busbars, {node: place for place, node in enumerate(busbars)})
    switches: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for switch, (one, other) in enumerate(bays.switch_nodes):
        if one != other and one in inside:
            switches[one].append((switch, other))
            switches[other].append((switch, one))
    drawn: set[int] = set()

    def row_for(node: int, free: int | None) -> int:
        """The row that reached this node goes on, if nothing has used it yet."""
        if free is None:
            free, layout.rows = layout.rows, layout.rows + 1
        layout.joints[node].append(free)
        return free

    def visit(node: int, free: int | None) -> None:
        for switch, far in switches[node]:  # those that end on a node already drawn
            if far in layout.column and switch not in drawn:
                drawn.add(switch)
                layout.joints[far].append(row := row_for(node, None))
                left, right = sorted((node, far), key=layout.column.__getitem__)
                layout.links.append(Link(switch, row, left, right))
        for holds, which in _held(grid, node):
            layout.feeders.append(Feeder(holds, which, node, row_for(node, free)))
            free = None
        for switch, far in switches[node]:
            if far not in layout.column:
                drawn.add(switch)
                layout.column[far] = max(layout.column[node] + 1, len(busbars))
                layout.joints[far].append(row := row_for(node, free))
                layout.links.append(Link(switch, row, node, far))
                visit(far, row)
                free = None

    for busbar in busbars:
        visit(busbar, None)
    return layout


def _held(grid: Grid, node: int) -> list[tuple[str, int]]:
    bays = bays_of(grid)
    return [
        *(("branch", end) for end in np.flatnonzero(bays.end_node == node).tolist()),
        *(("generation", unit) for unit in np.flatnonzero(bays.unit_node == node).tolist()),
        *[("load", -1)] * bool(bays.load_pu[node]),
        *[("shunt", -1)] * bool(bays.shunt_pu[node]),
    ]
