"""What a placement is judged on, and the estimates that the next click will reuse."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flier.arrays import Floats
from flier.cache import Cache
from flier.errors import LimitError
from flier.grid.network import Grid
from flier.sensing.sensors import observe
from flier.study.placement import (
    Estimate,
    FingerprintTable,
    chart,
    checked_gains,
    estimate,
    random_spread,
)
from flier.study.placement.table import Progress, unwatched
from flier.study.scenario import Scenario
from flier.web.networks import network

RANDOM_DRAWS = 30
_MOST_CELLS = 30_000_000
_TABLE_BYTES = 250_000_000  # of all that are kept
_MOST_EXACT_CELLS = 1_000_000  # a few seconds, once
_MOST_CELLS_READ = 8_000_000  # a few seconds, for each placement
_MOST_ROWS_FOR_LIVE_SPREADS = 320


@dataclass(frozen=True)
class _Charted:
    """An estimate keeps its table alive, so the two leave the cache together."""

    table: FingerprintTable
    estimates: Cache[tuple[tuple[str, ...], tuple[int, ...]], Estimate]


_charts: Cache[tuple[object, ...], _Charted] = Cache(
    _TABLE_BYTES, lambda kept: max(kept.table.shift.nbytes, _TABLE_BYTES // 6)
)
_gains: Cache[tuple["Question", tuple[int, ...]], Floats] = Cache(32)
_spreads: Cache[tuple["Question", int], list[float]] = Cache(256)


@dataclass(frozen=True)
class Question:
    """Which events, in which network, under which noise."""

    case: str
    given: tuple[str, ...]
    kinds: tuple[str, ...]
    noise: tuple[str, ...]

    @classmethod
    def from_json(cls, values: Sequence[Any]) -> "Question":
        case, given, kinds, noise = values
        return cls(case, tuple(given), tuple(kinds), tuple(noise))

    def to_json(self) -> list[Any]:
        return [self.case, list(self.given), list(self.kinds), list(self.noise)]

    @property
    def grid(self) -> Grid:
        return network(self.case, self.given)

    def _charted(self, progress: Progress = unwatched) -> _Charted:
        limits = {"most_exact_cells": _MOST_EXACT_CELLS, "most_cells": _MOST_CELLS}
        return _charts.get_or_make(
            (self.case, self.given, self.kinds),
            lambda: _Charted(chart(self.grid, self.kinds, progress, **limits), Cache(16)),
        )

    def table(self, progress: Progress = unwatched) -> FingerprintTable:
        return self._charted(progress).table

    def check_size(self, pmus: tuple[int, ...]) -> None:
        events, readings = self.table().events, len(observe(self.grid, pmus))
        if events * readings > _MOST_CELLS_READ:
            raise LimitError(
                f"{events:,} events with {readings:,} readings take too long for a page. Use fewer "
                "kinds of event or fewer PMUs, or “flier study” on the command line."
            )

    def estimate(self, pmus: tuple[int, ...]) -> Estimate:
        return self._charted().estimates.get_or_make(
            (self.noise, pmus), lambda: estimate(self.table(), pmus, self.noise)
        )

    def gains(self, pmus: tuple[int, ...]) -> Floats:
        return _gains.get_or_make((self, pmus), lambda: checked_gains(self.estimate(pmus)))

    @property
    def spreads_are_quick(self) -> bool:
        return len(self.table()) <= _MOST_ROWS_FOR_LIVE_SPREADS

    def spread(self, count: int, progress: Progress = unwatched) -> list[float]:
        """The share identified by each of some random placements."""

        def make() -> list[float]:
            table = self.table()
            correct = random_spread(table, count, self.noise, RANDOM_DRAWS, progress=progress)
            return list((correct / table.events).tolist())

        return _spreads.get_or_make((self, count), make)

    def scenario(self, pmus: Sequence[int], event: str = "none") -> Scenario:
        buses = ",".join(map(str, pmus))
        return Scenario(self.case, buses, event, self.given, self.noise, kinds=self.kinds)
