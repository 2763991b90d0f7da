"""The nodes of a pandapower net: its buses, before closed switches fuse them."""

from typing import Any

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import FileError, FlierError
from flier.grid.formats.names import on_the_map
from flier.grid.formats.pandapower_tables import ElementTable, Net, as_number, parse_json
from flier.grid.network import Buses, BusKind
from flier.grid.switchgear import NO_END, Switches

_NOT_BREAKERS = ("DS", "LBS", "LS")


class Nodes:
    """The buses in the file's order, then a node for each star point and extended ward."""

    def __init__(self, net: Net) -> None:
        self._bus, switch = net["bus"], net["switch"]
        if not len(self._bus):
            raise FileError("The bus table is empty.")
        between_buses, closed = switch.texts("et") == "b", switch.flags("closed", default=True)
        self.switch_rows = np.column_stack(
            [switch.rows_in(self._bus, column, between_buses) for column in ("bus", "element")]
        )
        self._usable = between_buses & self._bus.in_service[self.switch_rows].all(axis=1)
        self.impedance_switches = self._usable & closed & (switch.numbers("z_ohm", 0) > 0)
        self.stars = len(self._bus) + np.arange(len(net["trafo3w"]))
        self.ward_sources = len(self._bus) + len(self.stars) + np.arange(len(net["xward"]))
        self.buses = self._bare_buses(net)
        self.busbar: Flags = np.zeros(len(self.buses), bool)
        self.busbar[: len(self._bus)] = np.isin(self._bus.texts("type"), ("b", "db"))

    def at(self, table: ElementTable, column: str = "bus") -> Ints:
        """The position of the bus that each row names."""
        return table.rows_in(self._bus, column)

    def active(self, table: ElementTable, column: str = "bus") -> Flags:
        return table.in_service & self.buses.live[self.at(table, column)]

    def switches(self, net: Net, end: Ints) -> Switches:
        """`end` is the branch end of each switch that is not between buses."""
        switch, at_branch = net["switch"], end != NO_END
        rows = np.where(at_branch[:, None], self.switch_rows[:, :1], self.switch_rows)
        return Switches.create(
            switch.index,
            self.buses.number[rows],
            name=switch.texts("name"),
            end=end,
            closed=switch.flags("closed", default=True),
            breaker=~np.isin(switch.texts("type"), _NOT_BREAKERS),
        ).take(at_branch | self._usable & ~self.impedance_switches)

    def _bare_buses(self, net: Net) -> Buses:
        bus, stars, wards = self._bus, net["trafo3w"], net["xward"]
        parents = np.concatenate([stars.rows_in(bus, "hv_bus"), wards.rows_in(bus, "bus")])
        names = [f"Star point of trafo3w {index}" for index in stars.index]
        names += [f"Source of xward {index}" for index in wards.index]
        live = np.concatenate([bus.in_service, stars.in_service, wards.in_service])
        low, high = bus.limit("min_vm_pu"), bus.limit("max_vm_pu")  # 0 and 2 stand for none
        return Buses.create(
            np.concatenate([bus.index, bus.index.max() + 1 + np.arange(len(parents))]),
            np.where(live, BusKind.PQ, BusKind.DEENERGISED),
            name=np.array([*bus.texts("name"), *names], object),
            base_kv=bus.positive("vn_kv")[np.concatenate([np.arange(len(bus)), parents])],
            internal=np.arange(len(live)) >= len(bus),
        ).edited(
            slice(len(bus)),
            xy=_coordinates(net),
            vm_min_pu=np.where(low > 0, low, np.nan),
            vm_max_pu=np.where((high > 0) & (high < 2), high, np.nan),
            stored_pu=_results(net),
        )


def _results(net: Net) -> Phasors:
    try:
        result = net["res_bus"]
    except FileError:
        return np.full(len(net["bus"]), np.nan, complex)
    voltage = result.limit("vm_pu") * np.exp(1j * np.radians(result.limit("va_degree")))
    by_index = dict(zip(result.index.tolist(), voltage.tolist(), strict=True))
    return np.array([by_index.get(index) or np.nan for index in net["bus"].index.tolist()], complex)


def _coordinates(net: Net) -> Floats:
    """(n, 2) by row of the bus table, with y downward; NaN where the file has none."""
    bus, old = net["bus"], net["bus_geodata"]
    points = zip(old.cells("x"), old.cells("y"), strict=True)
    before_version_3 = dict(zip(old.index.tolist(), points, strict=True))
    xy = np.array(
        [
            [as_number(value) for value in _point(geo) or before_version_3.get(index, (None, None))]
            for index, geo in zip(bus.index.tolist(), bus.cells("geo"), strict=True)
        ]
    )
    return on_the_map(xy)


def _point(geo: Any) -> tuple[Any, Any] | None:
    """The position in a GeoJSON point, or the first of a busbar's."""
    try:
        geo = parse_json(geo, "A position") if isinstance(geo, str) else geo
    except FlierError:
        return None
    match geo:
        case {"coordinates": [[x, y, *_], *_]} | {"coordinates": [x, y, *_]}:
            return x, y
    return None
