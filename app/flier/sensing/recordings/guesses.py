"""Best guesses at the buses of channels whose names do not match. They are offered, never used."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.grid.network import Grid
from flier.sensing.recordings.angles import wrapped
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.corrections import ANGLE_UNITS
from flier.sensing.recordings.units import scale
from flier.sensing.recordings.vocabulary import words_of

_LIKENESS = 0.7
_MOST_COMPARISONS = 200_000  # of names; a hundred times as many of values
_MAGNITUDE_OFF, _ANGLE_OFF_RAD = 0.005, np.radians(0.3)  # between a PMU and a sound model
_FITS, _MARGIN = 12.0, 4.0  # in squared standard deviations
_UNITS = ("pu", "kV-LL", "kV-LN", "V-LL", "V-LN")
_NO_NAMES = frozenset(("pmu", "stn", "sub", "station", "substation", "bus"))


def with_guesses(channels: Sequence[Channel], first: Floats, grid: Grid) -> list[Channel]:
    """By a like name, else by the voltage in the frame `first`, else by a number in the name."""
    stations: dict[str, list[int]] = defaultdict(list)
    for i, c in enumerate(channels):
        if c.is_voltage and c.question and (c.bus is None or not grid.has_bus(c.bus)):
            stations[c.station].append(i)
    phasors = {}
    for station, members in stations.items():
        parts = {channels[i].quantity: first[i] for i in reversed(members)}
        if parts.get("magnitude", 0) > 0 and np.isfinite(parts.get("angle", np.nan)):
            phasors[station] = parts["magnitude"], parts["angle"]
    guesses = _by_number(list(stations), grid) | _by_voltage(phasors, grid)
    guesses |= _by_name(list(stations), grid)
    result = list(channels)
    for station, bus in guesses.items():
        for i in stations[station]:
            result[i] = replace(channels[i], guess=bus)
    return result


def _by_number(stations: list[str], grid: Grid) -> dict[str, int]:
    numbers = {s: [int(w) for w in s.split() if w.isdecimal() and len(w) < 16] for s in stations}
    found = {s: [n for n in options if grid.has_bus(n)] for s, options in numbers.items()}
    return {station: buses[0] for station, buses in found.items() if len(buses) == 1}


def _by_name(stations: list[str], grid: Grid) -> dict[str, int]:
    def squeezed(name: str) -> str:
        return "".join(word for word in words_of(name) if word not in _NO_NAMES)

    buses = defaultdict(list)
    for number, name in zip(grid.buses.number.tolist(), grid.buses.name.tolist(), strict=True):
        if (text := squeezed(str(name))) and not text.isdecimal():
            buses[text].append(number)
    guesses = {}
    for station in stations[: _MOST_COMPARISONS // max(1, len(buses))]:
        text = squeezed(station)
        like = [name for name in buses if len(text) > 2 and name.startswith(text)]
        like = like if len(like) == 1 else difflib.get_close_matches(text, buses, 1, _LIKENESS)
        if like and len(buses[like[0]]) == 1:
            guesses[station] = buses[like[0]][0]
    return guesses


def _by_voltage(phasors: dict[str, tuple[float, float]], grid: Grid) -> dict[str, int]:
    """Try the first station at each bus that its magnitude fits, which sets the common angle."""
    buses = grid.buses
    if (
        min(len(phasors), len(buses)) < 3
        or len(phasors) * len(buses) ** 2 > 100 * _MOST_COMPARISONS
    ):
        return {}
    size, angle = np.array(list(phasors.values())).T
    factors = np.array([[scale(unit, kv, 1) for kv in buses.base_kv] for unit in _UNITS])
    off = np.fmin.reduce(np.abs(size[:, None, None] * factors - buses.vm_pu), axis=1)
    of_size = np.where(buses.live & ~buses.internal, (off / _MAGNITUDE_OFF) ** 2, np.inf)
    best, least = of_size, _FITS * len(phasors) / 2
    for unit in ANGLE_UNITS:
        relative = (angle - angle[0]) * scale(unit, 0, 0)
        for bus in np.flatnonzero(of_size[0] < _FITS):
            turn = wrapped(relative[:, None] + buses.va_rad[bus] - buses.va_rad)
            cost = of_size + (turn / _ANGLE_OFF_RAD) ** 2
            if (total := np.minimum(cost.min(axis=1), _FITS).sum()) < least:
                best, least = cost, total
    if best is of_size:
        return {}
    ranked = np.sort(best, axis=1)
    # The closer the model is to the readings, the less it takes to tell two buses apart.
    margin = _MARGIN * np.clip(np.median(ranked[:, 0]), 0.02, 1)
    is_clear = (ranked[:, 0] < _FITS) & (ranked[:, 1] > ranked[:, 0] + margin)
    found = zip(phasors, best.argmin(axis=1), is_clear, strict=True)
    return {station: grid.number(position) for station, position, clear in found if clear}
