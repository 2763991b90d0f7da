"""What a study will do: its setups, its events, and the seed of every trial."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from flier.detect.options import check_count
from flier.errors import OptionError
from flier.events import DEFAULT_KINDS, FIELD_KINDS, Catalogue, with_given
from flier.grid.models import under
from flier.grid.network import Grid
from flier.sensing.simulator import check_seed
from flier.study.scenario import Scenario
from flier.wording import listed

_FIELD_ONLY = set(FIELD_KINDS) - set(DEFAULT_KINDS)
FIELD_COST = 12  # of a diagnosis, over a refined one under the paper's model


def grids_of(grid: Grid, models: Iterable[str], given: tuple[str, ...]) -> dict[str, Grid]:
    """By model, with the standing changes made. The paper's has fewer events: it is first."""
    ordered = sorted(set(models), key="paper".__ne__)
    return {model: with_given(under(grid, model), given) for model in ordered}


@dataclass(frozen=True)
class Study:
    """Each setup is a scenario whose event and seed the study fills in.

    Setups share their case, standing changes and kinds. They also share their noise draws, so a
    difference between two setups is not a difference of luck.
    """

    setups: tuple[Scenario, ...]
    trials: int = 1
    sample: int | None = None  # this many events, drawn at random; None: all
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "setups", tuple(self.setups))
        if len({(s.case, s.given, frozenset(s.kinds) - _FIELD_ONLY) for s in self.setups}) != 1:
            raise OptionError("A study needs setups that share one case, its changes and kinds.")
        check_count("trials", self.trials)
        check_seed(self.seed)
        if self.sample is not None:
            check_count("sample", self.sample)

    def grids(self, grid: Grid) -> dict[str, Grid]:
        return grids_of(grid, (setup.model for setup in self.setups), self.setups[0].given)

    def catalogue(self, grid: Grid) -> Catalogue:
        """The candidates in one of `grids`. Those of the first are the events to simulate."""
        return Catalogue(grid, next(s.kinds for s in self.setups if s.model == grid.model))

    def events(self, grid: Grid) -> list[str]:
        """Ids, for the first of `grids`.

        A step is simulated as a fall of the grid's median load.
        """
        catalogue = self.catalogue(grid)
        numbers = np.arange(1, len(catalogue))
        if not len(numbers):
            raise OptionError(f"{grid.name} has no event of kind {listed(catalogue.kinds, 'or')}.")
        if self.sample is not None and self.sample < len(numbers):
            numbers = np.sort(np.random.default_rng(self.seed).permutation(numbers)[: self.sample])
        loads = np.abs(grid.buses.load_pu.real)
        step_pu = -float(np.median(loads[loads > 0])) if loads.any() else -0.1
        return [catalogue.sized(number, step_pu).id for number in numbers.tolist()]

    def trial_seed(self, event: str, trial: int) -> int:
        """It depends on nothing else, so neither sampling nor dividing the work changes a draw."""
        return zlib.crc32(f"{self.seed} {event} {trial}".encode())

    def scenario(self, setup: int, event: str, trial: int) -> Scenario:
        """Exactly that trial, for Explore or a `Workbench`."""
        return replace(self.setups[setup], event=event, seed=self.trial_seed(event, trial))
