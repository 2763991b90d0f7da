"""Several sweeps under one progress bar, each a comparison of placements, noises and methods."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flier.events import Catalogue
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import observe, pmu_sites, require_readings
from flier.study.scenario import Scenario
from flier.study.sweep import Results, Study, sweep
from flier.study.sweep.plan import FIELD_COST, grids_of

BAD_FIRST_PMU = "badpmu:first:"  # for a noise that must suit every placement
REAL_GRID = "drift:0.005,mismatch:0.03"


class Cell(NamedTuple):
    """What one setup of a comparison chooses. `noise` is any kinds of noise, with commas."""

    pmus: str
    noise: str = ""
    method: str = "flier"
    loss: str = "l2"
    model: str = "paper"


Trials: TypeAlias = NDArray[np.void]  # (events, trials) of the sweep's TRIAL
Sheet: TypeAlias = Mapping[Cell, Trials]
NotedProgress: TypeAlias = Callable[[int, int, str], None]


def every_cell(
    pmus: Iterable[str],
    noises: Iterable[str] = ("",),
    methods: Iterable[str] = ("flier",),
    losses: Iterable[str] = ("l2",),
    models: Iterable[str] = ("paper",),
) -> tuple[Cell, ...]:
    choices = product(pmus, noises, models, methods, losses)
    return tuple(Cell(at, noise, method, loss, model) for at, noise, model, method, loss in choices)


def pick(sheet: Sheet, **wanted: str | tuple[str, ...]) -> Sheet:
    """The cells whose fields have these values, or one of these values."""
    allowed = {name: (v,) if isinstance(v, str) else v for name, v in wanted.items()}
    return {
        cell: trials
        for cell, trials in sheet.items()
        if all(getattr(cell, name) in values for name, values in allowed.items())
    }


def share_within(trials: Trials, rank: int) -> float:
    """The share of trials in which the true event had this rank or a better one."""
    return float((trials["rank"] <= rank).mean())


def random_placements(grid: Grid, size: int, count: int, seed: int) -> list[str]:
    """`count` uniform draws of `size` PMUs."""
    sites, generator = grid.buses.number[pmu_sites(grid)], np.random.default_rng([seed, size])
    draws = (np.sort(generator.choice(sites, size, replace=False)) for _ in range(count))
    return [",".join(map(str, buses)) for buses in draws]


@dataclass(frozen=True, eq=False)
class Comparison:
    """`base` gives what the cells share, and the seed. `grid` is before its standing changes."""

    title: str
    grid: Grid
    base: Scenario
    cells: tuple[Cell, ...]
    trials: int = 1
    sample: int | None = None

    @cached_property
    def grids(self) -> dict[str, Grid]:
        return grids_of(self.grid, (cell.model for cell in self.cells), self.base.given)

    @property
    def standing(self) -> Grid:
        """The one whose events are simulated."""
        return next(iter(self.grids.values()))

    @cached_property
    def study(self) -> Study:
        return Study(tuple(map(self._setup, self.cells)), self.trials, self.sample, self.base.seed)

    def _setup(self, cell: Cell) -> Scenario:
        noise = cell.noise
        if BAD_FIRST_PMU in noise:
            first = require_readings(observe(self.standing, cell.pmus)).pmus[0]
            noise = noise.replace(BAD_FIRST_PMU, f"badpmu:{first}:")
        chosen: dict[str, Any] = cell._asdict() | {"noise": (noise,)}
        return replace(self.base, **chosen)

    @cached_property
    def possible_events(self) -> int:
        return len(Catalogue(self.standing, self.base.kinds)) - 1

    @property
    def events(self) -> int:
        return min(self.possible_events, self.sample or self.possible_events)

    @cached_property
    def effort(self) -> float:
        """A rough cost, in plain diagnoses of a small grid: for progress bars and limits."""
        effort = 1.5 * self.events
        for setup in self.study.setups:
            noise = parse_noise(setup.noise)
            exact = self.possible_events / 2 if setup.method == "exact" else 0
            each = (2 if setup.method == "refined" else 1) * (1 if setup.loss == "l2" else 1.6)
            if setup.model == "field":  # brute force there weighs every candidate in every trial
                each = 2 * FIELD_COST + exact
            each += (4 + exact if noise.estimate else 0) + (1.5 if noise.drift else 0)
            each += 3 if noise.mismatch else 0
            effort += exact + each * self.events * (self.trials if setup.noise else 1)
        return effort * (1 + len(self.grid.buses) / 250)

    def sheet(self, results: Results) -> Sheet:
        return dict(zip(self.cells, results.trials, strict=False))


def run_series(
    comparisons: Sequence[Comparison], progress: NotedProgress, executor: Executor | None
) -> list[Results]:
    """Progress is told in effort, with the title of the comparison under way."""
    starts = np.cumsum([0, *(comparison.effort for comparison in comparisons)])

    def run(place: int, comparison: Comparison) -> Results:
        def report(done: int, total: int) -> None:
            reached = starts[place] + comparison.effort * done / total
            progress(round(reached), round(starts[-1]), comparison.title)

        return sweep(comparison.grid, comparison.study, report, executor)

    return [run(place, comparison) for place, comparison in enumerate(comparisons)]
