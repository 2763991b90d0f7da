"""MATPOWER's tables as a grid. The .m, .mat, Common Data Format and bundled readers end here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats.names import tidy
from flier.grid.formats.summary import finish, tally
from flier.grid.network import Branches, Buses, BusKind, Generators, Grid
from flier.wording import counted, listed

# The leading columns of each table, and "" for those that a power flow does not use.
COLUMNS = {
    "bus": ("number", "type", "Pd", "Qd", "Gs", "Bs", "", "Vm", "Va", "baseKV"),
    "gen": ("bus", "Pg", "Qg", "", "", "Vg", "", "status"),
    "branch": ("fbus", "tbus", "r", "x", "b", "", "", "", "ratio", "angle", "status"),
    "dcline": ("fbus", "tbus", "status", "Pf", "", "Qf", "Qt", *[""] * 8, "loss0", "loss1"),
}
# Limits, by their places. A table may stop short of them, and they may be infinite.
_LIMITS = {"Vmax": 11, "Vmin": 12, "Qmax": 3, "Qmin": 4, "Pmax": 8, "Pmin": 9, "rateA": 5}
THREE_PHASE = ("bus3p", "buslink")
_MOST_PROBLEMS = 5


@dataclass(frozen=True, eq=False)
class CaseTables:
    base_mva: float
    tables: Mapping[str, Floats]  # by the names in COLUMNS
    bus_names: Sequence[str] = ()
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)  # of each row in a text file
    notes: Sequence[str] = ()


def from_fields(
    fields: Mapping[str, Floats],
    bus_names: Sequence[str],
    lines: Mapping[str, Sequence[int]] | None = None,
    notes: Sequence[str] = (),
) -> CaseTables:
    """The case in the fields of MATPOWER's `mpc` structure."""
    if missing := [name for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]:
        raise FileError(f"This is not a whole MATPOWER case: it has no {listed(missing)}.")
    if fields["baseMVA"].size != 1:
        raise FileError("baseMVA must be a single number.")
    if any(name in fields and fields[name].size for name in THREE_PHASE):
        raise FileError("The case has three-phase parts. Only balanced networks are supported.")
    tables = {name: fields[name].astype(float) for name in COLUMNS if name in fields}
    return CaseTables(float(fields["baseMVA"].item()), tables, bus_names, lines or {}, notes)


class _Table:
    """Columns by name. What is wrong with any row is added to a shared list of problems."""

    def __init__(self, case: CaseTables, name: str, problems: list[str]) -> None:
        self.name, self._problems, headings = name, problems, COLUMNS[name]
        values = case.tables.get(name, np.empty(0))
        self._values = values if values.size else np.empty((0, len(headings)))
        self._lines = case.lines.get(name, ())
        if self._values.shape[1] < len(headings):
            raise FileError(
                f"The {name} table has {counted(self._values.shape[1], 'column')}, "
                f"and needs at least {len(headings)}."
            )

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, heading: str) -> Floats:
        values = self._values[:, COLUMNS[self.name].index(heading)]
        self.refuse(~np.isfinite(values), f"has no finite value for {heading}")
        return np.where(np.isfinite(values), values, 1.0)

    def limit(self, heading: str, absent: float) -> Floats:
        if _LIMITS[heading] >= self._values.shape[1]:
            return np.full(len(self), absent)
        values = self._values[:, _LIMITS[heading]]
        return np.where(np.isfinite(values), values, absent)

    def positive_limit(self, heading: str) -> Floats:
        """NaN where there is none, which MATPOWER writes as 0."""
        values = self.limit(heading, 0)
        return np.where(values > 0, values, np.nan)

    def phasors(self, real: str, imaginary: str) -> Phasors:
        return self[real] + 1j * self[imaginary]

    def refuse(self, rows: Flags, fault: str, values: Floats | None = None) -> None:
        for row in np.flatnonzero(rows)[: _MOST_PROBLEMS + 1]:
            line = f" (line {self._lines[row]})" if len(self._lines) == len(self) else ""
            what = fault if values is None else fault.format(f"{values[row]:.12g}")
            self._problems.append(f"Row {row + 1} of the {self.name} table{line} {what}.")

    def positions(self, heading: str, numbers: Floats) -> Ints:
        wanted, order = self[heading], np.argsort(numbers)
        found: Ints = order[np.searchsorted(numbers[order], wanted).clip(max=len(numbers) - 1)]
        self.refuse(numbers[found] != wanted, "names bus {}, which the bus table lacks", wanted)
        return found


