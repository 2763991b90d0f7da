"""What stands on each node of a substation, and how its closed switches can part it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from flier.arrays import Ints
from flier.grid.network import BusKind, Grid
from flier.grid.substations import node_loads, node_shunts, positions, standing_at
from flier.grid.topology import meshes

LARGEST_LOOP = 24  # breakers: their pairs grow as the square


@dataclass(frozen=True)
class Side:
    """Some nodes of one bus, with what is in service on them. All are rows of their tables."""

    nodes: tuple[int, ...]
    ends: tuple[int, ...]
    units: tuple[int, ...]
    load_pu: complex
    shunt_pu: complex

    @property
    def holds(self) -> tuple[object, ...]:
        """Equal for sides that differ only in empty nodes."""
        return self.ends, self.units, self.load_pu, self.shunt_pu

    @property
    def count(self) -> int:
        return len(self.ends) + len(self.units) + bool(self.load_pu) + bool(self.shunt_pu)


@dataclass(frozen=True)
class Parts:
    """The two sides of a bus. The one that stays keeps its supply, and its regulator if it can."""

    stays: Side
    leaves: Side
    stranded: bool  # the side that leaves has no supply


def _grouped(keys: Ints, values: Iterable[int]) -> dict[int, list[int]]:
    found = defaultdict(list)
    for key, value in zip(keys.tolist(), values, strict=True):
        found[key].append(value)
    return found


class Bays:
    """For every substation of a grid at once. Buses go by position."""

    def __init__(self, grid: Grid) -> None:
        self.grid, nodes, branches, units = grid, grid.nodes, grid.branches, grid.generators
        self.nodes_of = _grouped(positions(grid, nodes.number), range(len(nodes)))
        self.end_node = standing_at(grid, branches.end_bus, branches.node.ravel())
        self.unit_node = standing_at(grid, units.bus, units.node)
        self.switch_nodes: list[list[int]] = nodes.rows(grid.switches.node).tolist()
        self.load_pu, self.shunt_pu = node_loads(grid), node_shunts(grid)
        ends, running = branches.live_ends, np.flatnonzero(units.in_service)
        self._ends = _grouped(self.end_node[ends], ends.tolist())
        self._units = _grouped(self.unit_node[running], running.tolist())
        self._links: dict[int, list[tuple[int, int]]] = defaultdict(list)  # (switch, far node)
        for switch in np.flatnonzero(grid.switches.closed & grid.switches.between_nodes).tolist():
            one, other = self.switch_nodes[switch]
            self._links[one].append((switch, other))
            self._links[other].append((switch, one))

    def side(self, nodes: Iterable[int]) -> Side:
        rows = sorted(nodes)
        return Side(
            tuple(rows),
            tuple(sorted(end for node in rows for end in self._ends.get(node, ()))),
            tuple(sorted(unit for node in rows for unit in self._units.get(node, ()))),
            sum(self.load_pu[rows].tolist(), 0j),
            sum(self.shunt_pu[rows].tolist(), 0j),
        )

    def walk(self, start: int, opened: Collection[int] = ()) -> dict[int, tuple[int, int]]:
        """The nodes that closed switches join to one, each with the switch and node before it."""
        reached, queue = {start: (-1, -1)}, [start]
        for node in queue:
            for switch, far in self._links.get(node, ()):
                if far not in reached and switch not in opened:
                    reached[far] = switch, node
                    queue.append(far)
        return reached

    def cuts(self, position: int) -> Iterator[tuple[int, ...]]:
        """Each switch that parts a bus by itself, then each two breakers that do so together.

        Every switch outside a spanning tree closes one loop. A switch on no loop parts the bus,
        and two do so together when they lie on just the same loops.
        """
        tree = self.walk(self.nodes_of[position][0])
        loops_at, loops_of = dict.fromkeys(tree, 0), dict[int, int]()  # sets, as bits
        in_tree = {switch for switch, _ in tree.values()}
        for node in tree:
            for switch, _ in self._links.get(node, ()):
                if switch not in in_tree:
                    loops_at[node] ^= loops_of.setdefault(switch, 1 << len(loops_of))
        for node, (switch, parent) in list(tree.items())[:0:-1]:
            loops_of[switch] = loops_at[node]
            loops_at[parent] ^= loops_at[node]
        alike = defaultdict(list)
        for switch in sorted(loops_of):
            if not loops_of[switch]:
                yield (switch,)
            elif self.grid.switches.breaker[switch]:
                alike[loops_of[switch]].append(switch)
        for breakers in alike.values():
            yield from combinations(breakers if len(breakers) <= LARGEST_LOOP else (), 2)

    def parts(self, position: int, opened: Collection[int]) -> Parts | None:
        """After these switches open: the part with the bus's own node, and the rest, if any."""
        nodes = self.nodes_of[position]
        own = self._own_node[position]
        reached = self.walk(own, opened)
        if len(reached) == len(nodes):
            return None
        one, other = self.side(reached), self.side(set(nodes) - set(reached))
        if not self.grid.buses.live[position]:
            return Parts(one, other, stranded=True)
        return self._oriented(position, one, other)

    @cached_property
    def _own_node(self) -> Ints:
        buses = self.grid.buses
        return standing_at(self.grid, np.arange(len(buses)), buses.number)

    def regulators(self, side: Side) -> list[int]:
        return [unit for unit in side.units if self.grid.generators.regulates[unit]]

    def meshes_of(self, side: Side) -> list[int]:
        """By end. A branch between two nodes of one bus is a mesh of its own."""
        of_branch = meshes(self.grid).of_branch
        return [
            int(of_branch[e // 2]) if of_branch[e // 2] >= 0 else -2 - e // 2 for e in side.ends
        ]

    def _oriented(self, position: int, one: Side, other: Side) -> Parts:
        mesh, far_bus = meshes(self.grid), self.grid.branches.far_bus
        ends, of_end = one.ends + other.ends, self.meshes_of(one) + self.meshes_of(other)
        first, second = set(of_end[: len(one.ends)]), set(of_end[len(one.ends) :])
        if self.grid.buses.kind[position] == BusKind.SLACK:
            if self._feeds(other) < self._feeds(one):
                one, other, first, second = other, one, second, first
            stranded = not (first & second or mesh.of_feed[position] in second)
            goes_on = self.grid.model == "field" or self.regulators(other)
            if stranded and goes_on and not one.ends:  # it is the source that is lost
                one, other = other, one
            return Parts(one, other, stranded)
        supply = of_end[int(mesh.order[far_bus[list(ends)]].argmin())]
        stranded = not first & second
        only_other_holds = self.regulators(other) and not self.regulators(one)
        if (supply in second) if stranded else only_other_holds:
            one, other = other, one
        return Parts(one, other, stranded)

    def _feeds(self, side: Side) -> float:
        """Lowest for the side with the bus's first regulator, which at a slack is the source."""
        return min(self.regulators(side), default=np.inf)


bays_of = lru_cache(maxsize=8)(Bays)
