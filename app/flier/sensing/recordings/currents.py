"""Each current's unit and sign, checked against the solved flows and Kirchhoff's law.

Every way to read a current has a cost: its squared misfit in standard deviations, and a charge
for each thing in which it departs from its heading or from the other currents.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from flier.arrays import Floats, Ints, Phasors
from flier.grid.network import Grid
from flier.grid.terminals import parse_terminal, terminal_currents
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.corrections import ANGLE_UNITS, CURRENT_UNITS, Correction
from flier.sensing.recordings.phasors import by_site, site_values
from flier.sensing.recordings.units import early_count, scale, scales_of
from flier.wording import listed

# How far a sound model's flow may be off, as a standard deviation: a share of the flow itself,
# and shares of the largest flow at its bus and of the network's usual flow, for light lines.
_OF_OWN, _OF_BUS, _OF_USUAL = 0.06, 0.03, 0.05
_OF_LOAD, _OF_GENERATION, _OF_METERED = 0.05, 0.15, 0.01  # the same for the sum at a bus
_MISFITS = 25.0  # the most that a misfit costs: at five standard deviations, nothing fits
_DEPARTURE = 12.0
_PREFERENCE = 2.0  # for currents in p.u. beside voltages in p.u., and so on

_ABSENT = "no current at first, where the network has one"

_WAYS = tuple(product(CURRENT_UNITS, ANGLE_UNITS, (1, -1)))
_UNIT, _ANGLE_UNIT, _SIGN = (np.array(part) for part in zip(*_WAYS, strict=True))


@dataclass(frozen=True, eq=False)
class _Current:
    terminal: str
    bus: int
    end: int
    members: list[int]  # of the channel table
    unit: str  # as stated, or ""
    angle_unit: str
    sign: int | None  # where the user gives it, the current is read just as it is stated
    power: Phasors  # (ways,) into the branch, in p.u.; NaN where a way is not open to it
    prior: Floats  # (ways,)
    is_absent: bool  # zero throughout, or missing until the event may have happened


def with_current_units(
    channels: Sequence[Channel],
    values: Floats,
    stated: Sequence[str],
    corrections: Sequence[Correction],
    grid: Grid,
) -> tuple[list[Channel], list[str]]:
    """The channels with each current's unit and sign, or a question, and notes."""
    sites, result = by_site(channels), list(channels)
    for terminal, members in sites.items():
        if isinstance(terminal, str) and channels[members[0]].bus not in sites:
            for i in members:
                result[i] = result[i].set_aside("a current whose bus has no voltage")
    reader = _Reader(result, values, stated, corrections, grid)
    currents = [reader.current(site) for site in by_site(result) if isinstance(site, str)]
    if not currents:
        return result, []
    flows = _Flows(currents, grid)
    ways, margins = flows.best_ways()
    usual_unit = Counter(_UNIT[ways].tolist()).most_common(1)[0][0]
    told: dict[str, list[str]] = defaultdict(list)
    for k, (current, way) in enumerate(zip(currents, ways, strict=True)):
        unit, angle_unit, sign = _WAYS[way]
        question = flows.question(k, way, channels[current.members[0]].base_kv)
        for i in current.members:
            read_in = angle_unit if channels[i].quantity == "angle" else unit
            asked = (
                channels[i].set_aside(_ABSENT)
                if current.is_absent
                else channels[i].asking(question)
            )
            result[i] = asked if question else replace(channels[i], unit=read_in, sign=sign)
        for note in () if question else flows.notes(k, way, margins[k], usual_unit):
            told[note].append(current.terminal)
    return result, [f"{note}: {listed(terminals)}." for note, terminals in told.items()]


