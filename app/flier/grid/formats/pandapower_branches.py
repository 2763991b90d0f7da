"""The branches of a pandapower net: lines, transformers, impedances, wards and lossy switches."""

from dataclasses import fields, replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.grid.formats import pandapower_transformers as transformers
from flier.grid.formats.pandapower_nodes import Nodes
from flier.grid.formats.pandapower_tables import ElementTable, Net, as_number
from flier.grid.network import Branches
from flier.grid.switchgear import NO_END

_Part = tuple[Branches, Flags]  # with (k, 2) flags for the ends that are open
_NO_LIMIT_KA = 9999  # pandapower's converters write a row of nines where a case has no rating


def read_branches(net: Net, nodes: Nodes) -> tuple[Branches, Phasors, Flags]:
    """The branches; by bus, the admittance of those open at their other end only; and the ties.

    A branch that is open at one end is out of service, but still draws its charging current.
    """
    parts = [
        _lines(net, nodes),
        _two_winding(net, nodes),
        *(_three_winding(net, nodes, side) for side in transformers.SIDES),
        *((each(net, nodes), None) for each in (_impedances, _wards, _switches)),
    ]
    columns = {
        column.name: np.concatenate([getattr(part, column.name) for part, _ in parts])
        for column in fields(Branches)
    }
    branches = Branches(**columns)
    opened = np.vstack([np.zeros(p.bus.shape, bool) if ends is None else ends for p, ends in parts])
    dark = ~nodes.buses.live[branches.bus]
    is_line = np.arange(len(branches)) < len(net["line"])
    energised = branches.in_service & (is_line | ~dark.any(axis=1))
    if net.options.get("neglect_open_switch_branches") is True:
        energised &= ~opened.any(axis=1)
    opened |= dark

    feeding = energised[:, None] & ~opened & opened[:, ::-1]
    drawn = branches.y_own - branches.y_far.prod(axis=1, keepdims=True) / branches.y_own[:, ::-1]
    shunt = np.zeros(len(nodes.buses), complex)
    np.add.at(shunt, branches.bus[feeding], drawn[feeding])
    in_service = energised & ~opened.any(axis=1)
    ties, row = branches.reactance_pu == 0, np.arange(1, len(branches) + 1)
    reactance = np.where(ties, 1, branches.reactance_pu)
    branches = replace(branches, row=row, in_service=in_service, reactance_pu=reactance)
    return branches, shunt, ties & in_service


def switched_ends(net: Net, nodes: Nodes, branches: Branches) -> Ints:
    """By switch, the branch end that it lies at, or NO_END."""
    switch, first = net["switch"], 0
    end, at = np.full(len(switch), NO_END), switch.numbers("bus")
    for kind, table in ("l", "line"), ("t", "trafo"), *[("t3", "trafo3w")] * 3:
        rows = net[table].rows_of(switch.numbers("element"))
        chosen = np.flatnonzero((switch.texts("et") == kind) & (rows >= 0))
        for side in 0, 1:
            ends = 2 * (first + rows[chosen]) + side
            here = nodes.buses.number[branches.end_bus[ends]] == at[chosen]
            end[chosen[here]] = ends[here]
        first += len(net[table])
    return end


def _two_ports(
    table: ElementTable,
    ends: Ints,
    series: Phasors,
    shunts: Phasors | float = 0,
    ratio: Phasors | None = None,
    suffix: str = "",
) -> Branches:
    """Pi circuits, whose series impedance is (k,), or (k, 2) when it differs by end.

    A tie of no impedance is marked by a reactance of 0.
    """
    series = np.column_stack([series, series]) if series.ndim == 1 else series
    unsound = (series == 0) | ~np.isfinite(series)
    ties = (series == 0).all(axis=1) & (table.name in ("line", "impedance"))
    table.refuse(unsound.any(axis=1) & ~ties & table.in_service, "has no impedance")
    series = np.where(unsound, 1j, series)
    turns = np.ones(series.shape, complex)
    turns[:, 0] = 1 if ratio is None else ratio
    names = [
        (name or f"{table.name} {index}") + suffix
        for name, index in zip(table.texts("name"), table.index, strict=True)
    ]
    branches = Branches.from_pi(
        ends[:, 0],
        ends[:, 1],
        series[:, 0],
        tap=turns[:, 0],
        in_service=table.in_service,
        transformer=ratio is not None,
        name=np.array(names, object),
    )
    own = (1 / series + shunts) / np.abs(turns) ** 2
    far = -1 / (series * turns.conj() * turns[:, ::-1])
    return replace(branches, y_own=own, y_far=far, reactance_pu=branches.reactance_pu * ~ties)


def _rated(net: Net, table: ElementTable, branches: Branches, mva: Floats) -> Branches:
    """With the rating that pandapower's `loading_percent` refers to."""
    mva = mva * table.limit("df", 1) * table.limit("parallel", 1)
    return replace(branches, rating_pu=np.where(mva > 0, mva / net.base_mva, np.nan))


