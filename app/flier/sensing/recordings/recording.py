"""A recording that has been read: phasors by frame, and the readings that they give."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.errors import OptionError, ReadingsError
from flier.grid.network import Grid
from flier.sensing.readings import DARK_BELOW_PU, RECORDED_MODEL_ERROR, Readings
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.drift import LEAST_DRIFT, load_drift
from flier.sensing.recordings.frames import sites_in_words
from flier.sensing.recordings.traces import (
    Steady,
    flow_traces,
    sensor_variance,
    shift_sigma,
    steady_flows,
    steady_voltages,
    traces_of,
)
from flier.sensing.recordings.windows import (
    IN_A_RECORDING,
    LEAST_STEP,
    Windows,
    choose_windows,
    find_changes,
)
from flier.sensing.trigger import Trigger
from flier.wording import listed

_Site = TypeVar("_Site", int, str)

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
    terminals: tuple[str, ...] = ()
    currents: Phasors = field(default_factory=lambda: np.empty((0, 0), dtype=complex))
    """(frames, terminals) in p.u., NaN in the gaps."""
    grid: Grid | None = None  # the network that it was read on

    @property
    def is_snapshot(self) -> bool:
        return len(self.times_s) == 2

    @cached_property
    def traces(self) -> Floats:
        """(frames, 2 × buses): angles (rad) against the mean of all buses, then magnitudes."""
        return traces_of(self.times_s, self.frames)

    @cached_property
    def _own_bus(self) -> list[int]:
        """The column of each terminal's voltage."""
        column = {bus: i for i, bus in enumerate(self.buses)}
        return [column[int(terminal.partition("-")[0])] for terminal in self.terminals]

    @cached_property
    def flows(self) -> Phasors:
        """(frames, terminals): the power into each branch, V conj(I), in p.u."""
        currents = self.currents.reshape(len(self.times_s), len(self.terminals))
        return self.frames[:, self._own_bus] * currents.conj()

    @cached_property
    def _timing(self) -> tuple[list[int], Windows]:
        if self.is_snapshot:
            start, end = self.times_s
            return [], Windows((start, start), (end, end))
        traces = self.traces
        if self.terminals:
            traces = np.hstack([traces, flow_traces(self.times_s, self.flows)])
        trigger = Trigger(self.buses, self.terminals, LEAST_STEP, IN_A_RECORDING)
        changes = find_changes(self.times_s, traces, trigger)
        return changes, choose_windows(self.times_s, traces, changes)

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
        read = {*readings.buses, *readings.terminals}
        sites: list[int | str] = [*sorted(self.buses), *self.terminals]
        if lost := [site for site in sites if site not in read]:
            notes.append(
                f"Left out, for want of readings before or after: {sites_in_words(lost, 8)}."
            )
        if readings.dark:
            notes.append(
                f"Taken to have gone dark: bus {listed(readings.dark)}. "
                "If only the PMU failed, leave the bus out."
            )
        return (*notes, *self.file_notes)

    def readings(
        self,
        windows: Windows | None = None,
        without: Collection[int] = (),
        model: str | None = None,
    ) -> Readings:
        """The state in each window, leaving out the buses `without` and their currents.

        The model is the one that the file states, or else "field". "paper" takes no currents.
        """
        model = model or self.settings.get("model", "field")
        kept = [column for column, bus in enumerate(self.buses) if bus not in without]
        ends = [k for k, own in enumerate(self._own_bus) if model != "paper" and own in kept]
        if len(kept) < (1 if ends or self.settings else 2):
            raise ReadingsError("At least two buses are needed, since only angle differences tell.")
        stated: dict[str, Any] = {"model_error": RECORDED_MODEL_ERROR, "reference": "free"}
        if self.is_snapshot:
            voltages, currents = (
                self.frames[:, kept],
                self.currents.reshape(2, len(self.terminals))[:, ends],
            )
            stated["drift"] = 0.0 if model == "paper" or self.settings else LEAST_DRIFT
        else:
            voltages, currents, noise = self._averaged(windows or self.windows, kept, ends, model)
            stated |= noise
        buses, terminals = [self.buses[i] for i in kept], [self.terminals[k] for k in ends]
        if not self.settings:  # a current says nothing without its voltage, before and after
            own = voltages[:, [kept.index(self._own_bus[k]) for k in ends]]
            currents = np.where(np.isfinite(own).all(axis=0), currents, np.nan)
        stated |= {**self.settings, "model": model}
        readings = Readings(
            _by_site(buses, voltages[0]),
            _by_site(buses, voltages[1]),
            currents_before=_by_site(terminals, currents[0]),
            currents_after=_by_site(terminals, currents[1]),
            **stated,
        )
        if len(readings.buses) < (1 if self.settings or readings.terminals else 2):
            raise ReadingsError(
                f"In {self.filename}, fewer than two buses have readings both before and after."
            )
        return readings

    def frames_in(self, window: tuple[float, float]) -> Flags:
        return (self.times_s >= window[0] - 1e-7) & (self.times_s <= window[1] + 1e-7)

    def _averaged(
        self, windows: Windows, kept: list[int], ends: list[int], model: str
    ) -> tuple[Phasors, Phasors, dict[str, Any]]:
        """(2, buses) voltages and (2, terminals) currents, and their sigma and drift."""
        rows = [self._rows(windows.before, "before"), self._rows(windows.after, "after")]
        before, after = (steady_voltages(self.times_s[r], self.frames[r][:, kept]) for r in rows)
        angle, size = np.hsplit(np.array([before.mean, after.mean]), 2)
        voltages = np.where(size < DARK_BELOW_PU, 0, size * np.exp(1j * angle))
        if model == "paper":
            sigma = shift_sigma(before, after, windows.apart_s)
            return voltages, voltages[:, :0], {"sigma": _floored(sigma)}
        # Taking out the common angle takes one bus's worth of noise from the angles.
        variance = sensor_variance(before, after)
        variance = variance and variance / (1 - 0.5 / len(kept))
        currents = voltages[:, :0]
        if ends:
            (p0, early), (p1, late) = (
                steady_flows(self.times_s[r], self.flows[r][:, ends]) for r in rows
            )
            own = voltages[:, [kept.index(self._own_bus[k]) for k in ends]]
            with np.errstate(invalid="ignore"):
                currents = np.conj([p0, p1] / np.where(own == 0, np.inf, own))
            if variance is not None and (of_power := sensor_variance(early, late)) is not None:
                variance = max(variance, of_power - variance)  # a power has the noise of both
        noise = {
            "sigma": _floored(variance and variance**0.5),
            "drift": self._drift(windows, before, after, kept),
        }
        return voltages, currents, noise

    def _drift(self, windows: Windows, before: Steady, after: Steady, kept: list[int]) -> float:
        """After an event the voltages wander as the grid settles, and not with the loads."""
        calm = (before, after) if self.event_s is None else (before,)
        variance = windows.apart_s * float(np.mean([steady.sure_wander_per_s for steady in calm]))
        if self.grid is None:
            return LEAST_DRIFT
        return load_drift(self.grid, [self.buses[column] for column in kept], variance)

    def _rows(self, window: tuple[float, float], name: str) -> Flags:
        rows = self.frames_in(window)
        if not rows.any():
            raise OptionError(
                f"The '{name}' window, {window[0]:g} s to {window[1]:g} s, holds no frames. "
                f"The recording runs from 0 s to {self.times_s[-1]:g} s."
            )
        return rows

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


def _floored(sigma: float | None) -> float | None:
    return None if sigma is None else max(sigma, _LEAST_SIGMA)


def _by_site(sites: Sequence[_Site], phasors: Phasors) -> dict[_Site, complex]:
    triples = zip(sites, phasors.tolist(), np.isfinite(phasors), strict=True)
    return {site: phasor for site, phasor, is_known in triples if is_known}
