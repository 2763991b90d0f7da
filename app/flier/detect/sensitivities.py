"""How one table of channels answers every candidate.

A candidate's *filter subspace* is spanned by B = HA⁻¹U + M. Only its 3×3 Gram matrix BᵀB is needed
to measure the distance from that subspace, and that is a sum over the channels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse
from flier.cache import Cache
from flier.detect.forms import Columns, Forms, blocks
from flier.detect.whitening import Whitening
from flier.events.lowrank import RANK
from flier.sensing.channels import Channels
from flier.sensing.quantities import ANGLE, QUANTITIES
from flier.sensing.sensors import Sensors

_MOST_STORED_ENTRIES = 8_000_000  # of HA⁻¹; past this, a fingerprint costs a solve
_CHANNELS_A_SOLVE = 250  # a solve costs about as much as a product with this many
_MOST_EXACT_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Gram:
    matrix: Floats  # (C, 3, 3) BᵀB
    scale: Floats  # (C, 3) the diagonal of every term added or taken away: the size of rounding

    def plus(self, other: "Gram", sign: int = 1) -> "Gram":
        return Gram(self.matrix + sign * other.matrix, self.scale + other.scale)


class Sensitivities:
    def __init__(self, forms: Forms, sensors: Sensors, like: "Sensitivities | None" = None) -> None:
        """`like` has the same forms: the channels that the two share are not worked out again."""
        self.forms, self.sensors = forms, sensors
        self.channels = Channels(sensors, (ANGLE,) if forms.dc else QUANTITIES)
        self.width, keys = len(self.channels), self.channels.keys
        self.h, self.by_ends = self.channels.jacobians()
        self._h_transposed = self.h.T
        self.m: Sparse = (forms.m @ self.by_ends.T).tocsr()  # (3C, width) transposed, as U is
        self.exact_shifts: Cache[int, Floats] = Cache(_MOST_EXACT_ENTRIES // max(self.width, 1))
        self._response: Floats | None = None  # (2n, width) the transpose of HA⁻¹
        if like is not None and len(np.setxor1d(keys, like.channels.keys)) >= self.width // 2:
            like = None
        if forms.slots * self.width <= _MOST_STORED_ENTRIES:
            self._response = self._store_response(like)
        if like is not None and "plain_gram" in like.__dict__:
            gained = self._gram_of(np.flatnonzero(~np.isin(keys, like.channels.keys)))
            lost = like._gram_of(np.flatnonzero(~np.isin(like.channels.keys, keys)))
            self.plain_gram = like.plain_gram.plus(gained).plus(lost, -1)

    def _store_response(self, like: "Sensitivities | None") -> Floats:
        new = np.arange(self.width)
        if like is not None and like._response is not None:
            keys, theirs = self.channels.keys, like.channels.keys
            order = np.argsort(theirs)
            nearest = order[np.searchsorted(theirs, keys, sorter=order).clip(max=like.width - 1)]
            response, new = like._response.take(nearest, axis=1), new[theirs[nearest] != keys]
        else:
            response = np.empty((self.forms.slots, self.width))
        for block in blocks(len(new), self.forms.slots):
            response[:, new[block]] = self._responses(new[block])
        return np.asarray(response)

    def _responses(self, channels: Ints) -> Floats:
        """(2n, k) how each of some channels answers extra power at every slot."""
        if self._response is not None:
            return np.asarray(self._response.take(channels, axis=1))
        solved = self.forms.linear.solve_transposed(self.h[channels].toarray())
        return np.ascontiguousarray(solved.T)

    def respond(self, powers: Sparse | Floats) -> Floats:
        """(k, width) HA⁻¹b for each row b."""
        if self._response is not None:
            return np.asarray(powers @ self._response)
        shifts = np.empty((powers.shape[0], self.width))
        for block in blocks(len(shifts), RANK * self.forms.slots, least=4):
            rows = powers[block] if isinstance(powers, np.ndarray) else powers[block].toarray()
            shifts[block] = (self.h @ self.forms.linear.solve(rows).T).T
        return shifts

    def at_slots(self, slots: Ints) -> Floats:
        """(k, width) the same for 1 p.u. at each of some slots."""
        if self._response is not None:
            return self._response[slots]
        return self.respond(sparse.eye_array(self.forms.slots, format="csr")[slots])

    def respond_densely(self, powers: Floats) -> Floats:
        """The same for a few rows that are full, by whichever way is quicker."""
        if self._response is not None and self.width < _CHANNELS_A_SOLVE:
            return np.asarray(powers @ self._response)
        return np.asarray(self.h @ self.forms.linear.solve(powers).T).T

    def pull_back(self, shifts: Floats) -> Floats:
        """A⁻ᵀHᵀy for a shift or for each of some: the one solve that the filter needs."""
        return self.forms.linear.solve_transposed((self._h_transposed @ shifts.T).T)

    def inner_products(self, shifts: Floats) -> Floats:
        """(C, 3) Bᵀy for every candidate, or (C, 3, k) for k shifts."""
        products = self.forms.u @ self.pull_back(shifts).T + self.m @ shifts.T
        return np.asarray(products).reshape(-1, RANK, *shifts.shape[:-1])

    def bases(self, channels: Ints) -> Floats:
        """(C, 3, k) some rows of every candidate's B."""
        columns = self.forms.u @ self._responses(channels)
        own = self.m[:, channels].tocoo()
        columns[own.row, own.col] += own.data
        return np.asarray(columns).reshape(len(self.forms), RANK, -1)

    def basis_of(self, candidates: Ints) -> Floats:
        """(k, 3, width) the whole B of a few candidates."""
        u, m = Columns.of(self.forms.u, candidates), Columns.of(self.m, candidates)
        basis = u.times_rows(self.at_slots(u.slot))
        basis[m.owner, m.column, m.slot] += m.value
        return basis

    def fingerprints(self, candidates: Ints) -> Floats:
        """(k, width) linear fingerprints, Bγ. A candidate of fitted size is taken at 1 p.u."""
        gamma = self.forms.gamma[candidates]
        shifts = self.respond(Columns.of(self.forms.u, candidates).sparse_times(gamma))
        own = Columns.of(self.m, candidates)
        np.add.at(shifts, (own.owner, own.slot), own.value * gamma[own.owner, own.column])
        return shifts

    @cached_property
    def plain_gram(self) -> Gram:
        return self._gram_of(np.arange(self.width))

    def gram(self, whitening: Whitening, earlier: Gram | None = None) -> Gram:
        """Of the whitened B. `earlier` is that before the last nuisance, if it is at hand."""
        if not whitening.nuisances:
            weights = whitening.weights
            return (
                self.plain_gram
                if weights is None
                else self._gram_of(np.arange(self.width), weights)
            )
        gram, (directions, shrink) = (
            earlier or self.gram(whitening.earlier),
            whitening.nuisances[-1],
        )
        taken = whitening.earlier.transposed(directions) * np.sqrt(shrink * (2 - shrink))[:, None]
        matrix = gram.matrix.copy()
        for block in blocks(len(taken), RANK * len(self.forms), least=8):
            matrix -= _products(self.inner_products(taken[block]))
        return Gram(matrix, gram.scale)

    def _gram_of(self, channels: Ints, weights: Floats | None = None) -> Gram:
        matrix = np.zeros((len(self.forms), RANK, RANK))
        for block in blocks(len(channels), RANK * len(self.forms), least=32):
            bases = self.bases(channels[block])
            if weights is not None:
                bases *= weights[channels[block]]
            matrix += _products(bases)
        return Gram(matrix, np.einsum("cii->ci", matrix).copy())


def _products(bases: Floats) -> Floats:
    """(C, 3, 3) from (C, 3, k). Six plain sums are quicker than a stack of tiny products."""
    matrix = np.empty((len(bases), RANK, RANK))
    for i, j in zip(*np.triu_indices(RANK), strict=True):
        matrix[:, i, j] = matrix[:, j, i] = np.einsum("cm,cm->c", bases[:, i], bases[:, j])
    return matrix
