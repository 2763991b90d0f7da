"""One phasor at each bus and terminal: which channels make it, and its value."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from flier.arrays import Floats, Phasors
from flier.sensing.recordings.channels import Channel

Site: TypeAlias = int | str  # a bus, or a terminal

_PARTNER = {"magnitude": "angle", "angle": "magnitude", "real": "imaginary", "imaginary": "real"}
_FORMS = (("magnitude", "angle"), ("real", "imaginary"))
_TRIPLES = ("abc", "rst", "ryb", "123")
_TURN_DEG = {"a": 0, "b": 120, "c": -120}
_WHOLE = ("", "1")  # the positive sequence, or a phasor that does not say
_SINGLES = "arbsyct"


def by_site(channels: Sequence[Channel]) -> dict[Site, list[int]]:
    members = defaultdict(list)
    for i, channel in enumerate(channels):
        if (site := channel.site) is not None:
            members[site].append(i)
    return members


def choose_phasors(channels: Sequence[Channel]) -> list[Channel]:
    """Keep the positive sequence, or else all three phases, or else one. Set the rest aside."""
    result = list(channels)
    for step in (_without_strays, _chosen):
        for members in by_site(result).values():
            for i, channel in zip(members, step([result[i] for i in members]), strict=True):
                result[i] = channel
    with_voltage = {channel.bus for channel in result if channel.is_voltage}
    return [
        c.set_aside("a current whose bus has no voltage")
        if c.is_current and not c.question and c.bus not in with_voltage
        else c
        for c in result
    ]


def _without_strays(channels: list[Channel]) -> list[Channel]:
    """Beside "Bus 3 V mag" and "Bus 3 V ang", a "Bus 3 V limit" is no second magnitude."""
    offered = Counter((channel.phase, channel.quantity) for channel in channels)
    named = {(channel.station, channel.quantity) for channel in channels}
    paired = {c for c in channels if (c.station, _PARTNER[c.quantity]) in named}
    taken = {(channel.phase, channel.quantity) for channel in paired}
    return [
        c.set_aside("no part of a phasor")
        if offered[c.phase, c.quantity] > 1 and (c.phase, c.quantity) in taken and c not in paired
        else c
        for c in channels
    ]


def _chosen(channels: list[Channel]) -> list[Channel]:
    offered = [(channel.phase, channel.quantity) for channel in channels]
    counts = Counter(offered)
    wanted = _best_set(set(offered), any_phase=not channels[0].of_current)
    place = "terminal" if channels[0].of_current else "bus"
    quantities = {channel.quantity for channel in channels}
    chosen = []
    for channel, key in zip(channels, offered, strict=True):
        partner = _PARTNER[channel.quantity]
        if counts[key] > 1 and (key in wanted or not wanted):
            channel = channel.asking(f"A {place} has more than one {key[1]}. Ignore all but one.")
        elif key in wanted:
            channel = replace(channel, phase=wanted[key], turn_deg=_TURN_DEG.get(wanted[key], 0))
        elif wanted:
            channel = channel.set_aside(f"another phasor of the same {place} is used")
        elif partner in quantities:
            channel = channel.set_aside("neither a phase nor the positive sequence")
        else:
            channel = channel.set_aside(f"its {place} has no {partner} channel")
        chosen.append(channel)
    return chosen


def _best_set(offered: set[tuple[str, str]], *, any_phase: bool) -> dict[tuple[str, str], str]:
    """The (phase, quantity) pairs to use, each with its place in a set of three, or ""."""

    def parts(phase: str) -> list[tuple[str, str]]:
        forms = ([(phase, part) for part in form] for form in _FORMS)
        return next((form for form in forms if offered.issuperset(form)), [])

    def single(phases: Iterable[str]) -> dict[tuple[str, str], str]:
        return dict.fromkeys(next(filter(None, map(parts, phases)), []), "")

    if not parts("3") and (whole := single(_WHOLE)):
        return whole
    for triple in _TRIPLES:
        if all(map(parts, triple)):
            return {key: "abc"[k] for k, phase in enumerate(triple) for key in parts(phase)}
    # V2 may be a second voltage, and not the negative sequence: its size will tell.
    others = sorted(phase for phase, _ in offered) if any_phase else []
    if alone := single([*_WHOLE, *_SINGLES, *others]):
        return alone
    for form in _FORMS:  # "vm" beside "VA [deg]": only one of the two seems to name a phase
        found = [[(p, part) for p in (*_WHOLE, *_SINGLES) if (p, part) in offered] for part in form]
        if all(found) and {found[0][0][0], found[1][0][0]} & set(_WHOLE):
            return {found[0][0]: "", found[1][0]: ""}
    return {}


def phase_values(
    channels: Sequence[Channel], members: Sequence[int], values: Floats, scales: Floats
) -> dict[str, Phasors]:
    """One site's phasor in each frame, by phase, turned and signed as its channels say."""
    phases: dict[str, dict[str, Floats]] = defaultdict(dict)
    turns = {}
    for i in members:
        channel = channels[i]
        phases[channel.phase][channel.quantity] = values[:, i] * scales[i]
        if channel.phase not in turns or channel.sign < 0:
            turns[channel.phase] = channel.sign * np.exp(1j * np.radians(channel.turn_deg))
    return {phase: _phasor(parts) * turns[phase] for phase, parts in phases.items()}


def site_values(
    channels: Sequence[Channel], members: Sequence[int], values: Floats, scales: Floats
) -> Phasors:
    """The mean of three turned phases is their positive sequence, (A + aB + a²C) / 3."""
    phases = list(phase_values(channels, members, values, scales).values())
    return phases[0] if len(phases) == 1 else np.mean(phases, axis=0)


def _phasor(parts: dict[str, Floats]) -> Phasors:
    if {"magnitude", "angle"} <= parts.keys():
        size = np.where(parts["magnitude"] < 0, np.nan, parts["magnitude"])
        return np.where(size == 0, 0, size * np.exp(1j * parts["angle"]))
    if {"real", "imaginary"} <= parts.keys():
        return parts["real"] + 1j * parts["imaginary"]
    return np.full(len(next(iter(parts.values()))), np.nan, dtype=complex)
