"""A grid as a pandapower net, with its nodes and switches. A bus's number is its index."""

import warnings
from typing import Any

import numpy as np
import pandapower as pp

from flier.arrays import Floats, Ints, Phasors
from flier.grid.export.circuits import circuits_of, with_all_power_accounted
from flier.grid.network import BusKind, Grid
from flier.grid.substations import node_loads, node_shunts, positions, standing_at
from flier.grid.switchgear import NO_END, NO_NODE

_UNKNOWN_KV = 100.0
_NO_LIMIT_KA = 99999.0  # as pandapower's own converters write it


def as_json(grid: Grid) -> str:
    with warnings.catch_warnings(action="ignore"):
        return str(pp.to_json(_Writer(with_all_power_accounted(grid)).net))


class _Writer:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.net = pp.create_empty_network(grid.name, sn_mva=grid.base_mva)
        self._kv = np.where(grid.buses.base_kv > 0, grid.buses.base_kv, _UNKNOWN_KV)
        self._buses()
        self._generators()
        self._switches(*self._branches())

    def _at(self, bus: Ints, node: Ints) -> Ints:
        """The index that equipment stands at: its node, if the bus has nodes."""
        rows = standing_at(self.grid, bus, node)
        numbers = np.append(self.grid.nodes.number, NO_NODE)
        return np.where(rows >= 0, numbers[rows], self.grid.buses.number[bus])

    def _buses(self) -> None:
        grid, buses, nodes = self.grid, self.grid.buses, self.grid.nodes
        whole = np.flatnonzero(nodes.rows(buses.number) < 0)
        bus = np.concatenate([whole, positions(grid, nodes.number)])
        index = np.concatenate([buses.number[whole], nodes.number])
        busbar = np.concatenate([~buses.internal[whole], nodes.busbar])
        names = [*buses.name[whole], *nodes.name]
        limits = {"min_vm_pu": buses.vm_min_pu[bus], "max_vm_pu": buses.vm_max_pu[bus]}
        # A node that is only switched off stays in service, so that its switches can close.
        pp.create_buses(
            self.net,
            len(bus),
            self._kv[bus],
            index,
            names,
            np.where(busbar, "b", "n"),
            in_service=buses.live[bus] | (nodes.rows(index) >= 0),
            **_where_given(limits),
        )
        self.net.bus["geo"] = [
            f'{{"coordinates": [{x}, {-y}], "type": "Point"}}' if np.isfinite(x + y) else None
            for x, y in buses.xy[bus].tolist()
        ]
        self.net.bus.sort_index(inplace=True)
        load = np.concatenate([buses.load_pu[whole], node_loads(grid)]) * grid.base_mva
        if (has := load != 0).any():
            pp.create_loads(self.net, index[has], load.real[has], load.imag[has])
        self._shunts(index, np.concatenate([buses.shunt_pu[whole], node_shunts(grid)]), "")

    def _shunts(self, index: Ints, admittance_pu: Phasors, name: str) -> None:
        drawn = admittance_pu.conj() * self.grid.base_mva
        if (has := drawn != 0).any():
            kv = self.net.bus.vn_kv[index[has]].to_numpy()
            pp.create_shunts(self.net, index[has], drawn.imag[has], drawn.real[has], kv, name=name)

    def _generators(self) -> None:
        buses, units, mva = self.grid.buses, self.grid.generators, self.grid.base_mva
        at, power, vm_pu = (
            self._at(units.bus, units.node),
            units.power_pu * mva,
            buses.vm_pu[units.bus],
        )
        kind = buses.kind[units.bus]
        holds = units.regulates & ((kind != BusKind.PQ) | ~units.in_service)
        slacks = np.flatnonzero(holds & units.in_service & (kind == BusKind.SLACK))
        feeds = slacks[np.unique(units.bus[slacks], return_index=True)[1]]
        limits = {
            "min_p_mw": units.p_min_pu * mva,
            "max_p_mw": units.p_max_pu * mva,
            "min_q_mvar": units.q_min_pu * mva,
            "max_q_mvar": units.q_max_pu * mva,
        }

        def common(rows: Any) -> dict[str, Any]:
            given = _where_given({column: values[rows] for column, values in limits.items()})
            return {"name": units.name[rows], "in_service": units.in_service[rows], **given}

        for unit in feeds.tolist():
            angle = np.degrees(buses.va_rad[units.bus[unit]])
            values = {column: each[0] for column, each in common([unit]).items()}
            pp.create_ext_grid(self.net, at[unit], vm_pu[unit], angle, **values)
        if len(rows := np.setdiff1d(np.flatnonzero(holds), feeds)):
            pp.create_gens(self.net, at[rows], power.real[rows], vm_pu[rows], **common(rows))
        if len(rows := np.flatnonzero(~holds)):
            pp.create_sgens(self.net, at[rows], power.real[rows], power.imag[rows], **common(rows))

    def _branches(self) -> tuple[Any, Ints]:
        """By branch, the letter of its table ("" for an impedance), and its index there."""
        net, branches, mva = self.net, self.grid.branches, self.grid.base_mva
        at, kv = self._at(branches.bus, branches.node), self._kv[branches.bus]
        circuits = circuits_of(self.grid, charged=~branches.transformer)
        series, spare = circuits.impedance_pu, circuits.spare_pu
        is_trafo = branches.transformer & ~circuits.one_way & (series.imag != 0)
        is_line = ~branches.transformer & ~circuits.one_way & (series.imag != 0)
        is_line &= (kv[:, 0] == kv[:, 1]) & (spare[:, 0] == spare[:, 1].real)
        index = np.zeros(len(branches), int)

        def common(rows: Any) -> dict[str, Any]:
            return {"name": branches.name[rows], "in_service": branches.in_service[rows]}

        if (rows := is_line).any():
            ohm = kv[rows, 0] ** 2 / mva
            ka = branches.rating_pu[rows] * mva / np.sqrt(3) / kv[rows, 0]
            index[rows] = pp.create_lines_from_parameters(
                net,
                *at[rows].T,
                length_km=1.0,
                r_ohm_per_km=series.real[rows] * ohm,
                x_ohm_per_km=series.imag[rows] * ohm,
                c_nf_per_km=circuits.charging_pu[rows] / ohm / (2e-9 * np.pi * net.f_hz),
                g_us_per_km=2e6 * spare.real[rows, 0] / ohm,
                max_i_ka=np.nan_to_num(ka, nan=_NO_LIMIT_KA),
                **common(rows),
            )
        if (rows := is_trafo).any():
            rating = np.nan_to_num(branches.rating_pu[rows], nan=1)
            percent = 100 * series[rows] * rating
            index[rows] = pp.create_transformers_from_parameters(
                net,
                *at[rows].T,
                sn_mva=rating * mva,
                vn_hv_kv=kv[rows, 0] * np.abs(circuits.tap[rows]),
                vn_lv_kv=kv[rows, 1],
                vkr_percent=percent.real,
                vk_percent=np.abs(percent) * np.sign(percent.imag),
                pfe_kw=0.0,
                i0_percent=0.0,
                shift_degree=np.degrees(branches.shift_rad[rows]),
                **common(rows),
            )
            running = rows & branches.in_service
            self._shunts(at[running].ravel(), spare[running].ravel(), "Magnetising current")
        if (rows := ~is_line & ~is_trafo).any():
            (ft, tf), (start, end) = (
                -1 / branches.y_far[rows].T,
                (branches.y_own + branches.y_far)[rows].T,
            )
            values = {"rft_pu": ft.real, "xft_pu": ft.imag, "rtf_pu": tf.real, "xtf_pu": tf.imag}
            values |= {
                "gf_pu": start.real,
                "bf_pu": start.imag,
                "gt_pu": end.real,
                "bt_pu": end.imag,
            }
            pp.create_impedances(net, *at[rows].T, sn_mva=mva, **values, **common(rows))
        return np.select([is_line, is_trafo], ["l", "t"], ""), index

    def _switches(self, table: Any, index: Ints) -> None:
        """A branch that is open is out of service, so its own switches tell nothing more."""
        grid, switches = self.grid, self.grid.switches
        at_end, branch = switches.end != NO_END, switches.end // 2
        ends = self._at(grid.branches.end_bus, grid.branches.node.ravel())
        kind = np.where(at_end, table[branch], "b")
        if (rows := kind != "").any():
            pp.create_switches(
                self.net,
                np.where(at_end, ends[switches.end], switches.node[:, 0])[rows],
                np.where(at_end, index[branch], switches.node[:, 1])[rows],
                kind[rows].tolist(),
                switches.closed[rows],
                np.where(switches.breaker, "CB", "DS")[rows].tolist(),
                switches.name[rows],
                switches.number[rows],
            )
        for coupler in grid.couplers:
            if coupler.from_split:
                halves = [grid.number(grid.position(bus)) for bus in (coupler.bus, coupler.other)]
                name = f"Split of bus {coupler.bus}"
                pp.create_switch(self.net, *halves, "b", closed=False, type="CB", name=name)


def _where_given(limits: dict[str, Floats]) -> dict[str, Any]:
    """The columns that hold any limit, with NaN for none."""
    finite = {name: np.isfinite(values) for name, values in limits.items()}
    return {
        name: np.where(finite[name], limits[name], np.nan) for name in limits if finite[name].any()
    }
