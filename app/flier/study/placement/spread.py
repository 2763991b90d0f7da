"""How well PMUs do when they are put anywhere: the yardstick for a chosen placement."""

import numpy as np

from flier.arrays import Floats
from flier.sensing.noise import NoiseSpec
from flier.sensing.simulator import check_seed
from flier.study.placement.chances import estimate
from flier.study.placement.sites import Sites
from flier.study.placement.table import FingerprintTable, unwatched
from flier.study.progress import Progress


def random_spread(
    table: FingerprintTable,
    count: int,
    noise: NoiseSpec,
    draws: int = 40,
    seed: int = 0,
    progress: Progress = unwatched,
) -> Floats:
    """The expected events identified by each of some random placements of `count` PMUs."""
    sites, random = Sites.of(table.grid), np.random.default_rng(check_seed(seed))
    sites.check_count(count)
    numbers, correct = table.grid.buses.number[sites.allowed], np.empty(draws)
    for draw in range(draws):
        pmus = random.choice(numbers, count, replace=False).tolist()
        correct[draw] = estimate(table, pmus, noise).expected_correct
        progress(draw + 1, draws)
    return correct
