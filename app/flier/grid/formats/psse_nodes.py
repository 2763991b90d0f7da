"""The nodes of a PSS/E case: its buses, and the other nodes of its substations."""

import numpy as np

from flier.arrays import Flags, Ints
from flier.grid.formats.names import on_the_map
from flier.grid.formats.psse_records import BusRows, Case, Section
from flier.grid.network import Buses, BusKind
from flier.grid.stored import stored_phasors
from flier.grid.substations import groups
from flier.grid.switchgear import Switches

_Terminal = tuple[str, int, str, tuple[int, ...]]  # its type, bus, id and far buses
DISCONNECTOR = 3


class Nodes:
    """A bus's row stands for one of its nodes. Its others are numbered on from the last bus."""

    def __init__(self, case: Case) -> None:
        self._case, bus, node = case, case["bus"], case["subnode"]
        self.bus_of = BusRows(bus)
        self.declared = bus.whole("ide", 1, among=range(1, 5))
        keys = list(zip(node.whole("isub").tolist(), node.whole("inode").tolist(), strict=True))
        self._record_of = {key: record for record, key in enumerate(keys)}
        repeated = np.array([self._record_of[key] != row for row, key in enumerate(keys)], bool)
        node.refuse(repeated, "has a node number that its substation uses again")
        home = self.bus_of(node)
        own = self._own_nodes(home)
        self._row = home.copy()
        self._row[~own] = len(bus) + np.arange(np.count_nonzero(~own))
        self.parent: Ints = np.concatenate([np.arange(len(bus)), home[~own]])
        self.buses = self._bare_buses(home, own)
        self._terminals = self._read_terminals()

    def at(
        self,
        section: Section,
        kind: str,
        name: str,
        bus: str = "ibus",
        *far: str,
        optional: bool = False,
    ) -> Ints:
        """The node of each record's terminal at one of its buses. `name` is its id's field."""
        rows = self.bus_of(section, bus, optional)
        if not self._terminals:
            return rows
        others = [np.abs(section.whole(each)).tolist() for each in far]
        found = [
            self._terminals.get(_key(kind, row, label, rest), row)
            for row, label, *rest in zip(
                rows.tolist(), section.texts(name, "1"), *others, strict=True
            )
        ]
        return np.array(found, int)

    def switches(self, first_number: int) -> Switches:
        """The substations' switching devices, in the file's order."""
        device = self._case["subswd"]
        return Switches.create(
            first_number + np.arange(len(device)),
            self.buses.number[self._row[self._ends(device)]],
            name=device.texts("name"),
            closed=device.whole("stat", 1) != 0,
            breaker=device.whole("type", 1) != DISCONNECTOR,
        )

    def _records(self, section: Section, name: str) -> Ints:
        nodes = section.whole(name, None)
        keys = zip(section.whole("isub").tolist(), nodes.tolist(), strict=True)
        records = np.array([self._record_of.get(key, -1) for key in keys], int)
        section.refuse(records < 0, "names node {}, which its substation lacks", nodes)
        return records

    def _ends(self, device: Section) -> Ints:
        return np.column_stack([self._records(device, end) for end in ("inode", "jnode")])

    def _own_nodes(self, home: Ints) -> Flags:
        """For each bus, the first node of the part that holds most of its equipment."""
        node, device, own = self._case["subnode"], self._case["subswd"], np.zeros(len(home), bool)
        if len(node):
            part = groups(self._ends(device)[device.whole("stat", 1) != 0], len(node))
            held = part[self._records(self._case["subterm"], "inode")]
            worth = (1 + np.bincount(held, minlength=len(node))[part]) * node.in_service
            order = np.argsort(-worth, kind="stable")
            own[order[np.unique(home[order], return_index=True)[1]]] = True
        return own

    def _read_terminals(self) -> dict[_Terminal, int]:
        terminal = self._case["subterm"]
        columns = (
            terminal.texts("type"),
            self.bus_of(terminal).tolist(),
            terminal.texts("eqid", "1"),
            np.column_stack([terminal.whole(far) for far in ("jbus", "kbus")]).tolist(),
        )
        keys = [_key(*parts) for parts in zip(*columns, strict=True)]
        return dict(zip(keys, self._row[self._records(terminal, "inode")].tolist(), strict=True))

    def _bare_buses(self, home: Ints, own: Flags) -> Buses:
        bus, node = self._case["bus"], self._case["subnode"]
        vm_pu, va_deg = bus.positive("vm", 1), bus.numbers("va")
        low, high = bus.numbers("nvlo"), bus.numbers("nvhi")
        buses = Buses.create(
            self.bus_of.number,
            np.where(self.declared == BusKind.DEENERGISED, BusKind.DEENERGISED, BusKind.PQ),
            name=bus.texts("name"),
            shunt_pu=bus.phasors("gl", "bl") / self._case.base_mva,
            vm_pu=vm_pu,
            va_rad=np.radians(va_deg),
            base_kv=bus.numbers("baskv").clip(0),
            vm_min_pu=np.where(low > 0, low, np.nan),
            vm_max_pu=np.where(high > 0, high, np.nan),
            stored_pu=stored_phasors(vm_pu, va_deg),
        )
        if not len(node):
            return buses
        sub = self._case["sub"]
        places = np.column_stack([sub.numbers("long"), sub.numbers("lati")])
        places[~places.any(axis=1)] = np.nan
        place_of = dict(zip(sub.whole("isub").tolist(), on_the_map(places).tolist(), strict=True))
        buses = buses.edited(
            home, xy=[place_of.get(each, [np.nan] * 2) for each in node.whole("isub").tolist()]
        )
        added = slice(len(bus), None)
        buses = buses.take(self.parent).edited(
            added,
            number=buses.number.max() + 1 + np.arange(np.count_nonzero(~own)),
            name=(buses.name[home] + " " + node.texts("name"))[~own],
            shunt_pu=0,
        )
        return buses.edited(self._row[~node.in_service], kind=BusKind.DEENERGISED)


def _key(kind: str, bus: int, label: str, far: list[int]) -> _Terminal:
    """A branch's terminal is the same whether its type is a line's or a transformer's."""
    kind = "B" if kind in ("2", "3") else kind.upper()
    return kind, bus, label.upper(), tuple(sorted(abs(each) for each in far if each))
