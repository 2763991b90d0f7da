"""DC lines, FACTS devices and induction machines of a PSS/E case, as injections.

These are estimates from the set points. A solved file's own voltages give better ones.
"""

from functools import reduce

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.grid.formats.psse_nodes import Nodes
from flier.grid.formats.psse_records import Case, Section
from flier.grid.formats.summary import tally
from flier.grid.network import Generators
from flier.wording import listed

_MOTOR_POWER_FACTOR = 0.9


class Devices:
    """`units` has a row for each terminal in service, and `set_points` the voltage of each."""

    def __init__(self, case: Case, nodes: Nodes) -> None:
        self._case, self._nodes = case, nodes
        self._parts: list[tuple[Generators, Floats]] = []
        running = {
            "two-terminal DC line": self._two_terminal(case["twotermdc"]),
            "VSC DC line": self._vsc(case["vscdc"]),
            "multi-terminal DC line": self._multi_terminal(case["ntermdc"], case["ntermdcconv"]),
            "FACTS device": self._facts(case["facts"]),
            "induction machine": self._machines(case["indmach"]),
            "GNE device": self._user_models(case["gne"]),
        }
        self.units = reduce(Generators.joined, (units for units, _ in self._parts))
        self.set_points: Floats = np.concatenate([held for _, held in self._parts])
        self._taken = [tally(rows, noun) for noun, rows in running.items() if rows.any()]
        self._unknown = running["GNE device"]
        self.idle = {noun: ~rows for noun, rows in running.items()}

    def notes(self, solved: bool) -> list[str]:
        if not self._taken:
            return []
        how = "as the stored voltages imply" if solved else "estimated from their set points"
        note = f"Took {listed(self._taken)} as injections, {how}."
        return [
            note
            + " A GNE device has none, so it injects nothing."
            * (not solved and bool(self._unknown.any()))
        ]

    def _add(
        self, table: Section, at: Ints, mva: Phasors, running: Flags, holds: Floats | float = 0.0
    ) -> None:
        running = running & (at >= 0) & self._nodes.buses.live[at]
        set_points = np.broadcast_to(holds, len(table))
        units = Generators.create(
            at,
            np.where(running, mva, 0) / self._case.base_mva,
            name=table.texts("name"),
            regulates=set_points > 0,
            governed=False,
        )
        self._parts.append((units.take(running), set_points[running]))

    def _two_terminal(self, line: Section) -> Flags:
        """The voltage is scheduled at the inverter, plus the drop over RCOMP."""
        mode, demand, ohm = (
            line.whole("mdc", among=range(3)),
            line.numbers("setvl"),
            line.numbers("rdc"),
        )
        kv, compounding = line.numbers("vschd"), line.numbers("rcomp")
        line.refuse((mode > 0) & (kv <= 0), "has no scheduled DC voltage")
        to_metering = (
            np.where(demand > 0, ohm, 0) - compounding
        )  # a negative demand is the inverter's
        ka = np.where(
            mode == 1, _current_ka(np.abs(demand), kv, to_metering), np.abs(demand) / 1000
        )
        inverter_kv = kv - compounding * ka
        for side, sign, dc_kv in ("r", -1, inverter_kv + ohm * ka), ("i", 1, inverter_kv):
            bridges, x, least = (line.numbers(name + side) for name in ("nb", "xc", "anmn"))
            mva = sign * dc_kv * ka - 1j * _absorbed_mvar(dc_kv, ka, bridges * x, least)
            self._add(line, self._nodes.at(line, "D", "name", f"ip{side}"), mva, mode > 0)
        return np.greater(mode, 0)

    def _vsc(self, line: Section) -> Flags:
        """One converter holds the DC voltage (type 1), and the other its AC power (type 2)."""
        kind, setting = (
            np.column_stack([line.numbers(name + side) for side in "12"])
            for name in ("type", "dcset")
        )
        running = (line.numbers("mdc", 1) != 0) & kind.all(axis=1)
        line.refuse(
            running & (kind.sum(axis=1) != 3), "needs one converter of type 1 and one of type 2"
        )
        kv, fed = (setting * (kind == 1)).sum(axis=1), (setting * (kind == 2)).sum(axis=1)
        line.refuse(running & (kv <= 0), "has no scheduled DC voltage")
        ka = np.abs(fed) / kv
        losses = line.numbers("rdc") * ka**2
        for side in "12":
            kw = line.numbers(f"aloss{side}") + line.numbers(f"bloss{side}") * 1000 * ka
            losses += np.maximum(kw, line.numbers(f"minloss{side}")) / 1000
        for place, side in enumerate("12"):
            mw = np.where(kind[:, place] == 2, fed, -fed - losses)
            holds, ac = line.numbers(f"mode{side}", 1) == 1, line.numbers(f"acset{side}", 1)
            mvar = np.where(holds | (ac == 0), 0, mw * np.sqrt(np.abs(1 - ac**2)) / ac)
            at = self._nodes.at(line, "V", "name", f"ibus{side}", optional=True)
            self._add(line, at, mw + 1j * mvar, running, holds * ac)
        return np.asarray(running)

    def _multi_terminal(self, line: Section, converter: Section) -> Flags:
        """With no losses: the converter that holds the voltage takes what the others leave."""
        row_of = {name: row for row, name in enumerate(line.texts("name"))}
        row = np.array([row_of.get(name, -1) for name in converter.texts("name")], int)
        converter.refuse(row < 0, "belongs to no multi-terminal line")
        mode, setting = line.whole("mdc", among=range(3)), converter.numbers("setvl")
        holds = converter.whole("ib") == line.whole("vconv")[row]
        kv = np.bincount(row, holds * np.abs(setting), len(line))[row]
        converter.refuse((mode[row] > 0) & (kv == 0), "belongs to a line with no scheduled voltage")
        mw = np.where(holds, 0, -setting * np.where(mode[row] == 2, kv / 1000, 1))
        mw -= holds * np.bincount(row, mw, len(line))[row]
        ohm = converter.numbers("n") * converter.numbers("xc")
        mvar = _absorbed_mvar(kv, np.abs(mw) / kv, ohm, converter.numbers("angmn"))
        self._add(
            converter, self._nodes.at(converter, "N", "name", "ib"), mw - 1j * mvar, mode[row] > 0
        )
        return np.greater(mode, 0)

    def _facts(self, device: Section) -> Flags:
        running = device.numbers("mode", 1) != 0
        far = self._nodes.at(device, "A", "name", "jbus", optional=True)
        arriving = device.phasors("pdes", "qdes") * (far >= 0)
        holds = device.numbers("vset", 1) * (device.numbers("shmx", 9999) > 0)
        self._add(device, self._nodes.at(device, "A", "name"), -arriving.real + 0j, running, holds)
        self._add(device, far, arriving, running)
        return np.asarray(running)

    def _machines(self, machine: Section) -> Flags:
        mw = machine.numbers("pset")
        mva = mw + 1j * np.abs(mw) * np.tan(np.arccos(_MOTOR_POWER_FACTOR))
        self._add(machine, self._nodes.at(machine, "I", "imid"), -mva, machine.in_service)
        return machine.in_service

    def _user_models(self, device: Section) -> Flags:
        for bus in "bus1", "bus2":
            at = self._nodes.bus_of(device, bus, optional=True)
            self._add(device, at, np.zeros(len(device), complex), device.in_service)
        return device.in_service


def _current_ka(mw: Floats, kv: Floats, ohm: Floats) -> Floats:
    """The root of (kv + ohm · I) I = mw."""
    return np.asarray(2 * mw / (kv + np.sqrt(np.abs(kv**2 + 4 * ohm * mw))))


def _absorbed_mvar(dc_kv: Floats, ka: Floats, ohm: Floats, least_deg: Floats) -> Floats:
    """cos φ = Vd / Vd0, where Vd = Vd0 cos α − 3 Xc Id / π, at the least angle allowed."""
    no_load_kv = (dc_kv + 3 * ohm * ka / np.pi) / np.cos(np.radians(least_deg))
    return np.asarray(ka * np.sqrt(np.abs(no_load_kv**2 - dc_kv**2)))