def _thermal_mva(nodes: Nodes, ends: Ints, ka: Floats) -> Floats:
    return np.where(ka < _NO_LIMIT_KA, np.sqrt(3) * nodes.buses.base_kv[ends[:, 0]] * ka, np.nan)


def _ends(nodes: Nodes, table: ElementTable, *columns: str) -> Ints:
    return np.column_stack([nodes.at(table, column) for column in columns])


def _opened(net: Net, kind: str, table: ElementTable, *columns: str) -> Flags:
    """For each row and each of its bus columns, whether a switch is open there."""
    switch = net["switch"]
    is_open = (switch.texts("et") == kind) & ~switch.flags("closed", default=True)
    rows, at = switch.rows_in(table, "element", is_open)[is_open], switch.numbers("bus")[is_open]
    here = np.column_stack([table.numbers(column)[rows] == at for column in columns])
    astray = is_open.copy()
    astray[is_open] = ~here.any(axis=1)
    switch.refuse(astray, f"is at a bus that its {table.name} does not reach")
    opened = np.zeros((len(table), len(columns)), bool)
    np.logical_or.at(opened, rows, here)
    return opened


def _lines(net: Net, nodes: Nodes) -> _Part:
    line, columns = net["line"], ("from_bus", "to_bus")
    ends, km, parallel = (
        _ends(nodes, line, *columns),
        line.numbers("length_km"),
        line.positive("parallel", 1),
    )
    base_ohm = nodes.buses.base_kv[ends[:, 0]] ** 2 / net.base_mva
    series = line.phasors("r_ohm_per_km", "x_ohm_per_km") * km / parallel / base_ohm
    siemens_per_km = 1e-6 * line.numbers("g_us_per_km", 0) + (
        2e-9j * np.pi * net.frequency_hz * line.numbers("c_nf_per_km")
    )
    shunts = np.outer(siemens_per_km * km * parallel * base_ohm, [0.5, 0.5])
    mva = _thermal_mva(nodes, ends, line.limit("max_i_ka"))
    branches = _rated(net, line, _two_ports(line, ends, series, shunts), mva)
    return branches, _opened(net, "l", line, *columns)


def _two_winding(net: Net, nodes: Nodes) -> _Part:
    table, columns = net["trafo"], ("hv_bus", "lv_bus")
    ends = _ends(nodes, table, *columns)
    circuit = transformers.two_winding(net).two_port(net, nodes.buses.base_kv[ends])
    branches = _rated(net, table, _two_ports(table, ends, *circuit), table.limit("sn_mva"))
    return branches, _opened(net, "t", table, *columns)


def _three_winding(net: Net, nodes: Nodes, side: str) -> _Part:
    table, sides = net["trafo3w"], transformers.SIDES
    opened = _opened(net, "t3", table, *(f"{each}_bus" for each in sides))[:, sides.index(side)]
    order = slice(None, None, 1 if side == "hv" else -1)
    ends = np.column_stack([nodes.at(table, f"{side}_bus"), nodes.stars])[:, order]
    circuit = transformers.three_winding(net, side).two_port(net, nodes.buses.base_kv[ends])
    branches = _two_ports(table, ends, *circuit, suffix=f" ({side})")
    branches = _rated(net, table, branches, table.limit(f"sn_{side}_mva"))
    return branches, np.column_stack([opened, np.zeros_like(opened)])[:, order]


def _impedances(net: Net, nodes: Nodes) -> Branches:
    table = net["impedance"]
    rating = table.positive("sn_mva")[:, None] / net.base_mva
    series = np.column_stack([table.phasors(f"r{way}_pu", f"x{way}_pu") for way in ("ft", "tf")])
    shunts = np.column_stack([table.phasors(f"g{end}_pu", f"b{end}_pu", 0) for end in "ft"])
    ends = _ends(nodes, table, "from_bus", "to_bus")
    return _two_ports(table, ends, series / rating, shunts * rating)


def _wards(net: Net, nodes: Nodes) -> Branches:
    table = net["xward"]
    ends = np.column_stack([nodes.at(table), nodes.ward_sources])
    base_ohm = nodes.buses.base_kv[ends[:, 0]] ** 2 / net.base_mva
    return _two_ports(table, ends, table.phasors("r_ohm", "x_ohm") / base_ohm)


def _switches(net: Net, nodes: Nodes) -> Branches:
    switch, lossy = net["switch"], nodes.impedance_switches
    ends = nodes.switch_rows
    direction = complex(as_number(net.options.get("switch_rx_ratio", 2)), 1)
    size = switch.numbers("z_ohm", 0) * net.base_mva / nodes.buses.base_kv[ends[:, 0]] ** 2
    series = np.where(lossy, size * np.exp(1j * np.angle(direction)), 1j)
    mva = _thermal_mva(nodes, ends, switch.limit("in_ka"))
    return _rated(net, switch, _two_ports(switch, ends, series), mva).take(lossy)
