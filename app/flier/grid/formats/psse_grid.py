"""A PSS/E case as a grid. Taps and switched shunts stay where the file has them."""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.errors import FileError
from flier.grid.formats import psse_branches, psse_voltages
from flier.grid.formats.fusing import fused, with_ties
from flier.grid.formats.psse_devices import Devices
from flier.grid.formats.psse_nodes import Nodes
from flier.grid.formats.psse_records import TITLES, Case
from flier.grid.formats.settling import VoltageLoads, with_loads_settled
from flier.grid.formats.summary import finish, tally
from flier.grid.network import Buses, BusKind, Generators, Grid
from flier.wording import counted, listed

_NO_LIMIT = 9999  # the format's default for every limit
_WITHOUT_EFFECT = "area", "msline", "zone", "iatrans", "owner"


def to_grid(case: Case, name: str) -> Grid:
    if case["caseid"].numbers("ic")[0]:
        raise FileError("The file holds changes to another case (IC is 1). Write the whole case.")
    nodes = Nodes(case)
    lines, ties = psse_branches.lines(case, nodes)
    switches, lossy_switches = psse_branches.system_switches(case, nodes)
    transformers, stars = psse_branches.transformers(case, nodes)
    devices, machines = Devices(case, nodes), _machines(case, nodes)
    units = machines.joined(devices.units)
    set_points = np.concatenate([case["generator"].positive("vs", 1), devices.set_points])
    loads = _loads(case, nodes)
    buses = _buses(case, nodes, units, set_points, loads).joined(stars)

    branches = lines.joined(transformers).joined(lossy_switches)
    in_service = branches.in_service & buses.live[branches.bus].all(axis=1)
    branches = replace(branches, row=np.arange(1, len(branches) + 1), in_service=in_service)
    ties = np.pad(ties, (0, len(branches) - len(ties))) & in_service
    switches = switches.joined(nodes.switches(len(case["sysswd"]) + 1))
    grid = Grid(name, case.base_mva, buses, branches, generators=units, switches=switches)
    grid = fused(with_ties(grid, ties, len(case["sysswd"]) + len(case["subswd"]) + 1))

    regulated = _regulated_buses(case, grid)
    is_device = np.arange(len(units)) >= len(machines)
    as_stored = psse_voltages.at_stored_solution(grid, is_device, regulated, set_points)
    notes = [*_notes(case, nodes, devices), *devices.notes(as_stored is not None), *case.notes]
    grid = finish(as_stored or grid, case.origin, notes)
    if as_stored is None:
        return psse_voltages.with_remote_regulation(
            grid, regulated, set_points, lambda each: with_loads_settled(each, loads)
        )
    return with_loads_settled(grid, loads)


def _machines(case: Case, nodes: Nodes) -> Generators:
    """A machine runs only at a bus of type 2 or 3. A wind machine's limits may follow from WPF."""
    table, mva = case["generator"], case.base_mva
    at, power = nodes.at(table, "M", "machid"), table.phasors("pg", "qg")
    wind, factor = table.whole("wmod"), table.numbers("wpf", 1)
    table.refuse((wind > 1) & ~((factor != 0) & (np.abs(factor) <= 1)), "has a WPF of {}", factor)
    at_factor = power.real * np.sqrt(np.abs(1 - factor**2)) / np.where(factor, factor, 1)

    def limit(field: str, sign: int) -> Floats:
        values = table.numbers(field, sign * _NO_LIMIT)
        return np.where(values == sign * _NO_LIMIT, sign * np.inf, values)

    q_max = np.select([wind == 2, wind == 3], [np.abs(at_factor), at_factor], limit("qt", 1))
    q_min = np.select([wind == 2, wind == 3], [-np.abs(at_factor), at_factor], limit("qb", -1))
    declared = nodes.declared[nodes.parent[at]]
    return Generators.create(
        at,
        np.where(wind == 3, power.real + 1j * at_factor, power) / mva,
        name=table.texts("machid", "1"),
        in_service=table.in_service & nodes.buses.live[at] & (declared != BusKind.PQ),
        regulates=(wind != 3) | (declared == BusKind.SLACK),
        governed=wind == 0,
        p_min_pu=limit("pb", -1) / mva,
        p_max_pu=limit("pt", 1) / mva,
        q_min_pu=q_min / mva,
        q_max_pu=q_max / mva,
    )


