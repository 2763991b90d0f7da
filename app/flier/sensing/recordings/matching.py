"""From named channels and their first values to phasors at buses and terminals.

Nothing here knows about files, so that a live stream's channels are matched in the same way.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flier.arrays import Floats, Phasors
from flier.grid.network import Grid
from flier.sensing.recordings.angles import aligned, with_angle_units
from flier.sensing.recordings.channels import NO_BUS, Channel, assign_channels, quoted
from flier.sensing.recordings.corrections import (
    ANGLE_UNITS,
    Correction,
    checked_corrections,
    match_corrections,
)
from flier.sensing.recordings.currents import with_current_units
from flier.sensing.recordings.guesses import with_guesses
from flier.sensing.recordings.labels import meaning_of
from flier.sensing.recordings.phasors import Site, by_site, choose_phasors, site_values
from flier.sensing.recordings.signals import Signal
from flier.sensing.recordings.units import early_count, scales_of, with_voltage_units

_MOST_QUESTIONS = 20


@dataclass(frozen=True, eq=False)
class ChannelMap:
    """What each channel is. It can be used once there are no `questions`."""

    grid: Grid
    channels: tuple[Channel, ...]
    notes: tuple[str, ...]  # what was set aside or corrected
    doubts: tuple[str, ...]  # those of `notes` that put any diagnosis in question

    @cached_property
    def _sites(self) -> dict[Site, list[int]]:
        return by_site(self.channels)

    @cached_property
    def _scales(self) -> Floats:
        return scales_of(self.channels, self.grid)

    @property
    def buses(self) -> tuple[int, ...]:
        return tuple(site for site in self._sites if isinstance(site, int))

    @property
    def terminals(self) -> tuple[str, ...]:
        return tuple(site for site in self._sites if isinstance(site, str))

    @property
    def questions(self) -> tuple[str, ...]:
        asked = grouped(self.channels, "question").items()
        return tuple(f"{quoted(names, 3)}: {text}" for text, names in asked)[:_MOST_QUESTIONS]

    def phasors(self, values: Floats) -> tuple[Phasors, Phasors]:
        """(frames, buses) voltages and (frames, terminals) currents in p.u., from raw values."""

        def at(sites: Sequence[Site]) -> Phasors:
            columns = [
                site_values(self.channels, self._sites[s], values, self._scales) for s in sites
            ]
            return np.array(columns, dtype=complex).reshape(len(sites), len(values)).T

        return at(self.buses), at(self.terminals)


def match_channels(
    names: Sequence[str], values: ArrayLike, grid: Grid, channels: Mapping[str, Any] | None = None
) -> ChannelMap:
    """Match channels by their names, such as "BUS3 V1 magnitude [V]", and their first values.

    `values` is (frames, names), from before any event. `channels` are the user's corrections.
    """
    signals = [Signal(name, meaning_of(name)) for name in names]
    return match_signals(signals, values, grid, channels)


def match_signals(
    signals: Sequence[Signal], values: ArrayLike, grid: Grid, channels: Mapping[str, Any] | None
) -> ChannelMap:
    """The same, where more is known of each channel than its name says."""
    frames = np.atleast_2d(np.asarray(values, dtype=float))
    corrections, notes = corrections_for(signals, channels)
    table = place_signals(signals, corrections, np.isfinite(frames).any(axis=0).tolist(), grid)
    return settle_units(table, signals, corrections, frames, grid, notes)


def corrections_for(
    signals: Sequence[Signal], channels: Mapping[str, Any] | None
) -> tuple[list[Correction], list[str]]:
    corrections, unused = match_corrections(signals, checked_corrections(channels or {}))
    notes = [f"Listed in the channels, but not in the recording: {quoted(unused)}."] * bool(unused)
    return corrections, notes


def place_signals(
    signals: Sequence[Signal],
    corrections: Sequence[Correction],
    has_values: Sequence[bool],
    grid: Grid,
    *,
    trusted: bool = False,
) -> list[Channel]:
    """The first step, which needs no values: each signal's place, and the phasors to use."""
    table = assign_channels(signals, corrections, has_values, grid, trusted=trusted)
    # An export often holds more stations than the network or a channels file has.
    if is_enough(by_site(table)):
        table = [c.set_aside("no bus given") if c.question == NO_BUS else c for c in table]
    return choose_phasors(table)


def is_enough(sites: Mapping[Site, Any] | Sequence[Site]) -> bool:
    """Whether there are two buses, or one with a current: one voltage alone has no angle."""
    return len(sites) > 1 and any(isinstance(site, int) for site in sites)


def settle_units(
    table: Sequence[Channel],
    signals: Sequence[Signal],
    corrections: Sequence[Correction],
    values: Floats,
    grid: Grid,
    notes: Sequence[str] = (),
    *,
    trusted: bool = False,
) -> ChannelMap:
    """The second step: units, phases and signs. A `trusted` file's headings go unchecked."""
    stated = [c.unit or s.meaning.full_unit for s, c in zip(signals, corrections, strict=True)]
    used = [i for i, channel in enumerate(table) if channel.site is not None]
    mended: list[str] = []
    doubts: list[str] = []
    if trusted and all(stated[i] in ("pu", *ANGLE_UNITS) for i in used):
        table = [c if c.site is None else replace(c, unit=stated[i]) for i, c in enumerate(table)]
    else:
        table = with_voltage_units(table, values, stated, grid)
        early = _early(table, values)
        beyond = (np.fmax.reduce(np.abs(values), axis=0) > 2 * np.pi + 0.01).tolist()
        corrected = [correction.unit is not None for correction in corrections]
        table = with_angle_units(table, early, beyond, stated, corrected, grid)
        if not any(channel.question for channel in table if channel.is_voltage):
            table, mended, doubts = aligned(table, early, grid)
            table, on_currents = with_current_units(table, values, stated, corrections, grid)
            mended += on_currents
    if any(channel.question for channel in table):
        table = with_guesses(table, values[np.isfinite(values).sum(axis=1).argmax()], grid)
    firsts = values[np.isfinite(values).argmax(axis=0), np.arange(len(table))].tolist()
    shown = tuple(
        channel if np.isnan(first) else replace(channel, first_value=first)
        for channel, first in zip(table, firsts, strict=True)
    )
    aside = [
        f"Set aside ({remark}): {quoted(names)}."
        for remark, names in grouped(shown, "remark").items()
        if not (trusted and remark == "no values")  # the rows of a state estimate
    ]
    return ChannelMap(grid, shown, (*doubts, *mended, *aside, *notes), tuple(doubts))


def _early(table: Sequence[Channel], values: Floats) -> Floats:
    """The first frames in which most voltages are there."""
    sizes = [i for i, c in enumerate(table) if c.is_voltage and c.quantity != "angle"]
    present = (np.abs(values[:, sizes]) > 0).sum(axis=1)
    rows = np.flatnonzero(present >= 0.7 * present.max())
    early = values[rows[: early_count(values)]]
    for members in by_site(table).values():
        magnitudes = [i for i in members if table[i].quantity == "magnitude"]
        angles = [i for i in members if table[i].quantity == "angle"]
        early[np.ix_((early[:, magnitudes] == 0).any(axis=1), angles)] = np.nan
    return early


def grouped(channels: Sequence[Channel], field: str) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for channel in channels:
        if text := getattr(channel, field):
            groups[text].append(channel.name)
    return groups
