"""The map that turns a residual of covariance diag + GGᵀ into one of unit covariance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flier.arrays import Floats

_NOTHING_NEW = 1e-9  # a direction's length, against the longest


class Nuisance(NamedTuple):
    directions: Floats  # (r, channels) orthonormal
    shrink: Floats  # (r,) the share of each that is taken out: 1 where its size is unknown


@dataclass(frozen=True, eq=False)
class Whitening:
    """Weights, and then each nuisance in turn. The paper's has no weights, and one at most."""

    weights: Floats | None = None
    nuisances: tuple[Nuisance, ...] = ()

    def __call__(self, residuals: Floats) -> Floats:
        white = residuals if self.weights is None else residuals * self.weights
        for directions, shrink in self.nuisances:
            white = white - (white @ directions.T * shrink) @ directions
        return white

    def transposed(self, white: Floats) -> Floats:
        for directions, shrink in reversed(self.nuisances):
            white = white - (white @ directions.T * shrink) @ directions
        return white if self.weights is None else white * self.weights

    def inverse_covariance(self, residuals: Floats) -> Floats:
        return self.transposed(self(residuals))

    @property
    def earlier(self) -> "Whitening":
        """Without the last nuisance."""
        return Whitening(self.weights, self.nuisances[:-1])

    def allowing(self, shifts: Floats, *, any_size: bool = False) -> "Whitening":
        """With further unknowns, each of which causes one of these shifts at its usual size."""
        if not shifts.size:
            return self
        _, lengths, directions = np.linalg.svd(self(shifts), full_matrices=False)
        new = lengths > _NOTHING_NEW * lengths.max(initial=0)
        if not new.any():
            return self
        shrink = np.ones(len(lengths)) if any_size else 1 - 1 / np.hypot(1, lengths)
        return Whitening(self.weights, (*self.nuisances, Nuisance(directions[new], shrink[new])))
