"""Find the readings that look bad: those without which everything else fits, by score."""

from collections.abc import Callable

import numpy as np

from flier.arrays import Floats
from flier.detect.ranking import Ranking
from flier.detect.uniform_errors import UniformErrors

_MOST_SUSPECTS = 3
_SIGMAS = 6.0
_GAP = 4.0  # a bad reading misses by this many times as much as any sound one
_WORTH_A_LOOK = (
    0.15  # share of the residual's squares beyond noise that the worst reading must hold
)


def find_suspects(
    ranking: Ranking, errors: UniformErrors, without: Callable[[list[int]], Ranking]
) -> list[int]:
    """Bus numbers. `without` ranks the same readings again with some buses left out.

    A least-squares fit bends toward a bad reading and may pick a wrong event for it, so the
    worst few are each left out in turn, and then checked against what the others predict.
    """
    shift, buses = ranking.misfit.shift, ranking.channels.sensors.numbers
    if len(buses) < 3:
        return []
    residual = ranking.best_residual()
    miss = _by_bus(residual, len(buses))
    if not errors.stated:
        errors = errors.after_fit(np.median(np.abs(residual), keepdims=True))
    floor = max(_SIGMAS * errors.variance**0.5, 1e-6, 3 * errors.drift**0.5)
    misfit = float(residual @ residual) - errors.noise
    if (
        miss.max() < max(floor, 0.05 * np.linalg.norm(shift))
        or miss.max() ** 2 < _WORTH_A_LOOK * misfit / 2
    ):
        return []
    if miss.max() < 0.5 * errors.allowance * np.abs(shift).max():
        return []
    worst = np.argsort(-miss)[: min(_MOST_SUSPECTS, len(buses) // 3)]
    worst = worst[miss[worst] > max(floor, miss.max() / _GAP)].tolist()
    largest = int(_by_bus(shift, len(buses)).argmax())
    trials = [[reading] for reading in dict.fromkeys([*worst[:2], largest])]
    for left_out in [*trials, *(worst[:count] for count in range(2, len(worst) + 1))]:
        others = without([buses[reading] for reading in left_out])
        if _stand_out(ranking, others, left_out, floor, errors.allowance):
            return sorted(buses[reading] for reading in left_out)
    return []


def _stand_out(
    whole: Ranking, others: Ranking, left_out: list[int], floor: float, allowance: float
) -> bool:
    misfit, best, buses = whole.misfit, others.order[:1], len(whole.channels.sensors)
    if not np.isfinite(whole.bounds[best[0]]):
        return False
    sound = ~np.isin(np.arange(buses), left_out)
    predicted = whole.fingerprints(best)[0]
    if whole.catalogue.fitted[best[0]]:
        linear, size_pu = whole.linear_fingerprints, others.size_pu[int(best[0])]
        predicted = linear(best)[0] * size_pu / (linear.size_pu[int(best[0])] or np.inf)
    residual = misfit.shift - predicted
    if misfit.free_angles:
        residual[:buses] -= np.median(residual[:buses][sound])
    miss = _by_bus(residual, buses)[left_out]
    sound_miss = _by_bus(others.best_residual(), int(sound.sum())).max()
    model_error = min(allowance, 0.5) * _by_bus(predicted, buses)[left_out]
    return bool((miss > np.maximum(max(floor, _GAP * sound_miss), 2 * model_error)).all())


def _by_bus(shift: Floats, buses: int) -> Floats:
    return np.asarray(np.abs(shift).reshape(-1, buses).max(axis=0))
