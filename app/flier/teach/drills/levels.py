"""The levels, from a clean outage in full view to a few noisy PMUs of which one lies."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flier.errors import OptionError
from flier.grid.network import Grid
from flier.sensing.noise import PAPER_SIGMA
from flier.sensing.sensors import pmu_sites

LIAR = "liar"  # a false reading, with no change in the grid
EVERY_KIND = ("line", "radial", "load", "gen", "split", "merge", "none", LIAR)
KIND_TITLES = {
    "line": "Line outage",
    "radial": "Line outage that cuts buses off",
    "load": "Load trip",
    "gen": "Generator trip",
    "split": "Substation split",
    "merge": "Substation merge",
    "none": "Nothing happened",
    LIAR: "Bad data",
}
_FEWEST_PMUS, _MOST_PMUS = 2, 200


@dataclass(frozen=True)
class Level:
    number: int
    title: str
    about: str
    kinds: tuple[str, ...]  # what a trainee may answer
    deck: tuple[str, ...]  # the kinds that are dealt, each as often as it is listed
    coverage: float  # the share of the buses that the level's own PMUs observe
    noise: float  # Gaussian, on each reading
    method: str = "refined"  # of the detector that gives the hint
    misleading: float = 0.0  # the share of rounds in which that detector is to be wrong

    @property
    def label(self) -> str:
        return f"Level {self.number}: {self.title}"


LEVELS = (
    Level(
        1,
        "Line outages",
        "One line opens. PMUs are everywhere and their readings are exact.",
        kinds=("line", "radial"),
        deck=("line",),
        coverage=1.0,
        noise=0.0,
    ),
    Level(
        2,
        "Trips",
        "Loads and generators trip too, and now and then nothing happens at all.",
        kinds=("line", "radial", "load", "gen", "none"),
        deck=("load", "gen", "line", "none", "load", "radial", "line"),
        coverage=1.0,
        noise=0.0003,
    ),
    Level(
        3,
        "Splits",
        "Two breakers open and a substation parts in two. Some buses are out of view.",
        kinds=EVERY_KIND[:-1],
        deck=("split", "split", "line", "split", "load", "merge", "gen", "split", "none"),
        coverage=0.75,
        noise=0.0005,
    ),
    Level(
        4,
        "Few PMUs",
        "Most of the grid is out of view, and the paper's method is sometimes wrong.",
        kinds=EVERY_KIND[:-1],
        deck=("line", "split", "load", "line", "gen", "split", "merge", "none", "radial"),
        coverage=0.35,
        noise=PAPER_SIGMA,
        method="flier",
        misleading=0.3,
    ),
    Level(
        5,
        "Bad data",
        "Few PMUs, heavy noise, and bad data in one reading, alone or on top of a real event.",
        kinds=EVERY_KIND,
        deck=(LIAR, "line", "split", "line", "none", "load", "gen", "merge"),
        coverage=0.35,
        noise=2 * PAPER_SIGMA,
        misleading=0.3,
    ),
)


def find_level(number: object) -> Level:
    for level in LEVELS:
        if str(level.number) == str(number):
            return level
    raise OptionError(f"The level is a number from 1 to {len(LEVELS)}, not '{str(number)[:20]}'.")


def level_pmus(grid: Grid, level: Level) -> tuple[int, ...]:
    """Add the PMU that observes the most new buses, until the level's share is in view."""
    n, branches, sites = len(grid.buses), grid.branches, pmu_sites(grid)
    ends = branches.live_ends
    links = (np.ones(len(ends)), (branches.end_bus[ends], branches.far_bus[ends]))
    sees = (sparse.csr_array(links, shape=(n, n)) + sparse.eye_array(n) > 0).astype(int).tocsr()
    unseen, chosen = sites.astype(int), list[int]()
    while unseen.any() and len(chosen) < _MOST_PMUS:
        if len(chosen) >= _FEWEST_PMUS and unseen.sum() <= (1 - level.coverage) * sites.sum():
            break
        best = int((sees @ unseen * sites).argmax())
        chosen.append(grid.number(best))
        unseen[sees[[best]].indices] = 0
    return tuple(sorted(chosen))
