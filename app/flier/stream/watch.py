"""A source and a monitor, joined: what `flier watch` and the live view both run."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flier.errors import ReadingsError
from flier.events import with_given
from flier.grid.models import under
from flier.grid.network import Grid
from flier.stream.blocks import Block, Source
from flier.stream.monitor import Monitor, Report
from flier.wording import counted


class Watch:
    """`given` are standing changes to start from, and `options` are the detector's."""

    def __init__(
        self, grid: Grid, source: Source, given: Sequence[str] = (), **options: Any
    ) -> None:
        self.source, self._options, self._given = source, options, tuple(given)
        self._base = under(grid, options.get("model") or "field")
        source.grid = with_given(self._base, given)
        self.monitor: Monitor | None = None

    @property
    def given(self) -> tuple[str, ...]:
        """All the changes that the model now has."""
        return self.monitor.given if self.monitor else self._given

    def run(self, for_s: float = math.inf) -> Iterator[Report | Block | str | None]:
        """Reports, notes for the user, each block once it is judged, and None while idle.

        `for_s` counts in the stream's own time, and for a live source by the clock too.
        """
        deadline = time.monotonic() + (for_s if self.source.is_live else math.inf)
        blocks = self.source.blocks()
        try:
            for item in blocks:
                if isinstance(item, Block):
                    yield from self._judge(item[: int(np.searchsorted(item.times_s, for_s))])
                    if item.times_s[-1] >= for_s:
                        break
                else:
                    yield item
                if time.monotonic() >= deadline:
                    break
        finally:
            blocks.close()
        if self.monitor is None:
            states = [f"{s.name}: {s.state}." for s in self.source.sessions if self.source.is_live]
            raise ReadingsError(" ".join(["No usable frame arrived.", *states]))
        yield from self.monitor.finish()

    def _judge(self, block: Block) -> Iterator[Report | Block | str]:
        monitor = self.monitor
        if monitor is None or (monitor.buses, monitor.terminals) != (block.buses, block.terminals):
            if monitor:
                yield from monitor.finish()
            monitor = Monitor(self._base, block.buses, block.terminals, **self._options)
            for event in self.given:
                monitor.adopt(event)
            self.monitor = monitor
            yield (
                f"Watching {counted(len(block.buses), 'voltage')} and "
                f"{counted(len(block.terminals), 'current')} on {monitor.grid.name}."
            )
        for row in range(len(block.times_s)):  # so that no diagnosis holds up an earlier report
            yield from monitor.feed(block.times_s[row], block.voltages[row], block.currents[row])
        self.source.grid = monitor.grid
        if len(block.times_s):
            yield block
