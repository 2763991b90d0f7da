"""What a reader has seen lately, as plain data for the store."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from flier.arrays import Floats
from flier.sensing.trigger import plain, traces_about
from flier.stream import Disturbance, Finding
from flier.stream.blocks import Block
from flier.stream.session import Session

TREND_S = 60.0
HEALTH_S = 10.0
_POINT_S = 0.4
_MOST_TRENDS = 8
_MOST_NOTES = 6
_SILENT_S = 3.0


def clock_text(start_s: float | None, time_s: float) -> str:
    if start_s is None or not 0 <= start_s + time_s < 2**32:
        return f"{time_s:.1f} s"
    return f"{datetime.fromtimestamp(start_s + time_s, UTC):%Y-%m-%d %H:%M:%S} UTC"


class Picture:
    """One thread adds to it, and another asks for its `state`."""

    def __init__(self, setting: str = "", given: Sequence[str] = ()) -> None:
        self._setting, self.given, self._lock = setting, tuple(given), threading.Lock()
        self.case = self.problem = ""
        self.start_s: float | None = None
        self.sessions: Sequence[Session] = ()
        self.ended = self._disturbed = False
        self._buses: tuple[int, ...] = ()
        self._notes: deque[str] = deque(maxlen=_MOST_NOTES)
        self._points: deque[tuple[float, Floats]] = deque(maxlen=round(TREND_S / _POINT_S))
        self._present: deque[tuple[float, int, Floats]] = deque(maxlen=1000)
        self._angles: Floats = np.empty(0)
        self._frequency_hz, self._heard_s, self._findings = math.nan, -math.inf, 0

    def take(self, item: Disturbance | Finding | Block | str | None, given: Sequence[str]) -> None:
        with self._lock:
            if isinstance(item, Block):
                self._add(item)
            elif isinstance(item, str):
                if not any(item.startswith(f"{session.name}: ") for session in self.sessions):
                    self._notes.append(item)
            elif item:
                self._disturbed = isinstance(item, Disturbance)
                self._findings += isinstance(item, Finding)
                self.given = tuple(given)

    def _add(self, block: Block) -> None:
        time_s, voltages = float(block.times_s[-1]), block.voltages
        if block.buses != self._buses or (self._points and time_s < self._points[-1][0]):
            self._buses, self._angles = block.buses, np.full(len(block.buses), np.nan)
            self._points.clear()
            self._present.clear()
        self.start_s, self.problem, self._heard_s = block.start_s, "", time.monotonic()
        self._present.append((time_s, len(voltages), np.isfinite(voltages).sum(axis=0)))
        if len(known := block.frequency_hz[np.isfinite(block.frequency_hz)]):
            self._frequency_hz = float(known.mean())
        if not self._points or time_s >= self._points[-1][0] + 0.9 * _POINT_S:
            point = traces_about(self._angles, voltages[-1], voltages[-1, :0], np.empty(0, int))
            angles = point[: len(self._buses)]
            self._angles = np.where(np.isnan(self._angles), angles, self._angles)
            point[: len(angles)] = np.degrees(angles - self._angles)
            self._points.append((time_s, point))

    def state(self) -> dict[str, Any]:
        with self._lock:
            return {
                "setting": self._setting,
                "case": self.case,
                "given": list(self.given),
                "status": self._status(),
                "problem": self.problem,
                "findings": self._findings,
                "clock": clock_text(self.start_s, self._present[-1][0]) if self._present else "",
                "frequency_hz": plain(self._frequency_hz),
                "notes": list(self._notes),
                "sources": [
                    [s.name, s.state, s.counts["frames"], s.troubles()] for s in self.sessions
                ],
                "pmus": self._health(),
                "trends": self._trends(),
            }

    def _status(self) -> str:
        if self.problem or self.ended:
            return "problem" if self.problem else "ended"
        if not self._present:
            return "connecting"
        if time.monotonic() - self._heard_s > _SILENT_S:
            return "silent"
        return "disturbed" if self._disturbed else "calm"

    def _health(self) -> list[tuple[int, float, bool]]:
        """Each PMU's bus, its share of usable frames lately, and whether it is reporting now."""
        if not self._present:
            return []
        recent = [each for each in self._present if each[0] > self._present[-1][0] - HEALTH_S]
        share = np.sum([good for _, _, good in recent], axis=0) / sum(n for _, n, _ in recent)
        reports = (recent[-1][2] > 0) & (self._status() != "silent")
        return list(zip(self._buses, share.round(3).tolist(), reports.tolist(), strict=True))

    def _trends(self) -> dict[str, Any]:
        """Of the PMUs whose angles have moved most."""
        if not self._points:
            return {"times_s": [], "buses": [], "angles_deg": [], "magnitudes_pu": []}
        angles, sizes = np.vsplit(np.array([point for _, point in self._points]).T, 2)
        shown = np.sort(np.argsort(-np.ptp(np.nan_to_num(angles), axis=1))[:_MOST_TRENDS])
        return {
            "times_s": [round(time_s, 2) for time_s, _ in self._points],
            "buses": [self._buses[column] for column in shown],
            "angles_deg": plain(angles[shown].round(3)),
            "magnitudes_pu": plain(sizes[shown].round(4)),
        }
