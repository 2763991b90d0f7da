"""Samples of several sources, gathered by time stamp into rows that only go forward."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flier.stream.session import Sample, Session

WAIT_S = 1.0  # for a source that is behind the others
_SILENT_S = 2.0  # after this, nothing waits for it
_SAME_S = 0.002
_MOST_WAITING = 500
_CLOCK_SET_BACK = 10  # samples in a row that are late, with none in time


@dataclass(frozen=True, eq=False)
class Row:
    time_s: float  # since the first row
    stamp_s: float
    arrived_s: float
    samples: list[Sample | None]  # by source


class Aligner:
    def __init__(self, sessions: Sequence[Session]) -> None:
        self._sessions = sessions
        self._waiting: list[Row] = []
        self._reached_s = [-math.inf] * len(sessions)
        self._heard_s = [math.nan] * len(sessions)
        self._origin_s, self._released_s, self._released_at_s = math.nan, -math.inf, -math.inf
        self._late = 0

    def add(self, source: int, sample: Sample, now_s: float) -> None:
        stamp_s = sample.stamp_s
        if math.isnan(self._origin_s):
            self._origin_s, self._heard_s = stamp_s, [now_s] * len(self._sessions)
        self._reached_s[source], self._heard_s[source] = stamp_s, now_s
        if stamp_s <= self._released_s + _SAME_S:
            self._late += 1
            if self._late < _CLOCK_SET_BACK or now_s - self._released_at_s < _SILENT_S:
                self._sessions[source].counts["late"] += 1
                return
            self._origin_s += stamp_s - self._released_s - (now_s - self._released_at_s)
            self._released_s = -math.inf
        self._late = 0
        row = next((r for r in self._waiting[::-1] if abs(r.stamp_s - stamp_s) <= _SAME_S), None)
        if row is None:
            row = Row(stamp_s - self._origin_s, stamp_s, now_s, [None] * len(self._sessions))
            self._waiting.append(row)
            self._waiting.sort(key=lambda each: each.stamp_s)
        row.samples[source] = sample

    def ready(self, now_s: float) -> list[Row]:
        """The rows that no source still owes a sample, or that have waited long enough."""
        heard = zip(self._reached_s, self._heard_s, strict=True)
        reached_s = min((s for s, at in heard if now_s - at < _SILENT_S), default=math.inf)
        rows = []
        while self._waiting and (
            self._waiting[0].stamp_s <= reached_s + _SAME_S
            or now_s - self._waiting[0].arrived_s >= WAIT_S
            or len(self._waiting) > _MOST_WAITING
        ):
            rows.append(self._waiting.pop(0))
            self._released_s, self._released_at_s = rows[-1].stamp_s, rows[-1].arrived_s
        return rows
