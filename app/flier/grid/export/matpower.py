"""A grid as a MATPOWER case. It has buses and no nodes, so a split bus is two buses."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from flier.arrays import Floats, Phasors, sums
from flier.grid.export.circuits import Circuits, circuits_of, with_all_power_accounted
from flier.grid.formats.names import tidy
from flier.grid.network import Grid
from flier.wording import counted

_NO_LIMIT = 1e9  # MATPOWER shares reactive power by range, which infinity would spoil
_HEADINGS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max "
    "ramp_agc ramp_10 ramp_30 ramp_q apf",
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax",
}


def as_case(grid: Grid, function: str) -> str:
    grid = with_all_power_accounted(grid)
    circuits, buses = circuits_of(grid), grid.buses
    number = np.where(buses.number == 0, grid.unused_number, buses.number)
    remarks = [f"{tidy(grid.name)}, as solved by FLiER."]
    if 0 in buses.number:
        remarks.append(f"Bus 0 is bus {grid.unused_number} here: MATPOWER counts from 1.")
    if count := int(np.count_nonzero(circuits.one_way)):
        remarks.append(
            f"The impedance of {counted(count, 'branch', 'branches')} differs by direction. "
            "A load at the from bus makes up for it, at this solution only."
        )
    tables = {
        "bus": _bus_columns(grid, circuits, number * 1.0),
        "gen": _gen_columns(grid, number * 1.0),
        "branch": _branch_columns(grid, circuits, number * 1.0),
    }
    name = re.sub(r"\W", "_", function, flags=re.ASCII)
    lines = [f"function mpc = {name if name[:1].isalpha() else 'case_' + name}"]
    lines += [f"% {remark}" for remark in remarks]
    lines += ["mpc.version = '2';", f"mpc.baseMVA = {_row([grid.base_mva])};"]
    for table, columns in tables.items():
        rows = np.column_stack(np.broadcast_arrays(*columns)).tolist()
        lines += ["", "%\t" + "\t".join(_HEADINGS[table].split()), f"mpc.{table} = ["]
        lines += [*(f"\t{_row(row)};" for row in rows), "];"]
    if any(buses.name):
        quoted = (tidy(each).replace("'", "''") for each in buses.name)
        lines += ["", "mpc.bus_name = {", *(f"\t'{each}';" for each in quoted), "};"]
    return "\n".join([*lines, ""])


def _row(values: Iterable[float]) -> str:
    return "\t".join(
        f"{v:.0f}" if v.is_integer() else f"{v:.15g}" for v in (x + 0.0 for x in values)
    )


def _one_way_loads(grid: Grid, circuits: Circuits) -> Phasors:
    branches = grid.branches
    start, end = grid.buses.voltage[branches.bus].T
    lacking = branches.y_far[:, 0] + 1 / circuits.impedance_pu / circuits.tap.conj()
    power: Phasors = start * np.conj(lacking * end) * (circuits.one_way & branches.in_service)
    return sums(branches.bus[:, 0], power, len(grid.buses))


def _bus_columns(grid: Grid, circuits: Circuits, number: Floats) -> list[Any]:
    buses, branches = grid.buses, grid.branches
    spare = (circuits.spare_pu * branches.in_service[:, None]).ravel()
    shunt = (buses.shunt_pu + sums(branches.end_bus, spare, len(buses))) * grid.base_mva
    load = (buses.load_pu + _one_way_loads(grid, circuits)) * grid.base_mva
    return [
        *(number, buses.kind * 1.0, load.real, load.imag, shunt.real, shunt.imag, 1),
        *(buses.vm_pu, np.degrees(buses.va_rad), buses.base_kv, 1),
        *(np.nan_to_num(buses.vm_max_pu, nan=2), np.nan_to_num(buses.vm_min_pu)),
    ]


def _gen_columns(grid: Grid, number: Floats) -> list[Any]:
    units, mva = grid.generators, grid.base_mva
    q_max, q_min, p_max, p_min = (
        (limit * mva).clip(-_NO_LIMIT, _NO_LIMIT)
        for limit in (units.q_max_pu, units.q_min_pu, units.p_max_pu, units.p_min_pu)
    )
    power = units.power_pu * mva
    q_max, q_min = (np.where(units.regulates, limit, power.imag) for limit in (q_max, q_min))
    return [
        *(number[units.bus], power.real, power.imag, q_max, q_min, grid.buses.vm_pu[units.bus]),
        *(mva, units.in_service * 1.0, p_max, p_min, *[0] * 11),
    ]


def _branch_columns(grid: Grid, circuits: Circuits, number: Floats) -> list[Any]:
    branches, impedance = grid.branches, circuits.impedance_pu
    return [
        *(*number[branches.bus].T, impedance.real, impedance.imag, circuits.charging_pu),
        *(np.nan_to_num(branches.rating_pu) * grid.base_mva, 0, 0),
        *(np.abs(circuits.tap) * branches.transformer, np.degrees(branches.shift_rad)),
        *(branches.in_service * 1.0, -360, 360),
    ]
