"""From a grid with a bus for every node of the file, to one with a bus for each voltage."""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Ints, sums
from flier.grid.network import Buses, Grid
from flier.grid.substations import groups
from flier.grid.switchgear import NO_END, Nodes, Switches

_BUSBAR_SWITCHES = 3  # a node with this many is a busbar, whatever the file calls it


def with_ties(grid: Grid, ties: Flags, first_number: int) -> Grid:
    """Branches of no impedance become switches, numbered from `first_number` on."""
    branches, switches = grid.branches, grid.switches
    if not ties.any():
        return grid
    names = [name or f"Branch {row}" for name, row in zip(branches.name, branches.row, strict=True)]
    closed = Switches.create(
        first_number + np.arange(np.count_nonzero(ties)),
        grid.buses.number[branches.bus[ties]],
        name=np.array(names, object)[ties],
    )
    charging = (branches.y_own + branches.y_far)[ties].ravel()
    shunt = grid.buses.shunt_pu + sums(branches.bus[ties].ravel(), charging, len(grid.buses))
    switches = switches.take((switches.end == NO_END) | ~ties[switches.end // 2])
    end = switches.end - (switches.end != NO_END) * 2 * np.cumsum(ties)[switches.end // 2]
    first, last = closed.number[[0, -1]]
    named = f"switch {first}" if first == last else f"switches {first} to {last}"
    return replace(
        grid,
        buses=replace(grid.buses, shunt_pu=shunt),
        branches=branches.take(~ties),
        switches=replace(switches, end=end).joined(closed),
        notes=(*grid.notes, f"Took each branch of no impedance as a closed switch: {named}."),
    )


def fused(grid: Grid, busbar: Flags | bool = False) -> Grid:
    """Each bus takes the number and name of its first node. `busbar` is by node."""
    old, switches = grid.buses, grid.switches
    if not len(switches):
        return grid
    every = Nodes.create(
        old.number, name=old.name, busbar=busbar, load_pu=old.load_pu, shunt_pu=old.shunt_pu
    )
    switches = switches.take(np.asarray(old.live[every.rows(switches.node)].all(axis=1)))
    rows = every.rows(switches.node)
    hosts, place = np.unique(groups(rows[switches.closed], len(old)), return_inverse=True)
    count = np.bincount(rows[switches.between_nodes].ravel(), minlength=len(old))
    pairs = np.column_stack([old.number, old.number[hosts][place]]).tolist()
    branches, units = grid.branches, grid.generators
    return replace(
        grid,
        buses=_joined(old, hosts, place),
        branches=replace(branches, bus=place[branches.bus], node=old.number[branches.bus]),
        generators=replace(units, bus=place[units.bus], node=old.number[units.bus]),
        aliases={own: host for own, host in pairs if own != host},
        nodes=replace(every, busbar=every.busbar | (count >= _BUSBAR_SWITCHES)).take(count > 0),
        switches=switches,
    )


def _joined(old: Buses, hosts: Ints, place: Ints) -> Buses:
    """The node that holds most sets the state, and the tightest limits hold."""
    n = len(hosts)

    def first_by(rank: Ints | Flags) -> Ints:
        order = np.argsort(-rank.astype(int), kind="stable")
        return order[np.unique(place[order], return_index=True)[1]]

    leader = first_by(old.kind)
    vm_min, vm_max = np.full((2, n), np.nan)
    np.fmax.at(vm_min, place, old.vm_min_pu)
    np.fmin.at(vm_max, place, old.vm_max_pu)
    return replace(
        old.take(hosts),
        kind=old.kind[leader],
        vm_pu=old.vm_pu[leader],
        va_rad=old.va_rad[leader],
        load_pu=sums(place, old.load_pu, n),
        generation_pu=sums(place, old.generation_pu, n),
        shunt_pu=sums(place, old.shunt_pu, n),
        generates=old.generates[first_by(old.generates)],
        internal=old.internal[first_by(~old.internal)],
        xy=old.xy[first_by(np.isfinite(old.xy[:, 0]))],
        stored_pu=old.stored_pu[first_by(np.isfinite(old.stored_pu))],
        vm_min_pu=vm_min,
        vm_max_pu=vm_max,
    )
