"""A pandapower net as a grid that solves to the voltages of pandapower's `runpp`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.errors import FileError
from flier.grid.formats import pandapower_transformers as transformers
from flier.grid.formats.fusing import fused, with_ties
from flier.grid.formats.pandapower_branches import read_branches, switched_ends
from flier.grid.formats.pandapower_characteristics import looked_up
from flier.grid.formats.pandapower_nodes import Nodes
from flier.grid.formats.pandapower_tables import ElementTable, Net
from flier.grid.formats.settling import VoltageLoads, with_loads_settled
from flier.grid.formats.summary import finish, tally
from flier.grid.network import Buses, BusKind, Generators, Grid
from flier.wording import counted, listed

_UNSUPPORTED = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc")
_IGNORED_OPTIONS = (
    "enforce_q_lims", "enforce_p_lims", "distributed_slack", "consider_line_temperature", "tdpf",
)  # fmt: skip
_ELEMENTS = {
    "ext_grid": "external grid", "gen": "generator", "sgen": "static generator", "load": "load",
    "motor": "motor", "storage": "storage unit", "shunt": "shunt", "ward": "ward",
    "xward": "extended ward", "dcline": "DC line",
}  # fmt: skip


def to_grid(
    net: Net, name: str, origin: str = "a pandapower net", notes: Sequence[str] = ()
) -> Grid:
    for table in map(net.__getitem__, _UNSUPPORTED):
        table.refuse(table.in_service, "is in service, and such devices are not modelled")
    nodes = Nodes(net)
    branches, open_ended, ties = read_branches(net, nodes)
    units, set_points = _generators(net, nodes)
    n, running = len(nodes.buses), units.in_service
    buses = replace(
        nodes.buses,
        load_pu=_loads(net, nodes),
        generation_pu=sums(units.bus, units.power_pu, n),
        generates=np.bincount(units.bus[running], minlength=n) > 0,
        shunt_pu=_shunts(net, nodes) + open_ended,
    )
    holding = running & units.regulates
    buses = buses.edited(units.bus[holding], kind=BusKind.PV, vm_pu=set_points[holding])
    switches = nodes.switches(net, switched_ends(net, nodes, branches))
    grid = Grid(name, net.base_mva, _with_slacks(net, nodes, buses), branches)
    grid = replace(grid, generators=units, switches=switches)
    grid = fused(with_ties(grid, ties, net["switch"].index.max(initial=-1) + 1), nodes.busbar)
    at = grid.generators.bus[holding]
    if len(disputed := at[~np.isclose(grid.buses.vm_pu[at], set_points[holding])]):
        numbers = listed(np.unique(grid.buses.number[disputed]))
        raise FileError(f"The voltage set points at bus {numbers} disagree.")
    grid = finish(grid, origin, [*_notes(net, grid), *notes])
    if net.options.get("voltage_depend_loads") is False:
        return grid
    return with_loads_settled(grid, _voltage_loads(net, nodes, buses))


def _by_bus(
    nodes: Nodes, table: ElementTable, values: Phasors | Floats, column: str = "bus"
) -> Phasors:
    total, active = np.zeros(len(nodes.buses), complex), nodes.active(table, column)
    np.add.at(total, nodes.at(table, column)[active], values[active])
    return total


def _power(table: ElementTable) -> Phasors:
    if table.name.startswith("asymmetric"):
        power = np.sum([table.phasors(f"p_{x}_mw", f"q_{x}_mvar", 0) for x in "abc"], axis=0)
    elif table.name == "motor":
        share = table.numbers("loading_percent", 100) / table.positive("efficiency_percent", 100)
        tan_phi = np.tan(np.arccos(table.positive("cos_phi")))
        power = table.numbers("pn_mech_mw") * share * (1 + 1j * tan_phi)
    elif table.name.endswith("ward"):
        power = table.phasors("ps_mw", "qs_mvar")
    else:
        power = table.numbers("p_mw") + 1j * (table.name != "gen") * table.numbers("q_mvar", 0)
    return np.asarray(power * table.numbers("scaling", 1), complex)


def _loads(net: Net, nodes: Nodes) -> Phasors:
    stored = _power(net["storage"])
    load_mva = _by_bus(nodes, net["storage"], stored * (stored.real >= 0))
    for table in map(net.__getitem__, ("load", "motor", "asymmetric_load", "ward", "xward")):
        load_mva += _by_bus(nodes, table, _power(table))
    return load_mva / net.base_mva


def _generators(net: Net, nodes: Nodes) -> tuple[Generators, Floats]:
    """Everything that generates or holds a voltage, and the set point of each."""
    parts: list[tuple[Generators, Floats]] = []

    def add(table: ElementTable, mva: Phasors, at: Ints, active: Flags, holds: str = "") -> None:
        units = Generators.create(
            at,
            mva / net.base_mva,
            name=table.texts("name"),
            in_service=active,
            regulates=bool(holds),
            governed=table.name in ("ext_grid", "gen"),
        )
        if table.name in ("ext_grid", "gen", "sgen"):
            units = replace(
                units,
                p_min_pu=table.limit("min_p_mw", -np.inf) / net.base_mva,
                p_max_pu=table.limit("max_p_mw", np.inf) / net.base_mva,
                q_min_pu=table.limit("min_q_mvar", -np.inf) / net.base_mva,
                q_max_pu=table.limit("max_q_mvar", np.inf) / net.base_mva,
            )
        kept = active | (table.name != "storage")  # a store that charges is a load
        set_points = table.positive(holds) if holds else np.ones(len(table))
        parts.append((units.take(kept), set_points[kept]))

    feed, storage, link, ward = (net[each] for each in ("ext_grid", "storage", "dcline", "xward"))
    add(feed, np.zeros(len(feed), complex), nodes.at(feed), nodes.active(feed), "vm_pu")
    for table in map(net.__getitem__, ("gen", "sgen", "asymmetric_sgen")):
        add(
            table,
            _power(table),
            nodes.at(table),
            nodes.active(table),
            "vm_pu" * (table.name == "gen"),
        )
    given = -_power(storage)
    add(storage, given, nodes.at(storage), nodes.active(storage) & (given.real > 0))
    set_mw = link.numbers("p_mw")
    sent = np.abs(set_mw).astype(complex)
    received = sent * (1 - link.numbers("loss_percent", 0) / 100) - link.numbers("loss_mw", 0)
    for end, sends in ("from", set_mw > 0), ("to", set_mw <= 0):
        at, active = nodes.at(link, f"{end}_bus"), nodes.active(link, f"{end}_bus")
        add(link, np.where(sends, -sent, received), at, active, f"vm_{end}_pu")
    add(ward, np.zeros(len(ward), complex), nodes.ward_sources, nodes.active(ward), "vm_pu")
    units, set_points = zip(*parts, strict=True)
    return reduce(Generators.joined, units), np.concatenate(set_points)


def _with_slacks(net: Net, nodes: Nodes, buses: Buses) -> Buses:
    gen, feed = net["gen"], net["ext_grid"]
    # Unknown angles send the solver straight to its DC start, which allows for vector groups.
    buses = replace(buses, va_rad=np.full(len(buses), np.nan))
    slack_generators = nodes.at(gen)[nodes.active(gen) & gen.flags("slack")]
    buses = buses.edited(slack_generators, kind=BusKind.SLACK, va_rad=0)
    angle = np.radians(feed.numbers("va_degree", 0))[nodes.active(feed)]
    angle = angle * (net.options.get("calculate_voltage_angles") is not False)
    return buses.edited(nodes.at(feed)[nodes.active(feed)], kind=BusKind.SLACK, va_rad=angle)


def _shunts(net: Net, nodes: Nodes) -> Phasors:
    shunt, bus_kv = net["shunt"], nodes.buses.base_kv
    p: Floats = shunt.numbers("p_mw") * shunt.numbers("step", 1)
    q: Floats = shunt.numbers("q_mvar") * shunt.numbers("step", 1)
    if (tabulated := shunt.flags("step_dependency_table") & shunt.in_service).any():
        steps = net["shunt_characteristic_table"]
        p = looked_up(shunt, "step", tabulated, steps, "p_mw", p)
        q = looked_up(shunt, "step", tabulated, steps, "q_mvar", q)
    own_kv = bus_kv[nodes.at(shunt)]
    drawn_mva = _by_bus(
        nodes, shunt, (p + 1j * q) * (own_kv / shunt.positive("vn_kv", own_kv)) ** 2
    )
    for ward in net["ward"], net["xward"]:
        drawn_mva += _by_bus(nodes, ward, ward.phasors("pz_mw", "qz_mvar"))
    admittance = drawn_mva.conj() / net.base_mva
    admittance[nodes.stars] += transformers.star_point_shunt(net, bus_kv[nodes.stars])
    return admittance


def _voltage_loads(net: Net, nodes: Nodes, buses: Buses) -> VoltageLoads:
    load = net["load"]
    power = _power(load) / net.base_mva

    def part(kind: str) -> Phasors:
        both = load.numbers(f"const_{kind}_percent", 0)
        p, q = (load.numbers(f"const_{kind}_{each}_percent", both) / 100 for each in "pq")
        return _by_bus(nodes, load, power.real * p + 1j * power.imag * q)

    return VoltageLoads(buses.number, buses.load_pu, part("i"), part("z"))


def _notes(net: Net, grid: Grid) -> list[str]:
    notes = []
    if grid.buses.internal.any():
        notes.append(
            f"Added {tally(grid.buses.internal, 'internal node')} for three-winding transformers "
            "and extended wards."
        )
    idle = {noun: ~net[name].in_service for name, noun in _ELEMENTS.items()}
    if phrases := [tally(rows, noun) for noun, rows in idle.items() if rows.any()]:
        notes.append(f"Left out {listed(phrases, most=len(phrases))}: out of service.")
    if (links := net["dcline"].in_service).any():
        notes.append(f"Took {tally(links, 'DC line')} as fixed injections that hold their voltage.")
    if controllers := len(net["controller"]):
        notes.append(f"Left out {counted(controllers, 'controller')}: settings stay as saved.")
    if ignored := [option for option in _IGNORED_OPTIONS if net.options.get(option) is True]:
        notes.append(f"Left out the saved option {listed(ignored)}: not modelled.")
    return notes
