"""Find the readings that look bad: those without which everything else fits."""

from collections.abc import Callable

import numpy as np

from flier.arrays import Floats
from flier.detect.standings import Standings

_MOST_SUSPECTS = 3
_SIGMAS = 6.0
_GAP = 4.0  # a bad reading misses by this many times as much as any sound one
_WORTH_A_LOOK = 0.15  # share of the residual's energy beyond noise that the worst reading must hold


def find_suspects(standings: Standings, without: Callable[[list[int]], Standings]) -> list[int]:
    """Bus numbers. `without` ranks the same readings again with some buses left out.

    A least-squares fit bends toward a bad reading and may pick a wrong event for it, so the
    worst few are each left out in turn, and then checked against what the others predict.
    """
    fit, doubt = standings.fit, standings.doubt
    if fit.view.angles < 3:
        return []
    residual = standings.best_residual()
    miss, buses = _by_bus(residual, fit.view.angles), fit.view.sensors.numbers
    if not doubt.stated:
        doubt = doubt.after_fit(np.median(np.abs(residual), keepdims=True))
    floor = max(_SIGMAS * doubt.variance**0.5, 1e-6, 3 * doubt.drift_energy**0.5)
    misfit = float(residual @ residual) - doubt.noise_energy
    if miss.max() < max(floor, 0.05 * fit.length) or miss.max() ** 2 < _WORTH_A_LOOK * misfit / 2:
        return []
    if miss.max() < 0.5 * doubt.allowance * np.abs(fit.shift).max():
        return []
    worst = np.argsort(-miss)[: min(_MOST_SUSPECTS, fit.view.angles // 3)]
    worst = worst[miss[worst] > max(floor, miss.max() / _GAP)].tolist()
    largest = int(_by_bus(fit.shift, fit.view.angles).argmax())
    trials = [[reading] for reading in dict.fromkeys([*worst[:2], largest])]
    for left_out in [*trials, *(worst[:count] for count in range(2, len(worst) + 1))]:
        others = without([buses[reading] for reading in left_out])
        if _stand_out(standings, others, left_out, floor):
            return sorted(buses[reading] for reading in left_out)
    return []


def _stand_out(whole: Standings, others: Standings, left_out: list[int], floor: float) -> bool:
    fit, best = whole.fit, others.order[:1]
    if not np.isfinite(whole.bounds[best[0]]):
        return False
    sound = ~np.isin(np.arange(fit.view.angles), left_out)
    predicted = whole.fingerprints(best)[0]
    if whole.catalogue.fitted[best[0]]:
        predicted = fit.view.fingerprints(best)[0] * others.fit.size_pu[int(best[0])]
    residual = fit.shift - predicted
    if fit.free:
        residual[: fit.view.angles] -= np.median(residual[: fit.view.angles][sound])
    miss = _by_bus(residual, fit.view.angles)[left_out]
    sound_miss = _by_bus(others.best_residual(), int(sound.sum())).max()
    model_error = min(whole.doubt.allowance, 0.5) * _by_bus(predicted, fit.view.angles)[left_out]
    return bool((miss > np.maximum(max(floor, _GAP * sound_miss), 2 * model_error)).all())


def _by_bus(shift: Floats, buses: int) -> Floats:
    return np.asarray(np.abs(shift).reshape(-1, buses).max(axis=0))
