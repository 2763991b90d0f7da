"""Lower bounds τ on the linear scores, none of which needs a candidate's γ.

All rest on min‖y − Bμ‖² = ‖y‖² − bᵀG⁻¹b, with b = Bᵀy and G = BᵀB. G is often singular, so it
gets a ridge a little above its rounding. That raises the minimum by at most the ridge times the
square of a fingerprint's terms, which the margin takes off again.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse
from flier.detect.fit import Fit
from flier.detect.losses import Huber
from flier.detect.sensitivities import Gram, Sensitivities
from flier.detect.whitening import Whitening
from flier.events.lowrank import RANK

_RIDGE = 1e-13
_MARGIN = 1e-9  # of ‖y‖²
_UNSEEN = 1e-26  # a squared column this small is rounding alone
_MOST_HUBER_ENTRIES = 150_000  # candidates × readings; past this, a fit costs more than a score
_HUBER_STEPS = 5


def _distance(squared_length: float, explained: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum((1 - _MARGIN) * squared_length - explained, 0)))


def _cholesky(gram: Floats, scale: Floats) -> Floats:
    """(3, 3, C) factors of many small matrices at once, with no pivot below the ridge."""
    factor, ridge = np.zeros((RANK, RANK, len(gram))), _RIDGE * scale.T + _UNSEEN
    for j in range(RANK):
        left = gram[:, j:, j].T - np.einsum("ikc,kc->ic", factor[j:, :j], factor[j, :j])
        factor[j, j] = np.sqrt(np.maximum(left[0], 0) + ridge[j])
        factor[j + 1 :, j] = left[1:] / factor[j, j]
    return factor


def _explained(factor: Floats, products: Floats) -> Floats:
    """bᵀG⁻¹b = ‖L⁻¹b‖²."""
    first = products[:, 0] / factor[0, 0]
    second = (products[:, 1] - factor[1, 0] * first) / factor[1, 1]
    third = (products[:, 2] - factor[2, 0] * first - factor[2, 1] * second) / factor[2, 2]
    return np.asarray(first**2 + second**2 + third**2)


class SubspaceFilter:
    """The paper's filter: each candidate's distance from its own subspace."""

    def __init__(
        self, sensitivities: Sensitivities, whitening: Whitening, earlier: Gram | None = None
    ) -> None:
        self._sensitivities, self._whitening = sensitivities, whitening
        self.gram = sensitivities.gram(whitening, earlier)
        self._factor = _cholesky(self.gram.matrix, self.gram.scale)

    def bounds(self, fit: Fit) -> Floats:
        distance = _distance(fit.length**2, _explained(self._factor, fit.inner_products))
        bounds = fit.loss.least_score(distance)
        small = len(bounds) * self._sensitivities.width <= _MOST_HUBER_ENTRIES
        if isinstance(fit.loss, Huber) and small and fit.length > 0:
            return np.maximum(bounds, self._huber_bounds(fit.white, fit.loss))
        return bounds

    def bounds_of(self, fit: Fit, candidates: Ints) -> Floats:
        explained = _explained(self._factor[:, :, candidates], fit.inner_products[candidates])
        return fit.loss.least_score(_distance(fit.length**2, explained))

    @cached_property
    def _bases(self) -> Floats:
        """(C, p, width) orthonormal rows, or rows of zeros, that span each subspace."""
        bases = self._sensitivities.bases(np.arange(self._sensitivities.width))
        for directions, _ in self._whitening.nuisances:
            bases = np.concatenate([bases, np.tile(directions, (len(bases), 1, 1))], axis=1)
        _, singular, rows = np.linalg.svd(bases, full_matrices=False)
        return np.asarray(rows * (singular > 1e-14 * singular[:, :1])[:, :, None])

    def _huber_bounds(self, shift: Floats, loss: Huber) -> Floats:
        """Any w with Bᵀw = 0 and |w| ≤ δ proves that t² ≥ wᵀy − ‖w‖²/2.

        The weighted residual of a weighted fit is orthogonal to B, converged or not, so scaling
        it into the box gives a bound that holds wherever the iteration stops.
        """
        bases = self._bases
        across, jitter = bases.transpose(0, 2, 1), 1e-12 * np.eye(bases.shape[1])
        residual: Floats = shift - ((bases @ shift)[:, None, :] @ bases)[:, 0]
        for _ in range(_HUBER_STEPS):
            weights = loss.weights(residual)
            weighted = bases * weights[:, None, :]
            fitted = np.linalg.solve(weighted @ across + jitter, (weighted @ shift)[:, :, None])
            residual = shift - (across @ fitted)[:, :, 0]
        dual = weights * residual
        dual -= (across @ (bases @ dual[:, :, None]))[:, :, 0]
        gain, cost = dual @ shift, np.einsum("cm,cm->c", dual, dual) + _UNSEEN
        scale = (gain / cost).clip(0, loss.delta / (np.abs(dual).max(axis=1) + _UNSEEN))
        proved = scale * gain - scale**2 * cost / 2
        # Where a subspace holds the whole shift, w is only rounding and proves nothing.
        proved[cost < _MARGIN * loss.delta**2] = 0
        return np.asarray(np.sqrt(np.maximum(proved - _MARGIN * loss.score(shift) ** 2, 0)))


class ProjectedFilter:
    """The same distance among a few random orthonormal mixtures W of the readings.

    It is built with one solve a mixture, not one a reading, and its bounds are looser.
    """

    def __init__(self, sensitivities: Sensitivities, whitening: Whitening, dimensions: int) -> None:
        mixtures = np.random.default_rng(0).standard_normal((sensitivities.width, dimensions)).T
        unknown = Whitening(None, tuple(n for n in whitening.nuisances if (n.shrink == 1).all()))
        freedom = sensitivities.width - sum(len(each.shrink) for each in unknown.nuisances)
        self._mixtures = np.linalg.qr(unknown(mixtures)[:freedom].T).Q.T
        gram = np.zeros((len(sensitivities.forms), RANK, RANK))
        for mixture in whitening.transposed(self._mixtures):
            row = sensitivities.inner_products(mixture)
            gram += row[:, :, None] * row[:, None, :]
        self._factor = _cholesky(gram, np.einsum("cii->ci", gram))

    def bounds(self, fit: Fit) -> Floats:
        projected = self._mixtures @ fit.white
        shift = fit.misfit.whitening.transposed(projected @ self._mixtures)
        explained = _explained(self._factor, fit.sensitivities.inner_products(shift))
        return fit.loss.least_score(_distance(float(projected @ projected), explained))


class CoarseFilter:
    """One bound a substation: the distance from the sum of all its candidates' subspaces."""

    def __init__(self, sensitivities: Sensitivities, whitening: Whitening) -> None:
        columns = sparse.hstack([sensitivities.forms.u, sensitivities.m], "csr")
        sites, self._site = np.unique(sensitivities.forms.catalogue.site, return_inverse=True)
        site_of_row = np.repeat(self._site, RANK)
        parts = [
            _orthonormal(sensitivities, whitening, columns[np.flatnonzero(site_of_row == site)])
            for site in range(len(sites))
        ]
        self._directions: Sparse = sparse.vstack(parts, "csr")
        self._owner = np.repeat(np.arange(len(sites)), [part.shape[0] for part in parts])

    def bounds(self, fit: Fit) -> Floats:
        shift = fit.misfit.whitening.transposed(fit.white)
        along = self._directions @ np.concatenate([fit.sensitivities.pull_back(shift), shift])
        explained = np.bincount(self._owner, along**2, self._site.max() + 1).astype(float)
        return fit.loss.least_score(_distance(fit.length**2, explained))[self._site]


def _orthonormal(sensitivities: Sensitivities, whitening: Whitening, columns: Sparse) -> Sparse:
    """Mixtures of these columns of U and M whose shifts are orthonormal, but for the ridge."""
    ports = np.unique(columns.indices)
    if not len(ports) or not sensitivities.width:
        return sparse.csr_array((0, columns.shape[1]))
    _, singular, local = np.linalg.svd(columns[:, ports].toarray(), full_matrices=False)
    local = local[singular > 1e-14 * singular[0]]
    mixtures = np.zeros((len(local), columns.shape[1]))
    mixtures[:, ports] = local
    slots = sensitivities.forms.slots
    shifts = sensitivities.respond(mixtures[:, :slots]) + mixtures[:, slots:]
    ridge = _RIDGE * np.square(Whitening(whitening.weights)(shifts)).sum() + _UNSEEN
    left, singular, _ = np.linalg.svd(whitening(shifts), full_matrices=False)
    return sparse.csr_array((left / np.sqrt(singular**2 + ridge)).T @ mixtures)
