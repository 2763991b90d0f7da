"""One observed shift, and how well each candidate's linear fingerprint fits it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.forms import blocks
from flier.detect.losses import Loss
from flier.detect.sensitivities import Gram, Sensitivities
from flier.detect.whitening import Whitening

_FEW = 32  # up to this many fingerprints are formed outright, and kept
_GRAM_FLOOR = 0.01  # a score below this share of the shift has lost too many digits in t²
_SIZE_STEPS = 25


@dataclass(frozen=True, eq=False)
class Misfit:
    """A shift, and the rule that scores a fingerprint against it."""

    shift: Floats
    loss: Loss
    whitening: Whitening
    free_angles: int = 0  # the first so many channels share an unknown angle

    def gaps(self, fingerprints: Floats) -> Floats:
        """In the channels' own units, with the common angle fitted away in the loss in use."""
        gaps = self.shift - fingerprints
        if self.free_angles:
            angles = gaps[:, : self.free_angles]
            angles -= self.loss.offset(angles)[:, None]
        return gaps

    def residuals(self, fingerprints: Floats) -> Floats:
        if self.loss.robust:
            return self.gaps(fingerprints)
        return self.whitening(self.shift - fingerprints)

    def scores(self, fingerprints: Floats) -> Floats:
        return self.loss.score(self.residuals(fingerprints))

    def best_sizes(self, directions: Floats, start: Floats | float = 0.0) -> Floats:
        """The s for which start + s · direction fits best, by reweighted least squares."""
        angles, sizes = self.free_angles, np.zeros(len(directions))
        for _ in range(_SIZE_STEPS if self.loss.robust else 1):
            residuals = self.residuals(start + sizes[:, None] * directions)
            weights, along = self.loss.weights(residuals), self.whitening(directions).copy()
            if angles and self.loss.robust:
                along[:, :angles] -= np.average(along[:, :angles], 1, weights[:, :angles])[:, None]
            curvature = (weights * along**2).sum(axis=1)
            unseen = curvature < 1e-20  # only rounding reaches the readings
            sizes += (weights * along * residuals).sum(axis=1) / np.where(unseen, np.inf, curvature)
        return sizes


class Fit:
    """`gram` is under the misfit's whitening."""

    def __init__(self, sensitivities: Sensitivities, misfit: Misfit, gram: Gram | None) -> None:
        self.sensitivities, self.forms, self.misfit = sensitivities, sensitivities.forms, misfit
        self.loss, self._gram = misfit.loss, gram
        self.white = misfit.whitening(misfit.shift)
        self.length = float(np.linalg.norm(self.white))
        self.linear = np.full(len(self.forms), np.nan)  # the scores worked out so far
        self.size_pu: dict[int, float] = {}  # of the fitted candidates among them
        self.known: dict[int, Floats] = {}  # the fingerprints formed so far

    @cached_property
    def inner_products(self) -> Floats:
        return self.sensitivities.inner_products(self.misfit.whitening.transposed(self.white))

    def fingerprints(self, candidates: Ints) -> Floats:
        """Linear fingerprints, at their fitted size where they have one."""
        if new := [c for c in candidates.tolist() if c not in self.known]:
            self.known.update(zip(new, self._sized(np.array(new)), strict=True))
        rows = [self.known[c] for c in candidates.tolist()]
        return np.array(rows).reshape(len(rows), self.sensitivities.width)

    def score_linear(self, candidates: Ints) -> Floats:
        new = candidates[np.isnan(self.linear[candidates])]
        if self._gram is not None and not self.loss.robust:
            new = self._score_by_gram(new, self._gram)
        if len(new) > _FEW:
            for block in blocks(len(new), 8 * self.sensitivities.width):
                self.linear[new[block]] = self.misfit.scores(self._sized(new[block]))
        elif len(new):
            self.linear[new] = self.misfit.scores(self.fingerprints(new))
        return self.linear[candidates]

    def _score_by_gram(self, candidates: Ints, gram: Gram) -> Ints:
        """t² = ‖y‖² − 2γᵀBᵀy + γᵀBᵀBγ, whatever the number of channels. Returns those left."""
        gamma = self.forms.gamma[candidates]
        size = np.einsum("ki,kij,kj->k", gamma, gram.matrix[candidates], gamma)
        overlap = np.einsum("ki,ki->k", gamma, self.inner_products[candidates])
        squared = self.length**2 - 2 * overlap + size
        terms = self.length**2 + np.einsum("ki,ki->k", gamma**2, gram.scale[candidates])
        good = (squared > _GRAM_FLOOR**2 * terms) & ~self.forms.catalogue.fitted[candidates]
        self.linear[candidates[good]] = np.sqrt(squared[good])
        return np.compress(~good, candidates)

    def _sized(self, candidates: Ints) -> Floats:
        fingerprints = self.sensitivities.fingerprints(candidates)
        fitted = self.forms.catalogue.fitted[candidates]
        if fitted.any():
            sizes = self.misfit.best_sizes(fingerprints[fitted])
            self.size_pu.update(zip(candidates[fitted].tolist(), sizes.tolist(), strict=True))
            fingerprints[fitted] *= sizes[:, None]
        return fingerprints
