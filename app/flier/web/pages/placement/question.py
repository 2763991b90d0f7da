"""What a placement is judged on, and the estimates that the next click will reuse."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from flier.arrays import Floats
from flier.cache import Cache
from flier.errors import FileError, LimitError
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
from flier.study.placement.table import unwatched
from flier.study.progress import Progress
from flier.study.records import UNSTATED, Format, Record, recorded_scenario
from flier.study.scenario import Scenario
from flier.web.address import Edit, put
from flier.web.networks import network

RANDOM_DRAWS = 30
_NOISES_KEPT = 2
_MOST_CELLS = 30_000_000
_TABLE_BYTES = 250_000_000  # of all that are kept
_MOST_EXACT_CELLS = 1_000_000  # a few seconds, once
_MOST_CELLS_READ = 8_000_000  # a few seconds, for each placement
_MOST_ROWS_FOR_LIVE_SPREADS = 320


def _named(stored: Record) -> Record:
    """Version 1 to 2. The first release stored a bare list."""
    names, values = ("case", "given", "kinds", "noise"), stored["values"]
    if len(values) != len(names):
        raise FileError("This job does not say what it was asked.")
    return dict(zip(names, values, strict=True), model=UNSTATED["model"])


QUESTION = Format("placement question", (_named,))


@dataclass(frozen=True)
class _Charted:
    """An estimate keeps its table alive, so the two leave the cache together."""

    table: FingerprintTable
    estimates: Cache[tuple[str, ...], Cache[tuple[int, ...], Estimate]]  # by noise, then by PMUs

    @property
    def size_bytes(self) -> int:
        """In the field there is a scaled copy too."""
        return self.table.shift.nbytes * (2 if self.table.grid.model == "field" else 1)


_charts: Cache[tuple[object, ...], _Charted] = Cache(
    _TABLE_BYTES, lambda kept: max(kept.size_bytes, _TABLE_BYTES // 6)
)
_gains: Cache[tuple["Question", tuple[int, ...]], Floats] = Cache(32)
_spreads: Cache[tuple["Question", int], list[float]] = Cache(256)


@dataclass(frozen=True)
class Question:
    """Which events, in which network, under which noise and model."""

    case: str
    given: tuple[str, ...]
    kinds: tuple[str, ...]
    noise: tuple[str, ...]
    model: str

    @classmethod
    def from_json(cls, stored: Record | Sequence[Any]) -> "Question":
        asked = QUESTION.read(stored if isinstance(stored, dict) else {"values": stored})
        given, kinds, noise = (tuple(asked[name]) for name in ("given", "kinds", "noise"))
        return cls(asked["case"], given, kinds, noise, asked["model"])

    def to_json(self) -> Record:
        return QUESTION.stamp(asdict(self))

    @property
    def spelt_out(self) -> Edit:
        """Makes the address name it in full, so that its jobs show whatever the defaults become."""
        return put(kinds=",".join(self.kinds), noise=list(self.noise) or "none")

    @property
    def grid(self) -> Grid:
        return network(self.case, self.given, self.model)

    def _charted(self, progress: Progress = unwatched) -> _Charted:
        limits: dict[str, Any] = {"most_exact_cells": _MOST_EXACT_CELLS, "most_cells": _MOST_CELLS}
        return _charts.get_or_make(
            (self.case, self.given, self.kinds, self.model),
            lambda: _Charted(chart(self.grid, self.kinds, progress, **limits), Cache(_NOISES_KEPT)),
        )

    def table(self, progress: Progress = unwatched) -> FingerprintTable:
        return self._charted(progress).table

    def check_size(self, pmus: tuple[int, ...]) -> None:
        events, readings = self.table().events, observe(self.grid, pmus).phasors
        if events * readings > _MOST_CELLS_READ:
            raise LimitError(
                f"{events:,} events with {readings:,} readings take too long for a page. Use fewer "
                "kinds of event or fewer PMUs, or “flier study” on the command line."
            )

    def estimate(self, pmus: tuple[int, ...]) -> Estimate:
        # A field estimate holds a table scaled for its noise, so few noises are kept.
        kept = self._charted().estimates.get_or_make(self.noise, lambda: Cache(16))
        return kept.get_or_make(pmus, lambda: estimate(self.table(), pmus, self.noise))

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
        """Its other options are those that a record leaves unstated, which never change."""
        return recorded_scenario(asdict(self) | {"pmus": pmus, "event": event})