class _Reader:
    """Works out the power that each way of reading a current would give."""

    def __init__(
        self,
        channels: Sequence[Channel],
        values: Floats,
        stated: Sequence[str],
        corrections: Sequence[Correction],
        grid: Grid,
    ) -> None:
        self.channels = [replace(c, sign=1) if c.is_current else c for c in channels]
        self.values, self.stated, self.corrections, self.grid = values, stated, corrections, grid
        self.sites = by_site(channels)
        self.scales = {unit: scales_of(channels, grid) for unit in ANGLE_UNITS}
        is_angle = [c.is_current and c.quantity == "angle" for c in channels]
        self.scales["deg"][is_angle] = scale("deg", 0, 0)

    def current(self, terminal: str) -> _Current:
        channels, members = self.channels, self.sites[terminal]
        first = channels[members[0]]
        at_bus = self.sites[first.bus or 0]
        unit, angle_unit = self._units(members, [self.stated[i] for i in members])
        volts, volts_angle = self._units(at_bus, [channels[i].unit for i in at_bus])
        sign = next(filter(None, (self.corrections[i].sign for i in members)), None)
        rows = self._first_rows(members, at_bus)
        early = self.values[rows]
        voltage = site_values(channels, at_bus, early, self.scales["rad"])
        raw = {
            angle: _typical(voltage * site_values(channels, members, early, scales).conj())
            for angle, scales in self.scales.items()
        }
        base = first.base_kv, self.grid.base_mva
        power = np.array([raw[angle] * scale(size, *base) * s for size, angle, s in _WAYS])
        is_peak = np.char.endswith(_UNIT, "peak")
        as_stated = np.char.startswith(_UNIT, unit) & (
            (angle_unit == _ANGLE_UNIT) | (not angle_unit)
        )
        prior = _DEPARTURE * ~as_stated + _PREFERENCE * (
            1.0 * ((_UNIT == "pu") != (volts == "pu"))
            + (is_peak != volts.endswith("peak"))
            + ((volts_angle or "deg") != _ANGLE_UNIT)
        )
        if "peak" not in unit + volts:
            power[is_peak] = np.nan
        if sign is not None:
            power[~as_stated | (sign != _SIGN)] = np.nan
        end = parse_terminal(self.grid, terminal)
        is_zero = not np.nan_to_num(
            site_values(channels, members, self.values, self.scales["rad"])
        ).any()
        is_absent = is_zero or not len(rows) or rows[0] >= early_count(self.values)
        return _Current(
            terminal, first.bus or 0, end, members, unit, angle_unit, sign, power, prior, is_absent
        )

    def _first_rows(self, members: list[int], at_bus: list[int]) -> Ints:
        """Where the current and its voltage are both there. Zeros count only if all are zeros."""

        def sizes(columns: list[int]) -> Floats:
            parts = [i for i in columns if self.channels[i].quantity != "angle"]
            return np.asarray(np.abs(self.values[:, parts]).sum(axis=1))

        size = sizes(members)
        is_whole = (size == 0) | np.isfinite(self.values[:, members]).all(axis=1)
        rows = np.flatnonzero(is_whole & (sizes(at_bus) > 0))[: early_count(size)]
        return rows[size[rows] > 0] if size[rows].any() else rows

    def _units(self, members: list[int], units: list[str]) -> tuple[str, str]:
        """Of the magnitude, and of the angle."""
        said = {
            self.channels[i].quantity == "angle": u for i, u in zip(members, units, strict=True)
        }
        return said.get(False, ""), said.get(True, "")


def _typical(power: Phasors) -> complex:
    known = power[np.isfinite(power)]
    return complex(np.median(known.real), np.median(known.imag)) if len(known) else 0j


