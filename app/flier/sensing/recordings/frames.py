"""Phasors by frame, with bad data turned into gaps."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.sensing.readings import DARK_BELOW_PU, HIGHEST_PU
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.matching import ChannelMap
from flier.sensing.recordings.phasors import Site, by_site
from flier.wording import listed

_HIGHEST_CURRENT_PU = 1e5
_FROZEN_FRAMES = 5
_FEW_FRAMES = 5
_TAKEN_UP = 0.1  # of an opened line's flow, at the least
_PASSING_S = 2.0  # a current that is back within this had lost its frames, or was reclosed


def build_frames(
    found: ChannelMap, times_s: Floats, values: Floats
) -> tuple[Phasors, Phasors, list[str]]:
    """(frames, buses) voltages, (frames, terminals) currents, and notes.

    In `values`, a status channel is above 0 where its frame is bad.
    """
    frames = np.hstack(found.phasors(values))
    sites: list[Site] = [*found.buses, *found.terminals]
    count = len(found.buses)
    voltages, currents = frames[:, :count], frames[:, count:]
    notes: list[str] = []

    def drop(bad: Flags, why: str) -> None:
        if bad.any():
            where = sites_in_words([sites[column] for column in np.flatnonzero(bad.any(axis=0))])
            notes.append(f"{why}: {bad.sum():,} left out, at {where}.")
            frames[bad] = np.nan

    drop(np.isnan(frames), "Missing readings")
    drop(_flagged(found.channels, values, sites) & np.isfinite(frames), "Readings marked as bad")
    if len(frames) > 2:
        highest = np.where(np.arange(len(sites)) < count, HIGHEST_PU, _HIGHEST_CURRENT_PU)
        drop(np.abs(frames) > highest, "Impossibly high readings")
        zeros = np.hstack([_passing_zeros(voltages), _passing_zero_currents(times_s, currents)])
        drop(zeros, "Passing readings of zero")
        drop(_frozen(frames), "Frozen readings")
        lost = np.hstack([np.zeros(voltages.shape, bool), _false_zeros(found, voltages, currents)])
        drop(lost, "Zeros that no other current at the bus bears out")
    return voltages, currents, notes


def unflagged(channels: Sequence[Channel], values: Floats) -> Floats:
    """The values with gaps in bad frames, which must not sway the units. One that is bad
    throughout stays, to be dropped later with a note."""
    members = by_site(channels)
    flagged = _flagged(channels, values, list(members))
    if not flagged.any():
        return values
    values = values.copy()
    for bad, columns in zip(flagged.T, members.values(), strict=True):
        if np.isfinite(values[~bad, columns[0]]).any():
            values[np.ix_(bad, np.array(columns))] = np.nan
    return values


def sites_in_words(sites: Sequence[Site], most: int = 4) -> str:
    """Such as "buses 3 and 4, and terminal 4-5"."""
    parts = []
    for kind, one, many in ((int, "bus", "buses"), (str, "terminal", "terminals")):
        if these := [site for site in sites if isinstance(site, kind)]:
            parts.append(f"{one if len(these) == 1 else many} {listed(these, most=most)}")
    return ", and ".join(parts)


def _flagged(channels: Sequence[Channel], values: Floats, sites: Sequence[Site]) -> Flags:
    """A status covers its terminal, its bus, its station, or else its whole file."""
    flagged = np.zeros((len(values), len(sites)), dtype=bool)
    column = {site: i for i, site in enumerate(sites)}
    covered: dict[object, set[int]] = defaultdict(set)
    for c in channels:
        if (site := c.site) is not None:
            for scope in (c.bus, (c.bus, c.to_bus), (c.source, c.station), (c.source, "")):
                covered[scope].add(column[site])
    for i, c in enumerate(channels):
        if c.quantity == "status":
            place = c.bus if c.to_bus is None else (c.bus, c.to_bus)
            scope = (c.source, c.station) if c.bus is None else place
            flagged[:, list(covered[scope])] |= values[:, [i]] > 0
    return flagged


def _passing_zeros(frames: Phasors) -> Flags:
    """Zeros that do not last to the end are lost frames, as are zeros at every bus at once."""
    dark, live = np.abs(frames) < DARK_BELOW_PU, np.abs(frames) >= DARK_BELOW_PU
    recovers = np.logical_or.accumulate(live[::-1], axis=0)[::-1]
    return np.asarray(dark & (recovers | ~live.any(axis=1, keepdims=True)))


def _passing_zero_currents(times_s: Floats, currents: Phasors) -> Flags:
    """A zero that lasts is a reading: that of an open line."""
    at = np.where(np.abs(currents) > 0, times_s[:, None], np.nan)
    last, following = np.fmax.accumulate(at, axis=0), np.fmin.accumulate(at[::-1], axis=0)[::-1]
    return np.asarray((currents == 0) & (following - np.nan_to_num(last) < _PASSING_S))


def _false_zeros(found: ChannelMap, voltages: Phasors, currents: Phasors) -> Flags:
    """When a line opens, the others at its bus take up its flow. If all are measured and none
    moves, it is the channel that has failed."""
    false, grid = np.zeros(currents.shape, dtype=bool), found.grid
    bus = np.array([int(terminal.partition("-")[0]) for terminal in found.terminals])
    for k in np.flatnonzero((currents == 0).any(axis=0)):
        live = np.flatnonzero(np.abs(currents[:, k]) > 0)
        here = np.flatnonzero(bus == bus[k])
        degree = np.sum(grid.branches.end_bus[grid.branches.live_ends] == grid.position(bus[k]))
        if not len(live) or len(here) < max(2, degree):
            continue
        power = voltages[:, [found.buses.index(bus[k])]] * currents[:, here].conj()
        whole, end = np.flatnonzero(np.isfinite(power).all(axis=1)), live[-1]
        before, after = power[whole[whole <= end][-_FEW_FRAMES:]], power[whole[whole > end]]
        if len(before) and len(after):
            change = np.abs(after[:_FEW_FRAMES].mean(axis=0) - before.mean(axis=0))
            false[end + 1 :, k] = change[here != k].sum() < _TAKEN_UP * change[here == k].sum()
    return np.asarray(false & (currents == 0))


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