def to_grid(case: CaseTables, name: str, origin: str, max_buses: int = limits.MAX_BUSES) -> Grid:
    """The unsolved grid, with MATPOWER's meaning for every column."""
    if not 0 < case.base_mva < np.inf:
        raise FileError(f"The MVA base is {case.base_mva:g}; it must be a positive number.")
    problems: list[str] = []
    notes = list(case.notes)
    bus, gen, branch, dcline = (_Table(case, table, problems) for table in COLUMNS)
    if not len(bus):
        raise FileError("The bus table is empty.")
    limits.check_buses(len(bus), max_buses)
    for table in gen, branch, dcline:
        limits.check_rows(table.name, len(table), max_buses)
    if len(case.bus_names) not in (0, len(bus)):
        notes.append(f"Left out the bus names: there are {len(case.bus_names):,}, not one a bus.")
    numbers = _bus_numbers(bus)
    buses = _buses(case, bus, gen, _dc_injections(dcline, numbers, notes), numbers, notes)
    branches = _branches(branch, numbers, buses.live, case.base_mva)
    generators = _generators(gen, numbers, buses, case.base_mva)
    if problems:
        unique = list(dict.fromkeys(problems))
        more = " There are more such problems." * (len(unique) > _MOST_PROBLEMS)
        raise FileError(" ".join(unique[:_MOST_PROBLEMS]) + more)
    return finish(Grid(name, case.base_mva, buses, branches, generators=generators), origin, notes)


