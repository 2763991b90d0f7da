"""Phasors in p.u. on the network, a few frames at a time, whatever their source."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from flier.arrays import Floats, Phasors
from flier.grid.network import Grid
from flier.stream.session import Session


@dataclass(frozen=True, eq=False)
class Block:
    times_s: Floats  # since the stream's first frame
    buses: tuple[int, ...]
    terminals: tuple[str, ...]
    voltages: Phasors  # (frames, buses), NaN in the gaps
    currents: Phasors  # (frames, terminals)
    frequency_hz: Floats = field(default_factory=lambda: np.empty(0))  # by frame, where known
    start_s: float | None = None  # the Unix time at 0 s, where it is known

    def __getitem__(self, rows: slice) -> "Block":
        return Block(
            self.times_s[rows],
            self.buses,
            self.terminals,
            self.voltages[rows],
            self.currents[rows],
            self.frequency_hz[rows],
            self.start_s,
        )


class Source(Protocol):
    """`blocks` also yields notes for the user, and None while nothing arrives."""

    grid: Grid  # that new channels are matched on
    sessions: list[Session]
    is_live: bool

    def blocks(self) -> Generator[Block | str | None, None, None]: ...
