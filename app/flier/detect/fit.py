"""One observed shift, and how well each candidate's fingerprint fits it."""

from functools import cached_property

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.losses import L2, Loss
from flier.detect.model import blocks
from flier.detect.view import View

_FEW = 32  # up to this many fingerprints are formed outright, and kept
_GRAM_FLOOR = 0.01  # a score below this share of the shift has lost too many digits in t²
_SIZE_STEPS = 25


class Fit:
    """With a free reference, the angle common to all readings is fitted away in every residual."""

    def __init__(self, view: View, shift: Floats, loss: Loss, *, free: bool) -> None:
        self.view, self.loss, self.free = view, loss, free and view.angles > 0
        self.shift = shift.copy()
        if self.free:
            self.shift[: view.angles] -= shift[: view.angles].mean()
        self.length = float(np.linalg.norm(self.shift))
        self.freedom = view.width - self.free
        self.linear = np.full(len(view.model), np.nan)  # the scores worked out so far
        self.size_pu: dict[int, float] = {}  # of the fitted candidates among them
        self._fingerprints: dict[int, Floats] = {}

    @cached_property
    def inner_products(self) -> Floats:
        return self.view.inner_products(self.shift)

    def residuals(self, fingerprints: Floats) -> Floats:
        residuals = self.shift - fingerprints
        if self.free:
            angles = residuals[:, : self.view.angles]
            angles -= self.loss.offset(angles)[:, None]
        return residuals

    def scores(self, fingerprints: Floats) -> Floats:
        return self.loss.score(self.residuals(fingerprints))

    def fingerprints(self, candidates: Ints) -> Floats:
        """Linear fingerprints, at their fitted size where they have one."""
        new = [c for c in candidates.tolist() if c not in self._fingerprints]
        if new:
            self._fingerprints.update(zip(new, self._sized(np.array(new)), strict=True))
        rows = [self._fingerprints[c] for c in candidates.tolist()]
        return np.array(rows).reshape(len(rows), self.view.width)

    def score_linear(self, candidates: Ints) -> Floats:
        new = candidates[np.isnan(self.linear[candidates])]
        if isinstance(self.loss, L2):
            new = self._score_by_gram(new)
        if len(new) > _FEW:
            for block in blocks(len(new), 8 * self.view.width):
                self.linear[new[block]] = self.scores(self._sized(new[block]))
        elif len(new):
            self.linear[new] = self.scores(self.fingerprints(new))
        return self.linear[candidates]

    def _score_by_gram(self, candidates: Ints) -> Ints:
        """t² = ‖y‖² − 2γᵀBᵀy + γᵀBᵀBγ, whatever the number of readings. Returns those left."""
        view, gamma = self.view, self.view.model.gamma[candidates]
        size = np.einsum("ki,kij,kj->k", gamma, view.gram.matrix[candidates], gamma)
        if self.free:
            size -= (
                np.einsum("ki,ki->k", gamma, view.gram.angle_sums[candidates]) ** 2 / view.angles
            )
        overlap = np.einsum("ki,ki->k", gamma, self.inner_products[candidates])
        squared = self.length**2 - 2 * overlap + size
        terms = self.length**2 + np.einsum("ki,ki->k", gamma**2, view.gram.scale[candidates])
        good = (squared > _GRAM_FLOOR**2 * terms) & ~view.model.catalogue.fitted[candidates]
        self.linear[candidates[good]] = np.sqrt(squared[good])
        return np.compress(~good, candidates)

    def _sized(self, candidates: Ints) -> Floats:
        fingerprints = self.view.fingerprints(candidates)
        fitted = self.view.model.catalogue.fitted[candidates]
        if fitted.any():
            sizes = self.best_sizes(fingerprints[fitted])
            self.size_pu.update(zip(candidates[fitted].tolist(), sizes.tolist(), strict=True))
            fingerprints[fitted] *= sizes[:, None]
        return fingerprints

    def best_sizes(self, directions: Floats, start: Floats | float = 0.0) -> Floats:
        """The s for which start + s · direction fits best, by reweighted least squares."""
        angles, sizes = self.view.angles, np.zeros(len(directions))
        for _ in range(1 if isinstance(self.loss, L2) else _SIZE_STEPS):
            residuals = self.residuals(start + sizes[:, None] * directions)
            weights, along = self.loss.weights(residuals), directions.copy()
            if self.free:
                along[:, :angles] -= np.average(along[:, :angles], 1, weights[:, :angles])[:, None]
            curvature = (weights * along**2).sum(axis=1)
            unseen = curvature < 1e-20  # only rounding reaches the readings
            sizes += (weights * along * residuals).sum(axis=1) / np.where(unseen, np.inf, curvature)
        return sizes