class _Flows:
    """The measured powers beside the network's."""

    def __init__(self, currents: list[_Current], grid: Grid) -> None:
        self.currents, self.grid = currents, grid
        at = grid.branches.end_bus
        flows = grid.buses.voltage[at] * terminal_currents(grid).conj()
        largest = np.zeros(len(grid.buses))
        np.maximum.at(largest, at, np.abs(flows))
        self._degree = np.bincount(at[grid.branches.live_ends], minlength=len(grid.buses))
        self.ends = np.array([current.end for current in currents])
        self.solved = flows[self.ends]
        self.power = np.array([current.power for current in currents])
        usual = float(np.median(np.abs(flows[grid.branches.live_ends])))
        variance = (_OF_OWN * np.abs(self.solved)) ** 2 + (_OF_BUS * largest[at[self.ends]]) ** 2
        self._floor = (_OF_USUAL * usual) ** 2 + 1e-12
        self.misfit = _capped(self.power - self.solved[:, None], variance[:, None] + self._floor)
        self.cost = self.misfit + [current.prior for current in currents]

    def best_ways(self) -> tuple[Ints, Floats]:
        """Each current's way, and how much more it would cost with the other sign."""
        alike, at_bus = defaultdict(list), defaultdict(list)
        for k, current in enumerate(self.currents):
            alike[current.unit, current.angle_unit, current.sign].append(k)
            at_bus[current.bus].append(k)
        ways = np.zeros(len(self.currents), dtype=int)
        # A file usually keeps one convention, and a PMU surely: light lines follow the heavy ones.
        for members in alike.values():
            usual = self._shared_way(members, (_SIGN < 0) * 1.0)
            for bus in {self.currents[k].bus for k in members}:
                here = sorted(set(at_bus[bus]).intersection(members))
                ways[here] = self._shared_way(here, _departures(usual))
        charges = _DEPARTURE * np.array([_departures(way) for way in ways])
        margins = np.zeros(len(ways))
        for members in at_bus.values():
            for with_sum in (False, True, True):
                for k in members:
                    evidence = self.cost[k] + (self._sum_cost(k, members, ways) if with_sum else 0)
                    ways[k] = np.argmin(evidence + charges[k])
                    if np.isfinite(evidence[ways[k]]):
                        margins[k] = evidence[ways[k] ^ 1] - evidence[ways[k]]
        return ways, margins

    def _shared_way(self, members: list[int], departures: Floats) -> int:
        """It takes more than one current to change the way of all."""
        priors = np.mean([self.currents[k].prior for k in members], axis=0)
        charge = (_MISFITS + 1) * departures if len(members) > 1 else _DEPARTURE * departures
        return int(np.argmin(self.misfit[members].sum(axis=0) + priors + charge))

    def _sum_cost(self, k: int, members: list[int], ways: Ints) -> Floats:
        """Kirchhoff's law, for each way to read current `k`, if all at its bus are measured."""
        grid = self.grid
        position = grid.branches.end_bus[self.ends[k]]
        others = [m for m in members if m != k]
        rest = (self.power[others, ways[others]] - self.solved[others]).sum()
        measured = grid.branches.in_service[self.ends[members] // 2].sum()
        if measured < self._degree[position] or not np.isfinite(rest):
            return np.zeros(len(_WAYS))
        variance = (
            (_OF_LOAD * abs(grid.buses.load_pu[position])) ** 2
            + (_OF_GENERATION * abs(grid.buses.generation_pu[position])) ** 2
            + _OF_METERED**2 * np.sum(np.abs(self.solved[members]) ** 2)
        )
        return _capped(rest + self.power[k] - self.solved[k], variance + self._floor / 10)

    def question(self, k: int, way: int, base_kv: float) -> str:
        current = self.currents[k]
        if self.misfit[k, way] < _MISFITS or (current.sign and np.isfinite(self.misfit[k, way])):
            return ""
        if base_kv <= 0 and current.unit != "pu":
            return (
                f"The current at {current.terminal} does not fit its flow in p.u., and the network "
                "has no base kV here. Give base_kv."
            )
        flow = self.solved[k] * self.grid.base_mva
        return (
            f"In no unit and with neither sign is this near the flow at {current.terminal} in "
            f"{self.grid.name}, {flow.real:.4g} MW and {flow.imag:.4g} Mvar. Check the terminal. "
            "To use it all the same, give its unit and its sign."
        )

    def notes(self, k: int, way: int, margin: float, usual_unit: str) -> list[str]:
        current, (unit, angle_unit, sign) = self.currents[k], _WAYS[way]
        if current.sign is not None:
            fits = self.misfit[k, way] < _MISFITS
            return [] if fits else ["Currents used as you gave them, though far from the network's"]
        notes = ["Currents with a reversed sign, corrected"] * (sign < 0)
        for read, said in ((unit, current.unit), (angle_unit, current.angle_unit)):
            if not read.startswith(said):
                notes.append(f"Currents given as {said}, but read in {read}, which fits the flows")
        if not current.unit and unit != usual_unit:
            notes.append(f"Currents read in {unit}, unlike the others")
        if margin < _DEPARTURE:
            notes.append("Too lightly loaded to check which way the current is counted")
        return notes


def _capped(error: Phasors, variance: Floats | float) -> Floats:
    cost = np.minimum(np.abs(error) ** 2 / variance, _MISFITS)
    return np.where(np.isnan(cost), np.inf, cost)


def _departures(way: int) -> Floats:
    differs = [part[way] != part for part in (_UNIT, _ANGLE_UNIT, _SIGN)]
    return np.asarray(np.sum(differs, axis=0), dtype=float)
