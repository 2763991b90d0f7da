"""MATPOWER's tables as a grid. The .m, .mat, Common Data Format and bundled readers end here."""

from dataclasses import replace

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors, sums
from flier.errors import FileError
from flier.grid.formats import limits
from flier.grid.formats.case_fields import (
    BRANCH_EXTRAS,
    BRANCHES_EXPORTED,
    DC_LINES_ON,
    MOST_PROBLEMS,
    CaseTable,
)
from flier.grid.formats.case_fields import COLUMNS as COLUMNS
from flier.grid.formats.case_fields import CaseTables as CaseTables
from flier.grid.formats.fusing import fused, with_ties
from flier.grid.formats.names import tidy
from flier.grid.formats.summary import finish, tally
from flier.grid.network import Branches, Buses, BusKind, Generators, Grid
from flier.grid.stored import stored_phasors
from flier.grid.switchgear import Switches
from flier.wording import listed


def to_grid(case: CaseTables, name: str, origin: str, max_buses: int = limits.MAX_BUSES) -> Grid:
    """The unsolved grid, with MATPOWER's meaning for every column."""
    if not 0 < case.base_mva < np.inf:
        raise FileError(f"The MVA base is {case.base_mva:g}; it must be a positive number.")
    problems: list[str] = []
    notes = list(case.notes)
    bus, gen, branch, dcline, switch = (CaseTable(case, table, problems) for table in COLUMNS)
    if not len(bus):
        raise FileError("The bus table is empty.")
    limits.check_buses(len(bus), max_buses)
    for table in gen, branch, dcline, switch:
        limits.check_rows(table.name, len(table), max_buses)
    if len(case.bus_names) not in (0, len(bus)):
        notes.append(f"Left out the bus names: there are {len(case.bus_names):,}, not one a bus.")
    numbers = _bus_numbers(bus)
    buses = _buses(case, bus, gen, numbers, notes)
    branches, ties = _branches(case, branch, numbers, buses)
    units, switches = _generators(gen, numbers, buses, case.base_mva), _switches(switch, numbers)
    grid = Grid(name, case.base_mva, buses, branches, generators=units, switches=switches)
    if not problems:
        grid = _with_dc_lines(case, dcline, grid, notes)
    if problems:
        unique = list(dict.fromkeys(problems))
        more = " There are more such problems." * (len(unique) > MOST_PROBLEMS)
        raise FileError(" ".join(unique[:MOST_PROBLEMS]) + more)
    return finish(fused(with_ties(grid, ties, len(switch) + 1), busbar=True), origin, notes)


def _bus_numbers(bus: CaseTable) -> Floats:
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
    case: CaseTables, bus: CaseTable, gen: CaseTable, numbers: Floats, notes: list[str]
) -> Buses:
    declared = bus["type"]
    bus.refuse(~np.isin(declared, list(BusKind)), "has type {}, not 1, 2, 3 or 4", declared)
    at, running = gen.positions("bus", numbers), gen["status"] > 0
    if not running.all():
        notes.append(f"Left out {tally(~running, 'generator')}: out of service.")
    running &= declared[at] != BusKind.DEENERGISED
    generates = np.bincount(at[running], minlength=len(bus)) > 0
    kind = _kinds(declared, generates, numbers, notes)
    generation_mva = np.zeros(len(bus), complex)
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
        stored_pu=stored_phasors(bus["Vm"], bus["Va"]),
    )


def _generators(gen: CaseTable, numbers: Floats, buses: Buses, base_mva: float) -> Generators:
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


