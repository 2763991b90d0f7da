"""How much work one request may ask for, while others wait for the same processor."""

import time
from collections.abc import Sequence

import numpy as np
from flask import g, has_request_context

from flier.cache import Cache
from flier.detect.detector import Detector
from flier.errors import LimitError
from flier.events import Catalogue
from flier.grid.network import Grid
from flier.study.scenario import MOST_GIVEN, Scenario
from flier.study.workbench import Workbench

MOST_REQUEST_S = 20.0  # of processor time, checked between one diagnosis and the next
MOST_PAIRS = 50_000_000  # of a candidate with a reading: some seconds
_MOST_EXACT_PAIRS = 1_500_000  # of a candidate with a bus
_MOST_BRANCH_PAIRS = 1_000_000  # at the same bus: about the number of splits
_LARGEST_RING = 64


class LimitedWorkbench(Workbench):
    """Every page's diagnoses pass through here, so none can ask for minutes of work."""

    _candidates: Cache[tuple[object, ...], int] = Cache(256)

    def grid(self, case: str, given: tuple[str, ...] = (), model: str = "paper") -> Grid:
        if len(given) > MOST_GIVEN:
            raise LimitError(f"At most {MOST_GIVEN} changes can be standing.")
        return super().grid(case, given, model)

    def detector(
        self, scenario: Scenario, observed: list[int] | None = None, terminals: Sequence[str] = ()
    ) -> Detector:
        _check_clock()
        read = self.sensors(scenario).phasors if observed is None else len({*observed, *terminals})
        self.check_size(scenario, read)
        return super().detector(scenario, observed, terminals)

    def check_size(self, scenario: Scenario, readings: int) -> None:
        grid = self.grid_of(scenario)
        buses = len(grid.buses)
        candidates = self._candidates.get_or_make(
            (scenario.case, scenario.given, scenario.kinds, scenario.model),
            lambda: len(Catalogue(grid, scenario.kinds)),
        )
        if scenario.method == "exact" and candidates * buses > _MOST_EXACT_PAIRS:
            raise LimitError(
                f"Solving {candidates:,} candidates at {buses:,} buses takes too long for a page. "
                "On the command line, “flier diagnose --method exact” has no limit."
            )
        # Least squares can score without a fingerprint. Other losses may need a solve for each.
        plain = scenario.loss == "l2" or scenario.model == "field"
        if candidates * (readings if plain else buses) > MOST_PAIRS:
            size = f"{readings:,} readings" if plain else f"Huber's loss at {buses:,} buses"
            raise LimitError(
                f"{candidates:,} candidates with {size} take too long for a page. Use fewer kinds "
                f"of event or {'fewer PMUs' if plain else 'least squares'}. "
                "On the command line, “flier diagnose” has no limit."
            )


def check_substations(grid: Grid) -> None:
    """A bus's splits grow as the square of its branches, and every page lists them."""
    degree = np.bincount(grid.branches.end_bus[grid.branches.live_ends])
    if (degree[degree <= _LARGEST_RING] ** 2).sum() > _MOST_BRANCH_PAIRS:
        raise LimitError(
            "This network has too many large substations for a page. Use the flier command."
        )


def start_clock() -> None:
    g.started_s = time.thread_time()


def _check_clock() -> None:
    """A background job has no request, and no such limit."""
    if has_request_context() and time.thread_time() - g.get("started_s", np.inf) > MOST_REQUEST_S:
        raise LimitError(
            f"That needs more than {MOST_REQUEST_S:g} seconds of this server. "
            "Ask for fewer rounds, or use fewer PMUs or a smaller network."
        )
