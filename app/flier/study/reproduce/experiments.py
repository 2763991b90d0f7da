"""What is run: the paper's experiments, as comparisons."""

import math
from dataclasses import dataclass
from typing import Any

from flier.detect.options import DEFAULT_KEEP, check_count
from flier.grid.cases import bundled
from flier.sensing.noise import PAPER_SIGMA
from flier.sensing.simulator import check_seed
from flier.study.reproduce.published import RANDOM_PLACEMENTS
from flier.study.scenario import Scenario
from flier.study.series import Cell, Comparison, every_cell, random_placements

PLACEMENTS = ("single", "sparse", "all")
NOISY = f"gaussian:{PAPER_SIGMA}"
# A shift is the difference of two readings, so this spreads it as noise on only one would.
NOISY_AFTER = f"gaussian:{PAPER_SIGMA / math.sqrt(2):.4g}"
BAD_PMU, CAUCHY = f"{NOISY},badpmu:4:5", "cauchy:0.001"
NOISES, BOTH = ("", NOISY), ("flier", "refined")
FILTER_CASES, FILTER_KEEPS = ("ieee57", "ieee118"), (1, DEFAULT_KEEP)  # the paper keeps 1


@dataclass(frozen=True)
class Scope:
    trials: int = 5  # noise draws of each event
    placements: int = RANDOM_PLACEMENTS
    sample: int | None = None  # at most this many events in each experiment
    polish: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        check_count("trials", self.trials)
        check_count("placements", self.placements)
        check_seed(self.seed)


def experiments(scope: Scope) -> dict[str, Comparison]:
    def compare(
        title: str, kinds: str, cells: tuple[Cell, ...], case: str = "ieee57", **options: Any
    ) -> Comparison:
        base = Scenario(case, kinds=tuple(kinds.split(",")), seed=scope.seed, **options)
        trials = scope.trials if any(cell.noise for cell in cells) else 1
        return Comparison(title, bundled(case), base, cells, trials, scope.sample)

    def robust(noise: str) -> tuple[Cell, ...]:
        return every_cell(["sparse"], [noise], BOTH, ["l2", "huber"])

    brute_force = every_cell(["single"], NOISES, ["exact"])
    usual = every_cell(PLACEMENTS, NOISES, BOTH) + brute_force
    baseline = every_cell(PLACEMENTS, NOISES, ["dc"])
    after_only = every_cell(PLACEMENTS, [NOISY_AFTER], ["flier", "dc"])
    drawn = random_placements(bundled("ieee57"), 3, scope.placements, scope.seed)
    chosen = {
        "lines": compare("Line outages", "line", usual + baseline + after_only + robust(BAD_PMU)),
        "splits": compare("Substation splits", "split", usual + robust(CAUCHY)),
        "generators": compare("Generator trips", "gen", usual),
        "loads": compare("Load trips", "load", usual, slack=PAPER_SIGMA),
        "mixed": compare("Splits and trips together", "split,load,gen", usual),
        "random": compare("Random placements", "split", every_cell(drawn)),
    }
    for case in FILTER_CASES:
        for keep in FILTER_KEEPS:
            cells = every_cell(PLACEMENTS)
            chosen[f"filter {case} {keep}"] = compare("The filter", "line", cells, case, keep=keep)
    if scope.polish:
        cells = every_cell(["paper"], methods=BOTH)
        chosen["polish"] = compare("The Polish grid", "split", cells, "polish2383")
    return chosen
