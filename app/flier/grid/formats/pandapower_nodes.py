"""Which bus of the grid each bus of a pandapower net becomes, once closed switches have fused."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from flier.arrays import Flags, Floats, Ints
from flier.errors import FileError, FlierError
from flier.grid.formats.pandapower_tables import Net, Table, as_number, parse_json
from flier.grid.network import Buses, BusKind, Coupler


class Nodes:
    """The fused buses in the file's order, then a node for each star point and extended ward."""

    def __init__(self, net: Net) -> None:
        self._bus, switch = net["bus"], net["switch"]
        if not len(self._bus):
            raise FileError("The bus table is empty.")
        between_buses, closed = switch.texts("et") == "b", switch.flags("closed", default=True)
        self.switch_rows = np.column_stack(
            [switch.rows_in(self._bus, column, between_buses) for column in ("bus", "element")]
        )
        usable = between_buses & self._bus.in_service[self.switch_rows].all(axis=1)
        self.impedance_switches = usable & closed & (switch.numbers("z_ohm", 0) > 0)
        self._open_switches = usable & ~closed

        fusing, n = self.switch_rows[usable & closed & ~self.impedance_switches], len(self._bus)
        joins = sparse.csr_array((np.ones(len(fusing)), fusing.T), shape=(n, n))
        _, group = csgraph.connected_components(joins, directed=False)
        first_of_group = np.unique(group, return_index=True)[1]
        self._hosts, self.of_row = np.unique(first_of_group[group], return_inverse=True)
        self.stars = len(self._hosts) + np.arange(len(net["trafo3w"]))
        self.ward_sources = len(self._hosts) + len(self.stars) + np.arange(len(net["xward"]))
        self.buses = self._bare_buses(net)

    def at(self, table: Table, column: str = "bus") -> Ints:
        """The position of the bus that each row names."""
        return self.of_row[table.rows_in(self._bus, column)]

    def active(self, table: Table, column: str = "bus") -> Flags:
        return table.in_service & self.buses.live[self.at(table, column)]

    def aliases(self) -> dict[int, int]:
        pairs = np.column_stack([self._bus.index, self.buses.number[self.of_row]])
        return {own: host for own, host in pairs.tolist() if own != host}

    def couplers(self, supplied: Flags) -> tuple[Coupler, ...]:
        """One for each pair of distinct, supplied buses that an open switch could join."""
        ends = self.of_row[self.switch_rows[self._open_switches]]
        ends = ends[(ends[:, 0] != ends[:, 1]) & supplied[ends].all(axis=1)]
        distinct = {frozenset(pair): pair for pair in self.buses.number[ends].tolist()}
        return tuple(Coupler(*pair) for pair in distinct.values())

    def _bare_buses(self, net: Net) -> Buses:
        bus, hosts, stars, wards = self._bus, self._hosts, net["trafo3w"], net["xward"]
        parents = np.concatenate([stars.rows_in(bus, "hv_bus"), wards.rows_in(bus, "bus")])
        names = [f"Star point of trafo3w {index}" for index in stars.index]
        names += [f"Source of xward {index}" for index in wards.index]
        live = np.concatenate([bus.in_service[hosts], stars.in_service, wards.in_service])
        xy, known = np.full((len(live), 2), np.nan), _coordinates(net)
        placed = np.flatnonzero(np.isfinite(known).all(axis=1))[::-1]  # so that the first wins
        xy[self.of_row[placed]] = known[placed]
        # A fused bus has the tightest of its limits. pandapower writes 0 and 2 for none.
        low, high = bus.limit("min_vm_pu"), bus.limit("max_vm_pu")
        vm_min, vm_max = np.full((2, len(live)), np.nan)
        np.fmax.at(vm_min, self.of_row, np.where(low > 0, low, np.nan))
        np.fmin.at(vm_max, self.of_row, np.where((high > 0) & (high < 2), high, np.nan))
        return Buses.create(
            np.concatenate([bus.index[hosts], bus.index.max() + 1 + np.arange(len(parents))]),
            np.where(live, BusKind.PQ, BusKind.DARK),
            name=np.array([*bus.texts("name")[hosts], *names], object),
            base_kv=bus.positive("vn_kv")[np.concatenate([hosts, parents])],
            internal=np.arange(len(live)) >= len(hosts),
            xy=xy,
            vm_min_pu=vm_min,
            vm_max_pu=vm_max,
        )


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
    xy[~(np.abs(xy) < 1e12).all(axis=1)] = np.nan
    known = xy[np.isfinite(xy[:, 0])]
    # Longitude and latitude, rather than a drawing: a small patch far from the origin.
    if len(known) and (np.abs(known) <= [180, 80]).all():
        latitude = known[:, 1].mean()
        if abs(latitude) > 2 * np.ptp(known[:, 1]):
            xy[:, 0] *= np.cos(np.radians(latitude))
    xy[:, 1] *= -1
    return xy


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
