"""A recording that has been read: phasors by frame and bus, and the readings that they give."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.errors import OptionError, ReadingsError
from flier.sensing.readings import DARK_BELOW_PU, RECORDED_MODEL_ERROR, Readings
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.traces import Steady, bridged, shift_sigma, steady_state, traces_of
from flier.sensing.recordings.windows import Windows, choose_windows, find_changes
from flier.wording import listed

_LEAST_SIGMA = 1e-6  # a simulation's output has no noise, but it is still rounded
_BRIEF_S = 3.0


@dataclass(frozen=True, eq=False)
class Recording:
    """A time series, or a snapshot, which is two frames: before and after."""

    filename: str
    times_s: Floats  # increasing from 0
    buses: tuple[int, ...]
    frames: Phasors  # (frames, buses) in p.u., NaN in the gaps
    channels: tuple[Channel, ...]
    file_notes: tuple[str, ...] = ()  # what was set aside or repaired
    settings: Mapping[str, Any] = field(default_factory=dict)  # fields of Readings, if stated
    doubts: tuple[str, ...] = ()  # those of `file_notes` that put the whole diagnosis in question

    @property
    def is_snapshot(self) -> bool:
        return len(self.times_s) == 2

    @cached_property
    def traces(self) -> Floats:
        """(frames, 2 × buses): angles (rad) against the mean of all buses, then magnitudes."""
        return traces_of(self.times_s, self.frames)

    @cached_property
    def _timing(self) -> tuple[list[int], Windows]:
        if self.is_snapshot:
            start, end = self.times_s
            return [], Windows((start, start), (end, end))
        changes = find_changes(self.times_s, bridged(self.times_s, self.traces))
        return changes, choose_windows(self.times_s, self.traces, changes)

    @property
    def event_s(self) -> float | None:
        """When the largest sudden change began, if there is one."""
        changes = self._timing[0]
        return float(self.times_s[changes[0]]) if changes else None

    @property
    def windows(self) -> Windows:
        """The steady stretches that `readings` uses unless it is given others."""
        return self._timing[1]

    @property
    def notes(self) -> tuple[str, ...]:
        return self.notes_for(self.windows)

    def notes_for(self, windows: Windows) -> tuple[str, ...]:
        """All that a user should be told about the file, and the readings from these windows."""
        readings = self.readings(windows)
        notes = self.timing_notes(windows)
        if lost := sorted(set(self.buses) - set(readings.buses)):
            notes.append(f"Left out, for want of readings before or after: bus {listed(lost)}.")
        if readings.dark:
            notes.append(
                f"Taken to have gone dark: bus {listed(readings.dark)}. "
                "If only the PMU failed, leave the bus out."
            )
        return (*notes, *self.file_notes)

    def readings(self, windows: Windows | None = None, without: Collection[int] = ()) -> Readings:
        """The state in each window, leaving out the buses `without`."""
        kept = [column for column, bus in enumerate(self.buses) if bus not in without]
        windows = windows or self.windows
        if len(kept) < 2 and not self.settings:
            raise ReadingsError("At least two buses are needed, since only angle differences tell.")
        sigma = None
        if self.is_snapshot:
            before, after = self.frames[:, kept]
        else:
            before, early = self._steady(windows.before, "before", kept)
            after, late = self._steady(windows.after, "after", kept)
            sigma = shift_sigma(early, late, windows.apart_s)
        defaults = {
            "sigma": None if sigma is None else max(sigma, _LEAST_SIGMA),
            "model_error": RECORDED_MODEL_ERROR,
            "reference": "free",
        }
        buses = [self.buses[column] for column in kept]
        stated: dict[str, Any] = defaults | dict(self.settings)
        readings = Readings(_by_bus(buses, before), _by_bus(buses, after), **stated)
        if len(readings.buses) < (1 if self.settings else 2):
            raise ReadingsError(
                f"In {self.filename}, fewer than two buses have readings both before and after."
            )
        return readings

    def frames_in(self, window: tuple[float, float]) -> Flags:
        return (self.times_s >= window[0] - 1e-7) & (self.times_s <= window[1] + 1e-7)

    def _steady(
        self, window: tuple[float, float], name: str, kept: list[int]
    ) -> tuple[Phasors, Steady]:
        rows = self.frames_in(window)
        if not rows.any():
            raise OptionError(
                f"The '{name}' window, {window[0]:g} s to {window[1]:g} s, holds no frames. "
                f"The recording runs from 0 s to {self.times_s[-1]:g} s."
            )
        steady = steady_state(self.times_s[rows], self.frames[rows][:, kept])
        angle, size = np.split(steady.mean, 2)
        return np.where(size < DARK_BELOW_PU, 0, size * np.exp(1j * angle)), steady

    def timing_notes(self, windows: Windows) -> list[str]:
        if self.is_snapshot:
            return []
        (a, b), (c, d) = windows.before, windows.after
        compared = f"Comparing {a:.1f}–{b:.1f} s with {c:.1f}–{d:.1f} s."
        if self.event_s is None:
            return [f"No sudden change stands out. {compared}"]
        notes = [f"The event is at {self.event_s:.2f} s. {compared}"]
        if others := sorted(self.times_s[self._timing[0][1:]]):
            when = ", ".join(f"{time_s:.1f} s" for time_s in others)
            notes.append(f"There are smaller changes too, at {when}.")
        if not b < self.event_s <= c:
            notes.append("The event does not lie between the two windows.")
        elif d - self.event_s < _BRIEF_S:
            notes.append("The 'after' window is so soon after the event that swings may blur it.")
        return notes


def _by_bus(buses: list[int], phasors: Phasors) -> dict[int, complex]:
    pairs = zip(buses, phasors.tolist(), np.isfinite(phasors), strict=True)
    return {bus: phasor for bus, phasor, is_known in pairs if is_known}