def _bus_numbers(bus: _Table) -> Floats:
    numbers = bus["number"]
    unfit = (numbers != np.round(numbers)) | (numbers < 0) | (numbers > limits.MAX_BUS_NUMBER)
    bus.refuse(
        unfit, f"has bus number {{}}, not a whole number up to {limits.MAX_BUS_NUMBER}", numbers
    )
    repeated = np.ones(len(numbers), bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    bus.refuse(repeated, "repeats bus number {}", numbers)
    return numbers


def _buses(
    case: CaseTables, bus: _Table, gen: _Table, dc_mva: Phasors, numbers: Floats, notes: list[str]
) -> Buses:
    declared = bus["type"]
    bus.refuse(~np.isin(declared, list(BusKind)), "has type {}, not 1, 2, 3 or 4", declared)
    at, running = gen.positions("bus", numbers), gen["status"] > 0
    if not running.all():
        notes.append(f"Left out {tally(~running, 'generator')}: out of service.")
    running &= declared[at] != BusKind.DARK
    generates = np.bincount(at[running], minlength=len(bus)) > 0
    kind = _kinds(declared, generates, numbers, notes)
    generation_mva = dc_mva.copy()
    np.add.at(generation_mva, at[running], gen.phasors("Pg", "Qg")[running])

    vm_pu, set_point = np.where(bus["Vm"] > 0, bus["Vm"], 1.0), gen["Vg"]
    holding = running & (kind[at] != BusKind.PQ)
    gen.refuse(holding & (set_point <= 0), "has a voltage set point of {}", set_point)
    vm_pu[at[holding]] = set_point[holding]  # as in MATPOWER, a bus's last generator decides
    if len(disputed := np.unique(numbers[at[holding & (vm_pu[at] != set_point)]]).astype(int)):
        notes.append(
            f"Generators disagree on the voltage at bus {listed(disputed)}: the last holds."
        )
    names = [tidy(name) for name in case.bus_names]
    return Buses.create(
        numbers,
        kind,
        name=np.array(names, object) if len(names) == len(bus) else "",
        load_pu=bus.phasors("Pd", "Qd") / case.base_mva,
        generation_pu=generation_mva / case.base_mva,
        shunt_pu=bus.phasors("Gs", "Bs") / case.base_mva,
        generates=generates,
        vm_pu=vm_pu,
        va_rad=np.radians(bus["Va"]),
        base_kv=np.maximum(bus["baseKV"], 0),
        vm_min_pu=bus.positive_limit("Vmin"),
        vm_max_pu=bus.positive_limit("Vmax"),
    )


def _generators(gen: _Table, numbers: Floats, buses: Buses, base_mva: float) -> Generators:
    at = gen.positions("bus", numbers)
    return Generators.create(
        at,
        gen.phasors("Pg", "Qg") / base_mva,
        in_service=(gen["status"] > 0) & buses.live[at],
        regulates=buses.kind[at] != BusKind.PQ,
        governed=buses.kind[at] != BusKind.PQ,
        p_min_pu=gen.limit("Pmin", -np.inf) / base_mva,
        p_max_pu=gen.limit("Pmax", np.inf) / base_mva,
        q_min_pu=gen.limit("Qmin", -np.inf) / base_mva,
        q_max_pu=gen.limit("Qmax", np.inf) / base_mva,
    )


def _kinds(declared: Floats, generates: Flags, numbers: Floats, notes: list[str]) -> Ints:
    """MATPOWER's rule: only a running generator holds a voltage, and some bus must be the slack."""
    idle = np.isin(declared, (BusKind.PV, BusKind.SLACK)) & ~generates
    kind = np.where(idle, BusKind.PQ, declared).astype(int)
    if idle.any():
        notes.append(
            f"No voltage is held at {tally(idle, 'generator bus', 'generator buses')} "
            f"({listed(numbers[idle].astype(int))}): no generator there is in service."
        )
    if BusKind.SLACK not in kind and BusKind.PV in kind:
        first = np.argmax(kind == BusKind.PV)
        kind[first] = BusKind.SLACK
        notes.append(f"No slack bus has a generator, so bus {numbers[first]:.0f} is the slack.")
    return kind


def _dc_injections(dcline: _Table, numbers: Floats, notes: list[str]) -> Phasors:
    injected, running = np.zeros(len(numbers), complex), dcline["status"] > 0
    sent = -dcline["Pf"] + 1j * dcline["Qf"]
    received = dcline["Pf"] * (1 - dcline["loss1"]) - dcline["loss0"] + 1j * dcline["Qt"]
    np.add.at(injected, dcline.positions("fbus", numbers), running * sent)
    np.add.at(injected, dcline.positions("tbus", numbers), running * received)
    if running.any():
        notes.append(f"Took {tally(running, 'DC line')} as fixed injections.")
    return injected


def _branches(branch: _Table, numbers: Floats, live: Flags, base_mva: float) -> Branches:
    start, end = branch.positions("fbus", numbers), branch.positions("tbus", numbers)
    in_service = (branch["status"] != 0) & live[start] & live[end]
    impedance, ratio = branch.phasors("r", "x"), branch["ratio"]
    branch.refuse(in_service & (impedance == 0), "has no impedance: r and x are both 0")
    branch.refuse(in_service & (ratio < 0), "has a negative tap ratio, {}", ratio)
    return Branches.from_pi(
        start,
        end,
        np.where(impedance == 0, 1j, impedance),
        charging_pu=branch["b"],
        tap=np.where(ratio == 0, 1, ratio) * np.exp(1j * np.radians(branch["angle"])),
        in_service=in_service,
        transformer=ratio != 0,
        rating_pu=branch.positive_limit("rateA") / base_mva,
    )