def _with_dc_lines(case: CaseTables, dcline: CaseTable, grid: Grid, notes: list[str]) -> Grid:
    """As `toggle_dcline` has them: two generators a line, each holding its bus's voltage."""
    buses, numbers = grid.buses, grid.buses.number.astype(float)
    at = np.column_stack([dcline.positions(end, numbers) for end in ("fbus", "tbus")])
    running = (dcline["status"] > 0) & buses.live[at].all(axis=1)
    if not running.any():
        return grid
    if not np.any(case.tables.get(DC_LINES_ON, 0)):
        notes.append(
            f"Left out {tally(running, 'DC line')}, as MATPOWER does unless the file ends with "
            "mpc = toggle_dcline(mpc, 'on')."
        )
        return grid
    notes.append(f"Took {tally(running, 'DC line')} as fixed injections that hold their voltage.")
    received = dcline["Pf"] * (1 - dcline["loss1"]) - dcline["loss0"]
    for side, end, power in (0, "f", -dcline["Pf"]), (1, "t", received):
        set_point, place = dcline[f"V{end}"], at[running, side]
        dcline.refuse(running & (set_point <= 0), "has a voltage set point of {}", set_point)
        units = Generators.create(
            at[:, side],
            (power + 1j * dcline[f"Q{end}"]) / case.base_mva,
            name="DC line",
            governed=False,
            q_min_pu=dcline.limit(f"Qmin{end.upper()}", -np.inf) / case.base_mva,
            q_max_pu=dcline.limit(f"Qmax{end.upper()}", np.inf) / case.base_mva,
        ).take(running)
        kind = np.maximum(buses.kind[place], BusKind.PV)
        buses = buses.edited(place, kind=kind, vm_pu=set_point[running], generates=True)
        added = sums(place, units.power_pu, len(buses))
        buses = replace(buses, generation_pu=buses.generation_pu + added)
        grid = replace(grid, buses=buses, generators=grid.generators.joined(units))
    return grid


def _switches(switch: CaseTable, numbers: Floats) -> Switches:
    ends = np.column_stack([switch.positions(end, numbers) for end in ("fbus", "tbus")])
    every = Switches.create(np.arange(len(switch)) + 1, numbers[ends], closed=switch["state"] != 0)
    return every.take(switch["status"] != 0)


def _branches(
    case: CaseTables, branch: CaseTable, numbers: Floats, buses: Buses
) -> tuple[Branches, Flags]:
    """The branches, and which of them are ties of no impedance."""
    start, end = branch.positions("fbus", numbers), branch.positions("tbus", numbers)
    in_service = (branch["status"] != 0) & buses.live[start] & buses.live[end]
    impedance, ratio = branch.phasors("r", "x"), branch["ratio"]
    tap = np.where(ratio == 0, 1, ratio) * np.exp(1j * np.radians(branch["angle"]))
    ties = in_service & (impedance == 0)
    branch.refuse(ties & (tap != 1), "has a tap or a shift, but no impedance: r and x are both 0")
    branch.refuse(in_service & (ratio < 0), "has a negative tap ratio, {}", ratio)
    impedance = np.where(impedance == 0, 1j, impedance)
    # A line's ratio is 0, but some files write 1 for all: there only a tap or the kV can tell.
    transformer = ratio != 0 if 0 in ratio else buses.base_kv[start] != buses.base_kv[end]
    branches = Branches.from_pi(
        start,
        end,
        impedance,
        charging_pu=branch["b"],
        tap=tap,
        in_service=in_service,
        transformer=transformer,
        rating_pu=branch.positive_limit("rateA") / case.base_mva,
    )
    if case.tables.keys() & BRANCH_EXTRAS:
        branches = _with_extras(case, branches, impedance, tap)
    return branches, ties


def _with_extras(case: CaseTables, branches: Branches, series: Phasors, tap: Phasors) -> Branches:
    """pandapower's conductance, and what it adds to the impedance and shunt at the to end."""
    g, r, x, to_g, to_b = (_extra(case, name, len(branches)) for name in BRANCH_EXTRAS)
    more = 1 / (series + r + 1j * x) - 1 / series
    own = np.column_stack([g / 2 / np.abs(tap) ** 2, more + (g + to_g + 1j * to_b) / 2])
    far = np.column_stack([np.zeros(len(branches)), -more / tap])
    return replace(branches, y_own=branches.y_own + own, y_far=branches.y_far + far)


def _extra(case: CaseTables, name: str, count: int) -> Floats:
    values = case.tables.get(name, np.zeros(count)).ravel()
    exported = case.tables.get(BRANCHES_EXPORTED, np.empty(0)).ravel() != 0
    if len(values) == len(exported) != count:
        values = values[exported]
    if len(values) != count:
        raise FileError(f"{name} has {len(values):,} values, for {count:,} branches.")
    return values
