"""The monitor: it reports a disturbance at once, and a diagnosis when the grid has settled."""

import base64
import math
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flier.arrays import Floats, Phasors
from flier.detect.detector import Detector
from flier.errors import FlierError, ReadingsError
from flier.events import Event, after, parse_event, with_given
from flier.grid.models import under
from flier.grid.network import Grid
from flier.sensing.readings import Readings
from flier.sensing.recordings import Recording, Windows
from flier.sensing.trigger import Change, Trigger
from flier.stream.reports import Disturbance as Disturbance
from flier.stream.reports import Finding as Finding
from flier.stream.reports import Report as Report
from flier.stream.settling import LEAST_FRAMES, WINDOW_S, after_window, has_settled

_KEPT_S = WINDOW_S + 3  # the 'before' window, and the time that a faint change takes to show
_MOST_FRAMES = 12_000  # whatever their time stamps say
_ASKED_EVERY_S = 1.0
_NO_WAY_BACK = ("radial", "load", "gen", "unit")  # kinds whose reverse is no kind of event
_MOST_UNDONE = 3  # each costs a diagnosis


class Monitor:
    """Watches the voltages at `buses` and the currents at `terminals`, under the field model.

    With `adopts`, an identified change goes into `grid`. `options` are the detector's.
    """

    def __init__(
        self,
        grid: Grid,
        buses: Sequence[int],
        terminals: Sequence[str] = (),
        *,
        adopts: bool = True,
        **options: Any,
    ) -> None:
        self.buses, self.terminals, self.adopts = tuple(buses), tuple(terminals), adopts
        self._options = {**options, "model": options.get("model") or "field"}
        self._trigger = Trigger(self.buses, self.terminals)
        self._frames: deque[tuple[float, Phasors]] = deque(maxlen=_MOST_FRAMES)
        self._first: Change | None = None  # the disturbance that awaits its diagnosis
        self._latest_s = self._asked_s = 0.0  # its latest change, and when settling was tested
        self.use(grid)

    @property
    def disturbed(self) -> bool:
        return self._first is not None

    def use(self, grid: Grid) -> None:
        """Diagnose against this solved grid from now on. It costs nothing until then."""
        self._base = self.grid = under(grid, self._options["model"])
        self.given: tuple[str, ...] = ()  # the changes adopted since
        self._detector: tuple[object, Detector] | None = None

    def adopt(self, event: str | Event) -> None:
        """Take a change into the model."""
        event = parse_event(self.grid, event)
        self.grid, self.given = after(self.grid, event), (*self.given, event.id)

    def expect(self) -> list[Report]:
        """Call this just before a known action, such as an operator's: it raises no alarm.

        A disturbance that is still open is diagnosed first, from the frames so far.
        """
        reports = self.finish()
        self._trigger.expect()
        self._frames.clear()
        return reports

    def finish(self) -> list[Report]:
        """Diagnose an open disturbance now, as when the stream ends."""
        return [self._diagnose(self._first)] if self._first else []

    def feed(
        self, times_s: ArrayLike, voltages: ArrayLike, currents: ArrayLike = ()
    ) -> list[Report]:
        """One frame, or a block of them: phasors in p.u., in the order of `buses` and `terminals`.

        NaN is a gap. A frame that is no later than the last is ignored.
        """
        times = np.atleast_1d(np.asarray(times_s, float))
        try:
            parts = (voltages, self.buses), (currents, self.terminals)
            rows = np.hstack(
                [np.asarray(part, complex).reshape(len(times), len(of)) for part, of in parts]
            )
        except ValueError as error:
            raise ReadingsError(
                f"Each frame needs {len(self.buses)} voltages and {len(self.terminals)} currents."
            ) from error
        rows[~np.isfinite(rows)] = complex(math.nan, math.nan)
        reports: list[Report] = []
        for time_s, row in zip(times.tolist(), rows, strict=True):
            is_new = not self._frames or time_s > self._frames[-1][0]
            if is_new and math.isfinite(time_s) and not np.isnan(row[: len(self.buses)]).all():
                reports += self._take(time_s, row)
        return reports

    def _take(self, time_s: float, row: Phasors) -> list[Report]:
        frames, count = self._frames, len(self.buses)
        change = self._trigger.step(time_s, row[:count], row[count:])
        frames.append((time_s, row))
        if change:
            self._latest_s = self._asked_s = time_s
            if self._first is None:
                self._first = change
                return [Disturbance(time_s)]
        elif self._first is None:
            # Counted back from an earlier frame, so that a break in the stream loses nothing.
            while len(frames) > 4 * LEAST_FRAMES and frames[0][0] < frames[-4][0] - _KEPT_S:
                frames.popleft()
        elif time_s >= self._asked_s + _ASKED_EVERY_S:
            self._asked_s, (times, rows) = time_s, self._block()
            before, late = self._windows(times, self._first)
            calm, now = (
                self._trigger.traces(rows[part, :count], rows[part, count:]) / self._trigger.sigma
                for part in (before, late)
            )
            if has_settled(calm, now, time_s - self._latest_s, time_s - self._first.time_s):
                return self.finish()
        return []

    def _block(self) -> tuple[Floats, Phasors]:
        rows = np.array([row for _, row in self._frames], complex)
        width = len(self.buses) + len(self.terminals)
        return np.array([time_s for time_s, _ in self._frames]), rows.reshape(len(rows), width)

    def _windows(self, times_s: Floats, first: Change) -> tuple[slice, slice]:
        end = max(int(np.searchsorted(times_s, first.calm_s, "right")), 1)
        start = int(np.searchsorted(times_s, times_s[end - 1] - WINDOW_S))
        start = max(min(start, end - 2 * LEAST_FRAMES), 0)
        return slice(start, end), after_window(times_s, self._latest_s)

    def _diagnose(self, first: Change) -> Finding:
        (times, rows), count = self._block(), len(self.buses)
        before, late = self._windows(times, first)
        self._first, self._frames = None, deque(list(self._frames)[late], _MOST_FRAMES)
        since = times - times[0]
        recording = Recording(
            "the stream",
            since,
            self.buses,
            rows[:, :count],
            (),
            terminals=self.terminals,
            currents=rows[:, count:],
            grid=self.grid,
        )
        found = Finding(float(times[-1]), first.time_s, recording, None, None, given=self.given)
        try:
            windows = Windows(*((since[part][0], since[part][-1]) for part in (before, late)))
            found = replace(found, windows=windows)
            if self.adopts and (undone := self._undone(found, windows)):
                return undone
            readings = recording.readings(windows, model=self.grid.model)
            diagnosis = self._detector_for(readings).diagnose(readings)
            found = replace(found, diagnosis=diagnosis)
            if self.adopts and diagnosis.verdict == "identified":
                self.adopt(diagnosis.ranking[0].event)
                found = replace(found, adopted=True)
        except FlierError as error:
            found = replace(found, problem=str(error))
        return found

    def _undone(self, found: Finding, windows: Windows) -> Finding | None:
        """Where an adopted loss has returned, the frames show that loss when run backwards."""
        ahead, end_s = found.recording, float(found.recording.times_s[-1])
        (a, b), (c, d) = windows.before, windows.after
        windows = Windows((end_s - d, end_s - c), (end_s - b, end_s - a))
        for place in range(len(self.given))[: -_MOST_UNDONE - 1 : -1]:
            others = (*self.given[:place], *self.given[place + 1 :])
            with suppress(FlierError):  # the later changes may not stand without it
                grid = with_given(self._base, others)
                if (loss := parse_event(grid, self.given[place])).kind not in _NO_WAY_BACK:
                    continue
                back = replace(
                    ahead,
                    times_s=end_s - ahead.times_s[::-1],
                    frames=ahead.frames[::-1],
                    currents=ahead.currents[::-1],
                    grid=grid,
                )
                readings = back.readings(windows, model=grid.model)
                told = Detector.for_readings(grid, readings, **self._options).diagnose(readings)
                if told.verdict == "identified" and told.rank_of(loss) == 1:
                    self.grid, self.given = grid, others
                    times_s = found.time_s, found.disturbed_s
                    return Finding(
                        *times_s, back, windows, told, adopted=True, given=others, undone=True
                    )
        return None

    def _detector_for(self, readings: Readings) -> Detector:
        channels = (self.grid, *readings.buses, *readings.terminals)
        if self._detector is None or self._detector[0] != channels:
            self._detector = channels, Detector.for_readings(self.grid, readings, **self._options)
        return self._detector[1]

    def state(self) -> dict[str, Any]:
        """Plain data, for JSON. The grid is not in it."""
        times, rows = self._block()
        return {
            "trigger": self._trigger.state(),
            "times_s": times.tolist(),
            "frames": base64.b64encode(rows.astype("<c16").tobytes()).decode(),
            "open": self._first and [*self._first, self._latest_s, self._asked_s],
            "given": list(self.given),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Carry on exactly, in a new monitor on the grid that the old one was last given."""
        self._trigger.restore(state["trigger"])
        rows = np.frombuffer(base64.b64decode(state["frames"]), "<c16")
        rows = rows.reshape(-1, len(self.buses) + len(self.terminals))
        self._frames = deque(zip(state["times_s"], rows, strict=True), _MOST_FRAMES)
        self._first = None
        if state["open"]:
            time_s, calm_s, self._latest_s, self._asked_s = state["open"]
            self._first = Change(time_s, calm_s)
        self.grid, self.given = with_given(self._base, state["given"]), tuple(state["given"])
