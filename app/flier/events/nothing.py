"""No change: always a candidate, and it predicts a shift of zero."""

from collections.abc import Collection

import numpy as np

from flier.errors import EventError
from flier.events.base import Event, Family
from flier.events.lowrank import LowRank
from flier.grid.network import Grid


class NoChange(Event):
    def apply(self, grid: Grid) -> Grid:
        return grid


NO_CHANGE = NoChange("none", "No change", "none")


class Nothing(Family):
    kind = prefix = example = "none"
    title = "No change"

    def enumerate(self, kinds: Collection[str]) -> None:
        self.site = np.array([-1])

    @classmethod
    def parse(cls, grid: Grid, text: str) -> Event:
        if text != NO_CHANGE.id:
            raise EventError(f"'{text}' is not an event id. For no change, write none.")
        return NO_CHANGE

    def event(self, member: int) -> Event:
        return NO_CHANGE

    def describe(self, form: LowRank) -> None:
        """The empty form is the right one."""
