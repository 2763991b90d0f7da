"""Channels as complex frames by bus, with bad data turned into gaps."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.sensing.readings import DARK_BELOW_PU
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.units import scale
from flier.wording import listed

# IEEE C37.118's STAT word: data error (bits 15 and 14), no time sync (13), sorted by arrival (12).
_BAD_STATUS_BITS = 0xF000
_OPC_GOOD = 192
_HIGHEST_PU = 2.0
_FROZEN_FRAMES = 5


def build_frames(
    channels: Sequence[Channel], values: Floats
) -> tuple[tuple[int, ...], Phasors, list[str]]:
    """The buses in file order, their (frames, buses) phasors in p.u., and notes."""
    parts: dict[int, dict[str, Floats]] = defaultdict(dict)
    for i, channel in enumerate(channels):
        if channel.is_voltage and channel.bus is not None:
            factor = scale(channel.unit, channel.base_kv)
            parts[channel.bus][channel.quantity] = values[:, i] * factor
    phasors = {bus: phasor for bus in parts if (phasor := _phasor(parts[bus])) is not None}
    buses = tuple(phasors)
    frames = np.array(list(phasors.values()), dtype=complex).reshape(len(buses), len(values)).T
    notes: list[str] = []

    def drop(bad: Flags, why: str) -> None:
        if bad.any():
            where = [buses[column] for column in np.flatnonzero(bad.any(axis=0))]
            label = "bus" if len(where) == 1 else "buses"
            notes.append(f"{why}: {bad.sum():,} left out, at {label} {listed(where, most=4)}.")
            frames[bad] = np.nan

    drop(np.isnan(frames), "Missing readings")
    drop(_flagged(channels, values, buses) & np.isfinite(frames), "Readings marked as bad")
    if len(frames) > 2:
        drop(np.abs(frames) > _HIGHEST_PU, "Impossibly high readings")
        drop(_passing_zeros(frames), "Passing readings of zero")
        drop(_frozen(frames), "Frozen readings")
    return buses, frames, notes


def _phasor(parts: dict[str, Floats]) -> Phasors | None:
    if {"magnitude", "angle"} <= parts.keys():
        size = np.where(parts["magnitude"] < 0, np.nan, parts["magnitude"])
        return np.where(size == 0, 0, size * np.exp(1j * parts["angle"]))
    if {"real", "imaginary"} <= parts.keys():
        return parts["real"] + 1j * parts["imaginary"]
    return None


def _flagged(channels: Sequence[Channel], values: Floats, buses: tuple[int, ...]) -> Flags:
    flagged = np.zeros((len(values), len(buses)), dtype=bool)
    statuses = [i for i, channel in enumerate(channels) if channel.quantity == "status"]
    if not statuses:
        return flagged
    column = {bus: i for i, bus in enumerate(buses)}
    at_station: dict[str, set[int]] = defaultdict(set)
    for channel in channels:
        if channel.is_voltage and channel.bus in column:
            at_station[channel.station].add(column[channel.bus])
    for i, bad in zip(statuses, _is_bad(values[:, statuses]).T, strict=True):
        bus, station = channels[i].bus, channels[i].station
        if bus is not None:
            covered = [column[bus]] if bus in column else []
        else:
            covered = list(at_station[station] if station else column.values())
        flagged[:, covered] |= bad[:, None]
    return flagged


def _is_bad(status: Floats) -> Flags:
    known = np.abs(status) < 2**32
    words = np.where(known, status, 0).astype(np.int64)
    codes, counts = np.unique(words[known], return_counts=True)
    if len(codes) and codes.max() < 256:
        usual = codes[counts.argmax()]
        if usual == _OPC_GOOD:
            return known & (words < _OPC_GOOD)
        if codes.max() == 1:  # a flag, which either way round is mostly "good"
            return np.asarray(known & (words != usual))
    return np.asarray(words & _BAD_STATUS_BITS != 0)


def _passing_zeros(frames: Phasors) -> Flags:
    """Zeros that do not last to the end are lost frames, as are zeros at every bus at once."""
    dark, live = np.abs(frames) < DARK_BELOW_PU, np.abs(frames) >= DARK_BELOW_PU
    recovers = np.logical_or.accumulate(live[::-1], axis=0)[::-1]
    return np.asarray(dark & (recovers | ~live.any(axis=1, keepdims=True)))


def _frozen(frames: Phasors) -> Flags:
    """Where a channel that used to vary repeats its last value while most others still vary."""
    same = np.zeros(frames.shape, dtype=bool)
    same[1:] = frames[1:] == frames[:-1]
    live = np.abs(frames) >= DARK_BELOW_PU
    varying = live & ~same
    stuck = same & live & (varying.sum(axis=1) > 0.6 * live.sum(axis=1))[:, None]
    stuck &= np.cumsum(varying, axis=0) > _FROZEN_FRAMES  # a simulation's slack bus never varies
    for column in np.flatnonzero(stuck.any(axis=0)):
        run = np.cumsum(~stuck[:, column])
        stuck[:, column] &= np.bincount(run)[run] > _FROZEN_FRAMES
    return np.asarray(stuck)
