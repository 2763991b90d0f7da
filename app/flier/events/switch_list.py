"""Which operations of a substation's own switches are candidates, so that each is listed once.

A candidate is one switch, or two breakers, that part a bus with something on both sides.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from flier.events.outage import outage_of
from flier.grid.bays import Bays, Parts, bays_of
from flier.grid.injections import held_slots
from flier.grid.network import BusKind, Grid

MOST_AT_A_BUS = 400  # sets of switches that are looked at


@dataclass(frozen=True)
class Cut:
    position: int
    switches: tuple[int, ...]  # rows of their table
    parts: Parts


@lru_cache(maxsize=8)
def listed_cuts(grid: Grid, kinds: Collection[str]) -> list[Cut]:
    bays, held = bays_of(grid), held_slots(grid).reshape(2, -1)
    return [
        cut
        for position in sorted(bays.nodes_of)
        if grid.buses.live[position]
        for cut in distinct_cuts(bays, position)
        if not (_unfelt(bays, cut, *held[:, position]) or _listed_otherwise(bays, cut, kinds))
    ]


def distinct_cuts(bays: Bays, position: int) -> list[Cut]:
    """Every breaker that parts the bus alone, and one of any others that part the same things."""
    breaker, busbar = bays.grid.switches.breaker, bays.grid.nodes.busbar

    def rank(switches: tuple[int, ...]) -> tuple[int, bool, int]:
        at_busbars = busbar[bays.switch_nodes[switches[0]]].sum()
        return len(switches), not breaker[switches[0]], -int(at_busbars)

    found, seen = [], set()
    for switches in islice(sorted(bays.cuts(position), key=rank), MOST_AT_A_BUS):
        parts = bays.parts(position, switches)
        if parts and parts.stays.count and parts.leaves.count:
            if signature(parts) not in seen or (len(switches) == 1 and breaker[switches[0]]):
                found.append(Cut(position, switches, parts))
            seen.add(signature(parts))
    return sorted(found, key=lambda cut: (len(cut.switches), cut.switches))


def signature(parts: Parts) -> frozenset[object]:
    return frozenset((parts.stays.holds, parts.leaves.holds))


def _listed_otherwise(bays: Bays, cut: Cut, kinds: Collection[str]) -> bool:
    """A breaker that opens one end of a line is not its outage: the other end still charges it."""
    parts, by_breaker = cut.parts, bays.grid.switches.breaker[cut.switches[0]]
    loses_one_feeder = parts.stranded and (parts.leaves.count == 1 or not parts.leaves.ends)
    if _is_coupler(bays, cut) or (by_breaker and not loses_one_feeder):
        return False
    return any(kind in kinds for kind, _ in feeders(bays.grid, cut))


def _is_coupler(bays: Bays, cut: Cut) -> bool:
    busbar, sides = bays.grid.nodes.busbar, (cut.parts.stays, cut.parts.leaves)
    return len(cut.switches) == 1 and all(busbar[list(side.nodes)].any() for side in sides)


def _unfelt(bays: Bays, cut: Cut, holds_angle: bool, holds_voltage: bool) -> bool:
    """What a slack or an ideal regulator makes up for at once moves no voltage."""
    lost, units = cut.parts.leaves, bays.grid.generators
    if lost.ends or not holds_voltage:
        return False
    real = lost.load_pu.real or lost.shunt_pu.real or units.power_pu[list(lost.units)].real.any()
    return holds_angle or bool(bays.regulators(cut.parts.stays) and not real)


def feeders(grid: Grid, cut: Cut) -> list[tuple[str, str]]:
    """The kind and id of each event of another kind that is as good as this cut."""
    bus, found = grid.number(cut.position), []
    stays, leaves = cut.parts.stays, cut.parts.leaves
    for side in [leaves] if cut.parts.stranded else [leaves, stays]:
        if side.count == len(side.ends) == 1:
            outage = outage_of(grid, side.ends[0] // 2)
            found.append((outage.kind, outage.id))
    if leaves.count == 1 and leaves.load_pu and not stays.load_pu:
        found.append(("load", f"load:{bus}"))
    if leaves.count == len(leaves.units):
        if not stays.units and grid.buses.kind[cut.position] != BusKind.PQ:
            found.append(("gen", f"gen:{bus}"))
        elif leaves.count == 1:
            place = np.sum(grid.generators.bus[: leaves.units[0] + 1] == cut.position)
            found.append(("unit", f"unit:{bus}:{place}"))
    return found
