"""A pandapower net as a grid that solves to the voltages of pandapower's `runpp`."""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import FileError, NoSolutionError
from flier.grid.formats import pandapower_transformers as transformers
from flier.grid.formats.pandapower_branches import read_branches
from flier.grid.formats.pandapower_characteristics import looked_up
from flier.grid.formats.pandapower_nodes import Nodes
from flier.grid.formats.pandapower_tables import Net, Table
from flier.grid.formats.summary import finish, tally
from flier.grid.network import Buses, BusKind, Generators, Grid
from flier.grid.powerflow import solve_from_any_start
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
_MOST_LOAD_ROUNDS = 60


def to_grid(net: Net, name: str) -> Grid:
    for table in map(net.__getitem__, _UNSUPPORTED):
        table.refuse(table.in_service, "is in service, and such devices are not modelled")
    nodes = Nodes(net)
    branches, open_ended = read_branches(net, nodes)
    buses = _with_set_points(net, nodes, _with_injections(net, nodes))
    buses = replace(buses, shunt_pu=_shunts(net, nodes) + open_ended)
    grid = Grid(name, net.base_mva, buses, branches, aliases=nodes.aliases())
    grid = replace(grid, generators=_generators(net, nodes))
    grid = finish(grid, "a pandapower net", _notes(net, grid))
    if couplers := nodes.couplers(grid.buses.live):
        note = f"Open bus-bus switches give {counted(len(couplers), 'merge candidate')}."
        grid = replace(grid, couplers=couplers, notes=(*grid.notes, note))
    return _with_loads_at_their_voltage(net, nodes, grid)


def _by_bus(nodes: Nodes, table: Table, values: Phasors | Floats, column: str = "bus") -> Phasors:
    total, active = np.zeros(len(nodes.buses), complex), nodes.active(table, column)
    np.add.at(total, nodes.at(table, column)[active], values[active])
    return total


def _power(table: Table) -> Phasors:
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


def _with_injections(net: Net, nodes: Nodes) -> Buses:
    load_mva: Phasors = np.zeros(len(nodes.buses), complex)
    generation_mva = load_mva.copy()
    generates = np.zeros(len(nodes.buses), bool)
    for table in map(net.__getitem__, ("load", "motor", "asymmetric_load", "ward", "xward")):
        load_mva += _by_bus(nodes, table, _power(table))
    for table in map(net.__getitem__, ("gen", "sgen", "asymmetric_sgen")):
        generation_mva += _by_bus(nodes, table, _power(table))
        generates[nodes.at(table)[nodes.active(table)]] = True

    storage = net["storage"]
    stored = _power(storage)
    load_mva += _by_bus(nodes, storage, stored * (stored.real >= 0))
    generation_mva -= _by_bus(nodes, storage, stored * (stored.real < 0))
    generates[nodes.at(storage)[nodes.active(storage) & (stored.real < 0)]] = True

    link = net["dcline"]
    set_mw = link.numbers("p_mw")
    sent = np.abs(set_mw).astype(complex)
    received = sent * (1 - link.numbers("loss_percent", 0) / 100) - link.numbers("loss_mw", 0)
    generation_mva += _by_bus(nodes, link, np.where(set_mw > 0, -sent, received), "from_bus")
    generation_mva += _by_bus(nodes, link, np.where(set_mw > 0, received, -sent), "to_bus")
    return replace(
        nodes.buses,
        load_pu=load_mva / net.base_mva,
        generation_pu=generation_mva / net.base_mva,
        generates=generates,
    )


def _generators(net: Net, nodes: Nodes) -> Generators:
    units = Generators.create()
    for table in map(net.__getitem__, ("ext_grid", "gen", "sgen")):
        more = Generators.create(
            nodes.at(table),
            0 if table.name == "ext_grid" else _power(table) / net.base_mva,
            name=table.texts("name"),
            in_service=nodes.active(table),
            regulates=table.name != "sgen",
            governed=table.name != "sgen",
            p_min_pu=table.limit("min_p_mw", -np.inf) / net.base_mva,
            p_max_pu=table.limit("max_p_mw", np.inf) / net.base_mva,
            q_min_pu=table.limit("min_q_mvar", -np.inf) / net.base_mva,
            q_max_pu=table.limit("max_q_mvar", np.inf) / net.base_mva,
        )
        units = units.joined(more)
    return units


def _with_set_points(net: Net, nodes: Nodes, buses: Buses) -> Buses:
    gen, feed, link, ward = net["gen"], net["ext_grid"], net["dcline"], net["xward"]
    holders: list[tuple[Ints, Flags, Floats]] = [
        *((nodes.at(each), nodes.active(each), each.positive("vm_pu")) for each in (gen, feed)),
        *(
            (
                nodes.at(link, f"{end}_bus"),
                nodes.active(link, f"{end}_bus"),
                link.positive(f"vm_{end}_pu"),
            )
            for end in ("from", "to")
        ),
        (nodes.ward_sources, nodes.active(ward), ward.positive("vm_pu")),
    ]
    held = np.concatenate([at[active] for at, active, _ in holders])
    vm_pu = np.concatenate([values[active] for _, active, values in holders])
    buses = buses.edited(held, kind=BusKind.PV, generates=True, vm_pu=vm_pu)
    if len(disputed := np.unique(buses.number[held[~np.isclose(buses.vm_pu[held], vm_pu)]])):
        raise FileError(f"The voltage set points at bus {listed(disputed)} disagree.")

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


def _with_loads_at_their_voltage(net: Net, nodes: Nodes, grid: Grid) -> Grid:
    """Fix constant-impedance and constant-current loads at the power they draw when solved."""
    load = net["load"]
    power = _power(load) / net.base_mva

    def part(kind: str) -> Phasors:
        both = load.numbers(f"const_{kind}_percent", 0)
        p, q = (load.numbers(f"const_{kind}_{each}_percent", both) / 100 for each in "pq")
        return _by_bus(nodes, load, power.real * p + 1j * power.imag * q)

    impedance, current, nominal = part("z"), part("i"), grid.buses.load_pu
    if net.options.get("voltage_depend_loads") is False or not (impedance.any() or current.any()):
        return grid
    note = "Voltage-dependent loads are fixed at the power that they draw in the solved network."
    for _ in range(_MOST_LOAD_ROUNDS):
        grid = solve_from_any_start(grid)
        vm = grid.buses.vm_pu
        drawn = nominal + impedance * (vm**2 - 1) + current * (vm - 1)
        if np.allclose(drawn, grid.buses.load_pu, rtol=1e-9, atol=0):
            return replace(grid, notes=(*grid.notes, note))
        grid = replace(grid, buses=replace(grid.buses, load_pu=drawn))
    raise NoSolutionError(f"The voltage-dependent loads of {grid.name} do not settle.")


def _notes(net: Net, grid: Grid) -> list[str]:
    notes = []
    if grid.aliases:
        fused = counted(len(grid.aliases), "more bus", "more buses")
        notes.append(
            f"Closed bus-bus switches fuse {fused} into these. Their numbers can still be used."
        )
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
