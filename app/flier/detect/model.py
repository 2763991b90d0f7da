"""The low-rank forms of all candidates, stacked, on one factorisation. It knows no PMUs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flier.arrays import Flags, Floats, Ints, Sparse, ranges
from flier.events import Catalogue
from flier.events.lowrank import RANK, LowRank
from flier.grid.linearisation import Linearisation

_BLOCK_ENTRIES = 400_000  # dense blocks of about this size stay in the processor's cache


def blocks(count: int, width: int, least: int = 1) -> Iterator[slice]:
    """Slices of `count` rows, so that a block of rows `width` wide has a bounded size."""
    step = max(least, _BLOCK_ENTRIES // max(width, 1))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


@dataclass(frozen=True, eq=False)
class Columns:
    """The entries of some candidates' sparse columns. Far quicker than slicing in SciPy."""

    count: int
    width: int
    owner: Ints  # which of the candidates
    column: Ints
    slot: Ints
    value: Floats

    @classmethod
    def of(cls, matrix: Sparse, candidates: Ints) -> "Columns":
        rows = (RANK * candidates[:, None] + np.arange(RANK)).ravel()
        row, entry = ranges(matrix.indptr[rows], matrix.indptr[rows + 1])
        owner, column = np.divmod(row, RANK)
        slot, value = matrix.indices[entry], matrix.data[entry]
        return cls(len(candidates), matrix.shape[1], owner, column, slot, value)

    def times(self, gamma: Floats) -> Floats:
        """(k, width) each candidate's columns times its own row of `gamma`."""
        weights = self.value * gamma[self.owner, self.column]
        return _totals(self.owner * self.width + self.slot, weights, (self.count, self.width))

    def sparse_times(self, gamma: Floats) -> Sparse:
        starts = np.searchsorted(self.owner, np.arange(self.count + 1))
        entries = self.value * gamma[self.owner, self.column], self.slot, starts
        return sparse.csr_array(entries, shape=(self.count, self.width))

    def dot(self, vectors: Floats, row: Ints | None = None) -> Floats:
        """(k, 3) each candidate's columns against its own row of `vectors`, or the row given."""
        rows = self.owner if row is None else row[self.owner]
        products = self.value * vectors[rows, self.slot]
        return _totals(RANK * self.owner + self.column, products, (self.count, RANK))


def _totals(place: Ints, weights: Floats, shape: tuple[int, int]) -> Floats:
    return np.bincount(place, weights, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)


class Model:
    """`push`, `probe` and `carry` hold the transposed columns, three rows a candidate."""

    def __init__(self, catalogue: Catalogue, *, dc: bool = False) -> None:
        self.catalogue, self.grid, self.dc = catalogue, catalogue.grid, dc
        self.linear = Linearisation(self.grid, dc=dc)
        forms = [LowRank(self.linear, len(family)) for family in catalogue.families]
        for family, form in zip(catalogue.families, forms, strict=True):
            family.describe(form)
        self.push: Sparse = sparse.vstack([form.push.matrix() for form in forms], "csr")
        self.probe: Sparse = sparse.vstack([form.probe.matrix() for form in forms], "csr")
        self.carry: Sparse = sparse.vstack([form.carry.matrix() for form in forms], "csr")
        self.border: Floats = np.concatenate([form.border for form in forms])
        self.target: Floats = np.concatenate([form.target for form in forms])
        self.slots: int = self.push.shape[1]
        self._gamma = np.zeros((len(catalogue), RANK))
        self._known: Flags = np.diff(self.probe.indptr[::RANK]) == 0
        self._remember(np.flatnonzero(self._known), self.border[self._known])

    def __len__(self) -> int:
        return len(self.catalogue)

    def gammas(self, candidates: Ints) -> Floats:
        """(k, 3) γ depends on neither PMUs nor readings, so it is worked out once."""
        missing = candidates[~self._known[candidates]]
        if RANK * len(missing) > self.slots // 2:
            self._solve_all_gammas()
        else:
            for block in blocks(len(missing), RANK * self.slots):
                self.responses(missing[block])
        return self._gamma[candidates]

    def steps(self, candidates: Ints) -> Floats:
        """(k, 2n) the first Newton step of each edited network: δx = A⁻¹Uγ."""
        steps, known = np.empty((len(candidates), self.slots)), self._known[candidates]
        if not known.all():
            response, _ = self.responses(candidates[~known])
            steps[~known] = np.einsum("kc,kcs->ks", self._gamma[candidates[~known]], response)
        if known.any():
            push = Columns.of(self.push, candidates[known])
            steps[known] = self.linear.solve(push.times(self._gamma[candidates[known]]))
        return steps

    def responses(self, candidates: Ints) -> tuple[Floats, Floats]:
        """(k, 3, 2n) A⁻¹U, and (k, 3, 3) D − VᵀA⁻¹U."""
        push, probe = Columns.of(self.push, candidates), Columns.of(self.probe, candidates)
        response = np.zeros((len(candidates) * RANK, self.slots))
        rows = RANK * push.owner + push.column
        response[rows, push.slot] = push.value
        used = np.flatnonzero(np.bincount(rows))
        response[used] = self.linear.solve(response[used])
        first = RANK * np.arange(len(candidates))
        felt = np.stack([probe.dot(response, first + column) for column in range(RANK)], axis=2)
        schur = self.border[candidates] - felt
        self._remember(candidates, schur)
        return response.reshape(-1, RANK, self.slots), schur

    def _solve_all_gammas(self) -> None:
        """One solve a slot, where one a column would be several times as many."""
        missing = np.flatnonzero(~self._known)
        push, schur = Columns.of(self.push, missing), self.border[missing]
        by_slot = np.argsort(push.slot, kind="stable")
        slots, start, place = np.unique(push.slot[by_slot], return_index=True, return_inverse=True)
        start = np.append(start, len(by_slot))
        for block in blocks(len(slots), self.slots, least=16):
            units = np.zeros((block.stop - block.start, self.slots))
            units[np.arange(len(units)), slots[block]] = 1
            span = slice(start[block.start], start[block.stop])
            entry = by_slot[span]
            probe = Columns.of(self.probe, missing[push.owner[entry]])
            felt = probe.dot(self.linear.solve(units), place[span] - block.start)
            where = push.owner[entry, None], np.arange(RANK), push.column[entry, None]
            np.subtract.at(schur, where, felt * push.value[entry, None])
        self._remember(missing, schur)

    def _remember(self, candidates: Ints, schur: Floats) -> None:
        self._gamma[candidates] = np.einsum("kij,kj->ki", inverses(schur), self.target[candidates])
        self._known[candidates] = True


def inverses(matrices: Floats) -> Floats:
    """A singular border means that the edited network has no Newton step: take the shortest."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrices))
