"""The likelihood of a residual of covariance diag + GᵀG, by Woodbury's identity."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf, dpotrs

from flier.arrays import Floats

_ROUNDING = 1e-13
_HUBER_STEPS = 6
_TAME_SIGMAS, _WILD_SIGMAS = 2.0, 6.0


class Covariance:
    """Each row of `shifts` is what one unknown does to the channels, at its standard deviation."""

    def __init__(self, variance: Floats, shifts: Floats) -> None:
        self.weights: Floats = 1 / np.sqrt(variance)
        self.rows = shifts * self.weights
        self.gram = self.rows @ self.rows.T

    def fit(self, residual: Floats, scales: Floats, huber_sigmas: float = np.inf) -> "Fitted":
        """With the unknowns' deviations times `scales`, and Huber's loss on the diagonal part."""
        white, rows, trust = residual * self.weights, self.rows, np.ones(len(residual))
        whole = self.gram * np.outer(scales, scales)
        # Beyond the identity, a little more than the rounding in the rest.
        whole.flat[:: len(whole) + 1] += 1 + _ROUNDING * whole.diagonal()
        first = factor = dpotrf(whole.T, lower=True)[0]
        for _ in range(_HUBER_STEPS):
            sizes = dpotrs(factor, rows @ (trust * white) * scales, lower=True)[0]
            left = white - (sizes * scales) @ rows
            if not (wild := np.abs(left) > huber_sigmas).any():
                break
            trust = np.where(wild, huber_sigmas / np.maximum(np.abs(left), huber_sigmas), 1)
            doubted = rows[:, wild] * scales[:, None] * np.sqrt(1 - trust[wild])
            factor = dpotrf(whole - doubted @ doubted.T, lower=True)[0]
        slope = left.clip(-huber_sigmas, huber_sigmas)
        squares = float(slope @ (2 * left - slope) + sizes @ sizes)
        tame = left if np.isinf(huber_sigmas) else left.clip(-_TAME_SIGMAS, _TAME_SIGMAS)
        log_volume = float(np.log(np.diag(first)).sum() - np.log(self.weights).sum())
        chi_square = float(tame @ tame + sizes @ sizes)
        return Fitted(-squares / 2 - log_volume, chi_square, left, self, scales, first)


@dataclass(frozen=True, eq=False)
class Fitted:
    log_likelihood: float
    chi_square: float  # under Huber's loss, with the wild channels cut down
    left: Floats  # by channel, in its own sigmas, once the unknowns are fitted
    covariance: Covariance
    scales: Floats
    factor: Floats

    @property
    def pull(self) -> Floats:
        """C⁻¹r."""
        return self.left * self.covariance.weights

    def explained_by_unknowns(self, shifts: Floats) -> Floats:
        """(k, unknowns) E such that shifts C⁻¹ shiftsᵀ = shifts diag⁻¹ shiftsᵀ − EEᵀ."""
        covariance = self.covariance
        along = (shifts @ (covariance.rows * covariance.weights).T) * self.scales
        return np.asarray(solve_triangular(self.factor, along.T, lower=True, check_finite=False).T)

    def freedom(self, first: int) -> float:
        """In how many directions the unknowns from `first` on outweigh everything else."""
        inverse = solve_triangular(
            self.factor[first:, first:], np.eye(len(self.factor) - first), lower=True
        )
        return float(len(inverse) - np.square(inverse).sum())

    @property
    def wild(self) -> Floats:
        """(k, channels) a unit shift at each channel that misses by far."""
        wild = np.flatnonzero(np.abs(self.left) > _WILD_SIGMAS)
        return np.asarray((wild[:, None] == np.arange(len(self.left))) / self.covariance.weights)

    def in_sigmas(self, shifts: Floats) -> Floats:
        """(k, channels + unknowns) the least errors that would make each shift, in their sigmas."""
        rows, white = self.covariance.rows * self.scales[:, None], shifts * self.covariance.weights
        sizes = dpotrs(self.factor, rows @ white.T, lower=True)[0].T
        return np.hstack([white - sizes @ rows, sizes])
