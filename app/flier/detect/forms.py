"""The low-rank forms of all candidates, stacked, on one factorisation. It knows no PMUs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse, ranges
from flier.events import Catalogue
from flier.events.lowrank import RANK, LowRank
from flier.grid.linearisation import Linearisation, linearisation_of
from flier.grid.terminals import END_SLOTS, EndSlot

_BLOCK_ENTRIES = 400_000  # dense blocks of about this size stay in the processor's cache


def blocks(count: int, width: int, least: int = 1) -> Iterator[slice]:
    """Slices of `count` rows, so that a block of rows `width` wide has a bounded size."""
    step = max(least, _BLOCK_ENTRIES // max(width, 1))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


@dataclass(frozen=True, eq=False)
class Columns:
    """The entries of some candidates' sparse columns. Far quicker than slicing in SciPy."""

    count: int
    rank: int
    width: int
    owner: Ints  # which of the candidates
    column: Ints
    slot: Ints
    value: Floats

    @classmethod
    def of(cls, matrix: Sparse, candidates: Ints) -> "Columns":
        """With several candidates in each row, their columns stand side by side."""
        rank = RANK * (candidates.shape[1] if candidates.ndim > 1 else 1)
        rows = (RANK * candidates[..., None] + np.arange(RANK)).ravel()
        row, entry = ranges(matrix.indptr[rows], matrix.indptr[rows + 1])
        owner, column = np.divmod(row, rank)
        slot, value = matrix.indices[entry], matrix.data[entry]
        return cls(len(candidates), rank, matrix.shape[1], owner, column, slot, value)

    def times(self, gamma: Floats) -> Floats:
        """(k, width) each candidate's columns times its own row of `gamma`."""
        weights = self.value * gamma[self.owner, self.column]
        return _totals(self.owner * self.width + self.slot, weights, (self.count, self.width))

    def sparse_times(self, gamma: Floats) -> Sparse:
        starts = np.searchsorted(self.owner, np.arange(self.count + 1))
        entries = self.value * gamma[self.owner, self.column], self.slot, starts
        return sparse.csr_array(entries, shape=(self.count, self.width))

    def times_rows(self, rows: Floats) -> Floats:
        """(k, 3, ...) each column times the matrix whose rows at this one's slots are `rows`."""
        mixing = np.zeros((self.count * self.rank, len(self.value)))
        mixing[self.rank * self.owner + self.column, np.arange(len(self.value))] = self.value
        return np.asarray(mixing @ rows).reshape(self.count, self.rank, rows.shape[1])

    def dot(self, vectors: Floats) -> Floats:
        """(k, 3) each candidate's columns against its own row of `vectors`."""
        products = self.value * vectors[self.owner, self.slot]
        return _totals(self.rank * self.owner + self.column, products, (self.count, self.rank))


def _totals(place: Ints, weights: Floats, shape: tuple[int, int]) -> Floats:
    return np.bincount(place, weights, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)


class Forms:
    """`u`, `v` and `m` hold the transposed columns, three rows a candidate."""

    def __init__(self, catalogue: Catalogue, *, dc: bool = False) -> None:
        self.catalogue, self.grid, self.dc = catalogue, catalogue.grid, dc
        self.linear = Linearisation(self.grid, dc=True) if dc else linearisation_of(self.grid)
        forms = [LowRank(self.linear, len(family)) for family in catalogue.families]
        for family, form in zip(catalogue.families, forms, strict=True):
            family.describe(form)
        self.u: Sparse = sparse.vstack([form.u.matrix() for form in forms], "csr")
        self.v: Sparse = sparse.vstack([form.v.matrix() for form in forms], "csr")
        self.m: Sparse = sparse.vstack([form.m.matrix() for form in forms], "csr")
        self.slots: int = self.u.shape[1]
        schur = np.concatenate([form.border for form in forms]) - self._felt()
        self.inverse_schur = _inverses(schur)  # (C, 3, 3) of D − VᵀA⁻¹U
        target = np.concatenate([form.target for form in forms])
        self.gamma: Floats = np.einsum("kij,kj->ki", self.inverse_schur, target)  # (C, 3)

    def __len__(self) -> int:
        return len(self.catalogue)

    def carried(self, candidates: Ints) -> tuple[Ints, Ints]:
        """The branch ends that leave their bus, and which of the candidates carries each."""
        m = Columns.of(self.m, candidates)
        ends, slot = np.divmod(m.slot, END_SLOTS)
        return m.owner[slot == EndSlot.ANGLE], ends[slot == EndSlot.ANGLE]

    def responses(self, candidates: Ints, dtype: type) -> Floats:
        """(k, 3, 2n) A⁻¹U."""
        u = Columns.of(self.u, candidates)
        used, rows = np.unique(RANK * u.owner + u.column, return_inverse=True)
        columns: Floats = np.zeros((self.slots, len(used)), dtype)
        columns[u.slot, rows] = u.value
        response = solved = self.linear.solve(columns.T)
        if len(used) < len(candidates) * RANK:
            response = np.zeros((len(candidates) * RANK, self.slots), dtype)
            response[used] = solved
        return response.reshape(-1, RANK, self.slots)

    def _felt(self) -> Floats:
        """(C, 3, 3) VᵀA⁻¹U. An event is local, so this needs only entries of A⁻¹ near each bus."""
        near = (_touched(self.v).T @ _touched(self.u)).tocoo()
        entries = self.linear.inverse_entries(near.row, near.col)
        inverse = sparse.csr_array((entries, near.coords), shape=near.shape)
        felt = np.empty((len(self), RANK, RANK))
        for block in blocks(len(self), 100):
            rows = slice(RANK * block.start, RANK * block.stop)
            probed, u = self.v[rows] @ inverse, self.u[rows]
            first = np.arange(u.shape[0]) // RANK * RANK
            for column in range(RANK):
                products = probed.multiply(u[first + column]).sum(axis=1)
                felt[block, :, column] = products.reshape(-1, RANK)
        return felt


def _touched(columns: Sparse) -> Sparse:
    """(C, 2n) positive wherever any of a candidate's columns has an entry."""
    entries = np.ones(columns.nnz), columns.indices, columns.indptr[::RANK]
    touched = sparse.csr_array(entries, (columns.shape[0] // RANK, columns.shape[1]), copy=True)
    touched.sum_duplicates()
    return touched


def _inverses(matrices: Floats) -> Floats:
    """A singular border means that the edited network has no Newton step: take the shortest."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrices))
