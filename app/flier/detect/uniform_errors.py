"""The error model of the paper's scores, which weigh all channels alike.

So one variance must stand for everything. Sensor noise spreads its sum of squares evenly over the
channels. Model error does not: it moves them together, in a few directions, so a little of it
confuses candidates as much as a lot of noise.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from flier.arrays import Floats
from flier.detect.fit import Fit
from flier.detect.posterior import Posterior, normalised
from flier.detect.ranking import Ranking
from flier.detect.refine import RIVAL_VARIANCES, Tolerance
from flier.sensing.noise import PAPER_SIGMA
from flier.sensing.readings import Readings

# The share of a shift that each method's fingerprint of the true event may leave unexplained,
# and the share that it leaves even at best.
_METHOD_ERROR = {
    "refined": (0.05, 1e-4),
    "exact": (0.05, 1e-4),
    "flier": (0.4, 0.01),
    "dc": (0.7, 0.05),
}
_MODEL_DIRECTIONS = 3
_SMALLEST_SIGMA = 1e-8  # the power flow's own accuracy
_LARGEST_GUESSED_SIGMA = 2 * math.sqrt(2) * PAPER_SIGMA  # more than this is not sensor noise
_DRIFT_PROBES = 8
_DRIFT_TAIL = 8.0  # drift has about one degree of freedom, so a long tail
_NO_CHANGE_ODDS = 10.0  # against all events together


@dataclass(frozen=True)
class UniformErrors:
    """`total` and `drift` are sums of squares: of the whole shift, and of what drift adds."""

    sigma: float  # of each entry of the shift; 0 until `after_fit` if the readings do not say
    stated: bool
    freedom: int
    total: float
    drift: float
    allowance: float  # share of the shift
    least_error: float  # share of the shift

    @classmethod
    def of(cls, fit: Fit, readings: Readings, method: str) -> "UniformErrors":
        misfit, (allowance, least_error) = fit.misfit, _METHOD_ERROR[method]
        no_change = misfit.scores(np.zeros((1, len(misfit.shift))))[0]
        return cls(
            sigma=readings.sigma or 0.0,
            stated=readings.sigma is not None,
            freedom=len(misfit.shift) - bool(misfit.free_angles),
            total=float(fit.loss.sum_of_squares(no_change)),
            drift=readings.drift**2 * _drift_of_all_loads(fit) if readings.drift else 0.0,
            allowance=max(allowance, readings.model_error),
            least_error=least_error,
        )

    def for_method(self, method: str, readings: Readings) -> "UniformErrors":
        allowance, least_error = _METHOD_ERROR[method]
        return replace(
            self, allowance=max(allowance, readings.model_error), least_error=least_error
        )

    def after_fit(self, residual: Floats) -> "UniformErrors":
        """Where no noise was stated, take it from the spread of the best residual."""
        if self.stated or not len(residual):
            return self
        spread = max(np.median(np.abs(residual)) / 0.6745, 0.8 * np.sqrt(np.mean(residual**2)))
        return replace(self, sigma=min(float(spread), _LARGEST_GUESSED_SIGMA))

    @property
    def variance(self) -> float:
        return max(self.sigma, _SMALLEST_SIGMA) ** 2

    @property
    def noise(self) -> float:
        """The sum of squares that noise and drift leave on average."""
        return self.freedom * self.variance + self.drift

    @property
    def tolerance(self) -> Tolerance:
        rival = RIVAL_VARIANCES * (self.sigma**2 + self.drift / _MODEL_DIRECTIONS)
        return Tolerance(self._noise_limit(0.02), rival, max(self.total - self.noise, 0))

    def _noise_limit(self, chance: float) -> float:
        """The sum of squares that noise exceeds only with this chance."""
        return (
            self.variance * float(chdtri(max(self.freedom, 1), chance)) + _DRIFT_TAIL * self.drift
        )

    def _explains(self, misfit: float, total: float) -> bool:
        return misfit - self._noise_limit(1e-4) <= self.allowance**2 * total

    def _deciding_variance(self, misfit: float) -> float:
        """Along the line between two fingerprints. A poor best fit widens it."""
        model = max(misfit - self._noise_limit(0.02), 0) + self.drift
        if not self.stated:
            model = max(model, misfit / 2 - self.variance * self.freedom / 2)
        signal = max(self.total - self.noise, 0)
        return self.variance + model / _MODEL_DIRECTIONS + self.least_error**2 * signal

    def posterior(self, ranking: Ranking, suspects: Collection[int]) -> Posterior:
        """Scores carry no prior, so the probabilities count "no change" as one among many."""
        loss, residual = ranking.misfit.loss, ranking.best_residual()
        errors, squares = self.after_fit(residual), loss.sum_of_squares(ranking.scores)
        channels = ranking.channels
        sound = (
            ~np.isin(channels.sensors.numbers, list(suspects))[channels.reading]
            if suspects
            else ...
        )
        misfit, total = (
            float(loss.sum_of_squares(loss.score(shift[sound])))
            for shift in (residual, ranking.misfit.shift)
        )
        # A bad reading drags a least-squares ranking about, but hardly moves a robust one.
        variance = errors._deciding_variance(misfit if loss.robust else float(squares[0]))
        probabilities = normalised(-squares / (2 * variance))
        lead, odds, count = float(probabilities[0]), 0.0, len(ranking.catalogue)
        if np.isfinite(ranking.bounds[0]) and errors._explains(total, 0):
            # The filter may have skipped "no change", but its sum of squares is the shift's.
            behind = min((squares[0] - self.total) / (2 * variance), 0)
            odds = float(np.exp(behind) * lead * count * _NO_CHANGE_ODDS)
        if len(squares) == 1 < count:  # the runner-up may be as good as its bound
            runner_up = loss.sum_of_squares(np.delete(ranking.bounds, ranking.order)).min()
            lead = float(1 / (1 + np.exp(min(squares[0] - runner_up, 0) / (2 * variance))))
        blur = math.sqrt(errors.variance + self.least_error**2 * self.total)
        return Posterior(
            probabilities,
            no_change=odds / (1 + odds),
            lead=lead,
            explained=errors._explains(misfit, total),
            sigma=errors.sigma,
            in_sigmas=partial(np.multiply, 1 / blur),
        )


def _drift_of_all_loads(fit: Fit) -> float:
    """The mean squared shift if every load drifted by a standard deviation of 100%."""
    linear, load = fit.forms.linear, fit.forms.grid.buses.load_pu
    factors = np.random.default_rng(0).standard_normal((_DRIFT_PROBES, len(load)))
    powers = np.hstack([factors * load.real, factors * load.imag]) * ~linear.held
    shifts = fit.misfit.whitening(fit.sensitivities.respond(powers))
    return float(np.square(shifts).sum() / _DRIFT_PROBES)
