"""From readings to what the engine fits: the live sensors' phasors, and what can be ruled out."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flier.arrays import Flags, Ints, Phasors
from flier.errors import OptionError, ReadingsError
from flier.events import Catalogue
from flier.grid.network import Grid
from flier.grid.terminals import parse_terminal, split_terminal, terminal_name
from flier.grid.topology import meshes
from flier.sensing.channels import Measured
from flier.sensing.readings import DARK_BELOW_PU, Readings
from flier.sensing.sensors import Sensors, parse_sites
from flier.wording import listed


class LeftOut(NamedTuple):
    buses: Collection[int] = ()  # by number
    terminals: Collection[int] = ()  # branch ends

    def names(self, grid: Grid) -> tuple[int | str, ...]:
        return (*self.buses, *(terminal_name(grid, end) for end in self.terminals))


def parse_left_out(grid: Grid, without: str | Iterable[int | str]) -> LeftOut:
    """From buses and terminals, as a list or as text such as "4,13-49"."""
    if isinstance(without, str | tuple) and not without:
        return LeftOut()
    if isinstance(without, str) and "-" not in without:
        return LeftOut(parse_sites(grid, without))
    items = re.findall(r"[^,;\s]+", without) if isinstance(without, str) else without
    if not isinstance(items, Iterable):
        raise OptionError("Give buses and terminals as a list, like [4, '13-49'].")
    words = [str(item) for item in items]
    terminals = [parse_terminal(grid, word) for word in words if split_terminal(word)]
    buses = ",".join(word for word in words if not split_terminal(word))
    return LeftOut(parse_sites(grid, buses) if buses else (), terminals)


@dataclass(frozen=True, eq=False)
class Observation:
    sensors: Sensors  # those that were live both before and after
    before: Measured
    after: Measured
    free: bool  # the common angle is unknown
    harmless: Flags  # by candidate: it de-energises no live reading
    possible: Flags  # it also de-energises all the readings in `dark`
    dark: list[int]
    stray: list[int]  # buses that read zero, though no event cuts them off
    missing: list[str]  # terminals whose current was reported only once, or without its voltage


def observation_of(
    readings: Readings, sensors: Sensors, catalogue: Catalogue, left_out: LeftOut, *, free: bool
) -> Observation:
    before, after = _voltages(sensors, readings)
    reported = (np.abs(before) >= DARK_BELOW_PU) & ~np.isnan(after)
    kept = ~sensors.named(left_out.buses) if left_out.buses else np.ones(len(sensors), bool)
    reported &= kept
    if not reported.any():
        raise ReadingsError(
            f"No reading is left of the observed buses ({listed(sensors.numbers)})."
        )
    dark = reported & (np.abs(after) < DARK_BELOW_PU)
    live, currents = reported & ~dark, _currents(sensors, readings)
    given, wanted = np.isfinite(currents), kept[sensors.terminal_reading]
    if left_out.terminals:
        wanted &= ~np.isin(sensors.terminal, list(left_out.terminals))
    used = given.all(axis=0) & wanted & live[sensors.terminal_reading]
    missing = given.any(axis=0) & wanted & ~used & ~dark[sensors.terminal_reading]

    before, after, currents = before[live], after[live], currents[:, used]
    if free and live.any():  # so that no common angle can wrap some readings and not others
        back = np.exp(-1j * np.angle(np.exp(1j * np.angle(after / before)).sum()))
        after, currents[1] = after * back, currents[1] * back
    harmless, possible = _possible(catalogue, sensors.bus[live], sensors.bus[dark])
    if catalogue.stranded:
        _judge_stranded(catalogue, sensors, live, dark, harmless, possible)
    dark_buses, explained = sensors.only(dark).numbers if dark.any() else [], bool(possible.any())
    return Observation(
        sensors=sensors if live.all() and used.all() else sensors.only(live, used),
        before=Measured(np.angle(before), np.abs(before), currents[0]),
        after=Measured(np.angle(before) + np.angle(after / before), np.abs(after), currents[1]),
        free=free and bool(live.any()),
        harmless=harmless,
        possible=possible if explained else harmless,
        dark=dark_buses if explained else [],
        stray=[] if explained else dark_buses,
        missing=[sensors.terminal_names[row] for row in np.flatnonzero(missing)],
    )


def _voltages(sensors: Sensors, readings: Readings) -> Phasors:
    """(2, buses) before and after, NaN where missing.

    A node with no reading takes one from another node of its bus, if no sensor has that.
    """
    grid, names = sensors.grid, sensors.numbers
    if grid.aliases:
        others = sorted(readings.before.keys() - set(names), reverse=True)
        spare = {grid.position(bus): bus for bus in others if grid.has_bus(bus)}
        names = [n if n in readings.before else spare.pop(grid.position(n), n) for n in names]
    rows = [[each.get(bus, np.nan) for bus in names] for each in (readings.before, readings.after)]
    return np.array(rows, complex)


def _currents(sensors: Sensors, readings: Readings) -> Phasors:
    """(2, terminals) likewise. A terminal that the network lacks is a mistake, not a gap."""
    names = set(sensors.terminal_names)

    def by_own_name(phasors: Mapping[str, complex]) -> Mapping[str, complex]:
        try:
            others = {
                parse_terminal(sensors.grid, n): i for n, i in phasors.items() if n not in names
            }
        except OptionError as error:
            raise ReadingsError(str(error)) from error
        ends = zip(sensors.terminal_names, sensors.terminal.tolist(), strict=True)
        return {**{name: others[end] for name, end in ends if end in others}, **phasors}

    if not names:
        return np.empty((2, 0), complex)
    rows = map(by_own_name, (readings.currents_before, readings.currents_after))
    return np.array([[row.get(n, np.nan) for n in sensors.terminal_names] for row in rows], complex)


def _possible(catalogue: Catalogue, live: Ints, dark: Ints) -> tuple[Flags, Flags]:
    order, (start, stop) = meshes(catalogue.grid).order, catalogue.cuts_off.T
    live_before = np.cumsum(np.bincount(order[live] + 1, minlength=len(order) + 2))
    harmless: Flags = live_before.take(start) == live_before.take(stop)
    if not len(dark):
        return harmless, harmless.copy()
    return harmless, harmless & (start <= order[dark].min()) & (order[dark].max() < stop)


def _judge_stranded(
    catalogue: Catalogue,
    sensors: Sensors,
    live: Flags,
    dark: Flags,
    harmless: Flags,
    possible: Flags,
) -> None:
    """Put right the flags of the candidates that de-energise one side of a bus."""
    order = meshes(catalogue.grid).order[sensors.bus]
    reading_at = dict(zip(sensors.end.tolist(), range(len(sensors)), strict=True))
    for index, lost in catalogue.stranded.items():
        gone = lost.covers(order)
        gone[[reading_at[place] for place in lost.places.tolist() if place in reading_at]] = True
        harmless[index] = not gone[live].any()
        possible[index] = harmless[index] and gone[dark].all()