def _loads(case: Case, nodes: Nodes) -> VoltageLoads:
    load = case["load"]
    at = nodes.at(load, "L", "loadid")

    def by_node(mva: Phasors) -> Phasors:
        return sums(at, mva * load.in_service / case.base_mva, len(nodes.buses))

    embedded = load.phasors("dgenp", "dgenq") * (load.numbers("dgenm") != 0)
    current = by_node(load.phasors("ip", "iq"))
    impedance = by_node(load.phasors("yp", "yq").conj())  # YQ is negative for an inductive load
    total = by_node(load.phasors("pl", "ql") - embedded) + current + impedance
    return VoltageLoads(nodes.buses.number, total, current, impedance)


def _buses(
    case: Case, nodes: Nodes, units: Generators, set_points: Floats, loads: VoltageLoads
) -> Buses:
    buses, n = nodes.buses, len(nodes.buses)
    fixed, switched = case["fixshunt"], case["swshunt"]
    shunt_mva = sums(
        nodes.at(fixed, "F", "shntid"), fixed.phasors("gl", "bl") * fixed.in_service, n
    )
    shunt_mva += sums(
        nodes.at(switched, "S", "shntid"), 1j * switched.numbers("binit") * switched.in_service, n
    )
    buses = replace(
        buses,
        load_pu=loads.at(buses.vm_pu),
        generation_pu=sums(units.bus, units.power_pu, n),
        shunt_pu=buses.shunt_pu + shunt_mva / case.base_mva,
        generates=np.bincount(units.bus[units.in_service], minlength=n) > 0,
    )
    holding = np.flatnonzero(units.in_service & units.regulates)[::-1]  # so that the first decides
    at = units.bus[holding]
    buses = buses.edited(at, kind=BusKind.PV, vm_pu=set_points[holding])
    slack = np.arange(len(nodes.declared))  # the node of each bus's first machine, if it has one
    slack[nodes.parent[at]] = at
    slack = slack[nodes.declared == BusKind.SLACK]
    return buses.edited(slack[buses.live[slack]], kind=BusKind.SLACK, generates=True)


def _regulated_buses(case: Case, grid: Grid) -> Ints:
    """By unit, the position of the bus whose voltage it is to hold."""
    regulated = grid.generators.bus.copy()
    for unit, number in enumerate(case["generator"].whole("ireg").tolist()):
        if grid.has_bus(number) and grid.buses.kind[grid.position(number)] <= BusKind.PV:
            regulated[unit] = grid.position(number)
    return np.where(
        grid.buses.kind[grid.generators.bus] == BusKind.PV, regulated, grid.generators.bus
    )


def _notes(case: Case, nodes: Nodes, devices: Devices) -> list[str]:
    notes, table = [], case["transformer"]
    idle: dict[str, Flags] = {
        TITLES[name]: ~case[name].in_service
        for name in ("generator", "load", "fixshunt", "swshunt")
    }
    if phrases := [tally(rows, noun) for noun, rows in (idle | devices.idle).items() if rows.any()]:
        notes.append(f"Left out {listed(phrases, most=len(phrases))}: out of service.")
    machine = case["generator"]
    if (stray := machine.in_service & (nodes.declared[nodes.bus_of(machine)] == BusKind.PQ)).any():
        notes.append(f"Left out {tally(stray, 'generator')}, as PSS/E does: the bus is of type 1.")
    adjustable = np.any([table.whole(f"cod{side}") > 0 for side in "123"], axis=0)
    kept = {"switched shunt": case["swshunt"].in_service, "adjustable transformer": adjustable}
    if phrases := [tally(rows, noun) for noun, rows in kept.items() if rows.any()]:
        notes.append(f"Kept {listed(phrases)} at the stored setting.")
    unused = [counted(len(case[n]), f"{TITLES[n]} record") for n in _WITHOUT_EFFECT if len(case[n])]
    if unused:
        notes.append(f"Left out {listed(unused)}: they carry no power.")
    return notes
