"""A stream's channels, matched to the network as a recording's are."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flier.arrays import Flags, Floats
from flier.errors import ReadingsError
from flier.grid.network import Grid
from flier.sensing.readings import DARK_BELOW_PU, HIGHEST_PU
from flier.sensing.recordings.labels import meaning_of
from flier.sensing.recordings.matching import ChannelMap, is_enough, match_signals
from flier.sensing.recordings.reading import questions_in_words
from flier.sensing.recordings.signals import Signal
from flier.sensing.recordings.status import is_bad_c37
from flier.stream.aligning import Row
from flier.stream.blocks import Block
from flier.stream.c37.data import Layout
from flier.stream.session import Session

_FIRST_FRAMES = 16  # that the units are judged by
_FIRST_S = 2.0
_AGAIN_S = 10.0
_TOO_FEW = "Voltages are needed at two buses or more, or at one with currents."


class Matcher:
    """Turns rows into blocks. It matches again when the channels change, or more have values."""

    def __init__(self, sessions: Sequence[Session], channels: Mapping[str, Any] | None) -> None:
        self._sessions, self._corrections = sessions, channels
        self._layouts: list[Layout | None] = [None] * len(sessions)
        self._map: ChannelMap | None = None
        self._had_values: Flags = np.empty(0, bool)
        self._held: list[Row] = []
        self._next_try_s, self._has_matched = -np.inf, False

    def take(self, rows: Sequence[Row], grid: Grid, last: bool = False) -> Iterator[Block | str]:
        for row in rows:
            pairs = zip(row.samples, self._layouts, strict=True)
            layouts = [sample.layout if sample else old for sample, old in pairs]
            if layouts != self._layouts:
                if self._map:  # otherwise the rows wait, with gaps for a source that has changed
                    yield from self._release(grid)
                if _channels(layouts) != _channels(self._layouts):
                    self._map, self._next_try_s = None, -np.inf
                self._layouts = layouts
            self._held.append(row)
        held = self._held
        if held and (
            self._map
            or last
            or len(held) >= _FIRST_FRAMES
            or held[-1].time_s - held[0].time_s >= _FIRST_S
        ):
            yield from self._release(grid)

    def _release(self, grid: Grid) -> Iterator[Block | str]:
        rows, self._held = self._held, []
        if not rows:
            return
        values, frequency = self._values(rows)
        present = np.isfinite(values).any(axis=0)
        is_new = present & ~self._had_values if self._map else present
        if rows[-1].time_s >= self._next_try_s and is_new.any():
            self._next_try_s = rows[-1].time_s + _AGAIN_S
            yield from self._match(values, grid)
        if found := self._map:
            voltages, currents = found.phasors(values)
            voltages[np.abs(voltages) > HIGHEST_PU] = np.nan
            voltages[~(np.abs(voltages) >= DARK_BELOW_PU).any(axis=1)] = np.nan  # a lost frame
            times_s = np.array([row.time_s for row in rows])
            start_s = rows[-1].stamp_s - rows[-1].time_s
            yield Block(
                times_s, found.buses, found.terminals, voltages, currents, frequency, start_s
            )

    def _match(self, values: Floats, grid: Grid) -> Iterator[str]:
        signals = _signals(_channels(self._layouts))
        found = match_signals(signals, values, grid, self._corrections)
        if found.questions or not is_enough([*found.buses, *found.terminals]):
            problem = questions_in_words(
                "The stream",
                found.questions or (f"{_TOO_FEW} {' '.join(found.notes)}".strip(),),
                found.channels,
            )
            # A PMU that is flagged at first, or a source that is yet to answer, may mend it.
            is_whole = all(self._layouts) and np.isfinite(values).any(axis=0).all()
            if not self._has_matched and (found.questions or is_whole):
                raise ReadingsError(problem)
            yield problem
        else:
            self._map, self._has_matched = found, True
            self._had_values = np.asarray(np.isfinite(values).any(axis=0))
            yield from found.notes

    def _values(self, rows: Sequence[Row]) -> tuple[Floats, Floats]:
        """(frames, 2 × phasors) each magnitude and its angle, and each frame's mean frequency."""
        parts, total, count = [], np.zeros(len(rows)), np.zeros(len(rows))
        for source, layout in enumerate(self._layouts):
            if layout is None:
                continue
            parts.append(np.full((len(rows), len(layout.station)), np.nan, complex))
            for i, row in enumerate(rows):
                if (sample := row.samples[source]) and sample.layout is layout:
                    bad, hertz = is_bad_c37(sample.data.status), sample.data.frequency_hz
                    self._sessions[source].counts["flagged"] += int(bad.sum())
                    parts[-1][i] = np.where(bad[layout.station], np.nan, sample.data.phasors)
                    usable = ~bad & (np.abs(hertz - 55) < 15)
                    total[i] += hertz[usable].sum()
                    count[i] += usable.sum()
        phasors = np.hstack(parts)
        polar = np.stack([np.abs(phasors), np.angle(phasors)], axis=2)
        return polar.reshape(len(rows), -1), total / np.where(count, count, np.nan)


def _channels(layouts: Sequence[Layout | None]) -> list[tuple[int, str, str, bool]]:
    return [
        (source, station.name or f"ID{station.idcode}", phasor.name, phasor.is_current)
        for source, layout in enumerate(layouts)
        for station in (layout.config.stations if layout else ())
        for phasor in station.phasors
    ]


def _signals(channels: Sequence[tuple[int, str, str, bool]]) -> list[Signal]:
    """The configuration says which are currents. Their size says the unit, as simulators and
    concentrators send kV and p.u. too."""
    signals, seen = [], Counter[str]()
    for source, station, channel, is_current in channels:
        name = f"{station} {channel}".strip()
        what = "current" if is_current else "voltage"
        meaning = meaning_of(f"{name} {what} magnitude [pu]")
        seen[name] += 1
        name += f" (channel {seen[name]})" * (seen[name] > 1)
        for part, unit in ("magnitude", ""), ("angle", "rad"):
            said = replace(meaning, subject=what, part=part, unit=unit)
            signals.append(Signal(f"{name} {part}", said, aliases=(name,), source=str(source)))
    return signals
