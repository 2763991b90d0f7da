"""The search for a second event, given a first."""

import numpy as np

from flier.arrays import Flags, Floats
from flier.detect.field.evidence import Evidence, Weighed
from flier.detect.refine import least

_SCREENED = 12  # by each screen
_SIZE_ERROR = 0.2  # of a second event's linear fingerprint, which is taken without the first


def second_events(evidence: Evidence, first: Weighed, possible: Flags) -> list[tuple[int, float]]:
    """The likely ones, each with roughly what it would add to the log-likelihood.

    Two screens feed one test. The filter, blind to the first event's subspace, finds large second
    events and those next to the first. The first's own C⁻¹r finds small ones beside a large one.
    """
    sensitivities, candidates = evidence.cache.sensitivities, np.array(first.predicted.candidates)
    forms, fitted = sensitivities.forms, first.narrow
    possible = possible & ~forms.catalogue.fitted
    possible[[0, *candidates]] = False
    rows, residual = np.flatnonzero(possible), evidence.misfit.shift - first.predicted.fingerprint
    scan = evidence.rescan(sensitivities.basis_of(candidates)[0], possible, residual)
    near = rows[least(scan.bounds[rows], 8 * _SCREENED)]
    linear, bound = scan.fit.score_linear(near) ** 2, scan.bounds[near] ** 2
    promise = bound + _SIZE_ERROR**2 * (linear - bound)

    gamma, gram = forms.gamma[rows], evidence.cache.subspaces(evidence.quiet.whitening).gram
    overlap = np.einsum("ki,ki->k", gamma, sensitivities.inner_products(fitted.pull)[rows])
    size = np.einsum("ki,kij,kj->k", gamma, gram.matrix[rows], gamma)
    screens = (near, promise), (near, linear), (rows, -_gain(overlap, size))

    seconds = np.unique(np.concatenate([some[least(key, _SCREENED)] for some, key in screens]))
    shifts = sensitivities.fingerprints(seconds)
    size = np.square(shifts * fitted.covariance.weights).sum(axis=1)
    size -= np.square(fitted.explained_by_unknowns(shifts)).sum(axis=1)
    return list(zip(seconds.tolist(), _gain(shifts @ fitted.pull, size).tolist(), strict=True))


def _gain(overlap: Floats, size: Floats) -> Floats:
    """From fᵀC⁻¹r and fᵀC⁻¹f, where the fingerprint f may be scaled by about the size's error."""
    size = size.clip(0)
    return np.asarray(overlap - size / 2 + (overlap - size) ** 2 / (size + _SIZE_ERROR**-2) / 2)
