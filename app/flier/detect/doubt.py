"""How much of a misfit noise and model error can account for, and the probabilities that follow.

*Energy* is a score on the scale of a sum of squares. Sensor noise spreads its energy evenly over
the readings. Model error does not: it moves them together, in a few directions, so a little of it
confuses candidates as much as a lot of noise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from flier.arrays import Floats
from flier.detect.fit import Fit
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
_RIVAL_VARIANCES = 14.0  # a candidate this far behind is a thousand times less likely
_DRIFT_PROBES = 8
_DRIFT_TAIL = 8.0  # drift's energy has about one degree of freedom, so a long tail


@dataclass(frozen=True)
class Doubt:
    sigma: float  # of each entry of the shift; 0 until `after_fit` if the readings do not say
    stated: bool
    freedom: int
    total: float  # the energy of the whole shift
    drift_energy: float
    allowance: float  # share of the shift
    least_error: float  # share of the shift

    @classmethod
    def of(cls, fit: Fit, readings: Readings, method: str) -> "Doubt":
        allowance, least_error = _METHOD_ERROR[method]
        return cls(
            sigma=readings.sigma or 0.0,
            stated=readings.sigma is not None,
            freedom=fit.freedom,
            total=float(fit.loss.energy(fit.scores(np.zeros((1, fit.view.width)))[0])),
            drift_energy=readings.drift**2 * _load_energy(fit) if readings.drift else 0.0,
            allowance=max(allowance, readings.model_error),
            least_error=least_error,
        )

    def after_fit(self, residual: Floats) -> "Doubt":
        """Where no noise was stated, take it from the spread of the best residual."""
        if self.stated or not len(residual):
            return self
        spread = max(np.median(np.abs(residual)) / 0.6745, 0.8 * np.sqrt(np.mean(residual**2)))
        return replace(self, sigma=min(float(spread), _LARGEST_GUESSED_SIGMA))

    @property
    def variance(self) -> float:
        return max(self.sigma, _SMALLEST_SIGMA) ** 2

    @property
    def noise_energy(self) -> float:
        return self.freedom * self.variance + self.drift_energy

    @property
    def rival_energy(self) -> float:
        """How far behind the best a candidate can be and still deserve a thought."""
        return _RIVAL_VARIANCES * (self.sigma**2 + self.drift_energy / _MODEL_DIRECTIONS)

    def beyond_noise(self, energy: float, chance: float) -> float:
        """The energy above what noise exceeds only with this chance."""
        noise = self.variance * float(chdtri(max(self.freedom, 1), chance))
        return max(energy - noise - _DRIFT_TAIL * self.drift_energy, 0.0)

    def is_noise(self, energy: float) -> bool:
        return self.beyond_noise(energy, 0.02) == 0

    def explains(self, energy: float, total: float) -> bool:
        return self.beyond_noise(energy, 1e-4) <= self.allowance**2 * total

    def spread(self, best_energy: float) -> float:
        """The variance, along the line between two fingerprints, that decides between them."""
        model = self.beyond_noise(best_energy, 0.02) + self.drift_energy
        if not self.stated:
            model = max(model, best_energy / 2 - self.variance * self.freedom / 2)
        signal = max(self.total - self.noise_energy, 0)
        return self.variance + model / _MODEL_DIRECTIONS + self.least_error**2 * signal


def _load_energy(fit: Fit) -> float:
    """The mean squared shift if every load drifted by a standard deviation of 100%."""
    view = fit.view
    linear, load = view.model.linear, view.model.grid.buses.load_pu
    factors = np.random.default_rng(0).standard_normal((_DRIFT_PROBES, len(load)))
    pushes = np.hstack([factors * load.real, factors * load.imag]) * ~linear.held
    shifts = linear.solve(pushes)[:, view.slots]
    if fit.free:
        shifts[:, : view.angles] -= shifts[:, : view.angles].mean(axis=1, keepdims=True)
    return float(np.square(shifts).sum() / _DRIFT_PROBES)
