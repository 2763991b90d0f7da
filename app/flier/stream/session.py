"""One source's bytes as samples, with a count of all that went wrong on the way."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from flier.stream.c37.config import read_config
from flier.stream.c37.data import CONFIG_CHANGE, Data, Layout
from flier.stream.c37.framing import Frame, FrameError, Kind, Splitter

TROUBLES = {
    "damaged": "bad checksums",
    "unreadable": "frames that fit no configuration",
    "missing": "frames missing",
    "late": "frames late",
    "repeated": "frames repeated",
    "stray": "jumps in the time stamps",
    "flagged": "PMU frames flagged as bad",
    "reconfigured": "changes of configuration",
    "silences": "silences",
    "drops": "connections lost",
}
_JUMP_S = 5.0
_REMEMBERED = 64  # time stamps


@dataclass(frozen=True, eq=False)
class Sample:
    stamp_s: float  # Unix time
    layout: Layout
    data: Data


class Session:
    """It outlasts a connection. `counts` has "frames", and the keys of `TROUBLES`."""

    def __init__(self, name: str) -> None:
        self.name, self.state = name, "connecting"
        self.counts = dict.fromkeys(["frames", *TROUBLES], 0)
        self.layout: Layout | None = None
        self.idcode: int | None = None
        self.wants_config = True
        self._splitter, self._announced = Splitter(), False
        self._stamps: deque[float] = deque(maxlen=_REMEMBERED)
        self._latest_s = self._previous_s = math.nan

    def reconnected(self) -> None:
        self._splitter, self.wants_config = Splitter(), True

    def feed(self, data: bytes) -> Iterator[Sample]:
        frames = self._splitter.feed(data)
        self.counts["damaged"] += self._splitter.damaged
        self._splitter.damaged = 0
        for frame in frames:
            try:
                if frame.kind is Kind.CFG2:
                    self._configure(frame)
                elif frame.kind is Kind.DATA and (sample := self._sample(frame)):
                    yield sample
            except FrameError:
                self.counts["unreadable"] += self.layout is not None or frame.kind is Kind.CFG2
                self.wants_config = True

    def _configure(self, frame: Frame) -> None:
        config = read_config(frame.body)
        if self.layout is None or self.layout.config != config:
            self.counts["reconfigured"] += self.layout is not None
            self.layout = Layout(config)
        self.idcode, self.wants_config = frame.idcode, False

    def _sample(self, frame: Frame) -> Sample | None:
        if self.layout is None or frame.idcode != self.idcode:
            raise FrameError("The data frame has no configuration.")
        data, config = self.layout.read(frame.body), self.layout.config
        # The standard of 2005 sets this bit after a change, and that of 2011 clears it then.
        announced = bool((data.status & CONFIG_CHANGE).any())
        self.wants_config |= announced != self._announced
        self._announced = announced
        stamp_s = frame.second + frame.fraction / config.time_base
        if trouble := self._judge(stamp_s, config.period_s):
            self.counts[trouble] += 1
            return None
        self.counts["frames"] += 1
        return Sample(stamp_s, self.layout, data)

    def _judge(self, stamp_s: float, period_s: float) -> str:
        previous_s, self._previous_s = self._previous_s, stamp_s
        if stamp_s in self._stamps:
            return "repeated"
        passed_s, jump_s = stamp_s - self._latest_s, max(_JUMP_S, 3 * period_s)
        if abs(passed_s) > jump_s:
            if not 0 < stamp_s - previous_s <= jump_s:  # a jump counts once the next bears it out
                return "stray"
        elif passed_s < 0:
            return "late"
        if passed_s > 1.5 * period_s:
            self.counts["missing"] += round(passed_s / period_s) - 1
        self._latest_s = stamp_s
        self._stamps.append(stamp_s)
        return ""

    @property
    def summary(self) -> str:
        return "; ".join([f"{self.name}: {self.counts['frames']:,} frames", *self.troubles()]) + "."

    def troubles(self) -> list[str]:
        return [f"{words}: {n:,}" for key, words in TROUBLES.items() if (n := self.counts[key])]
