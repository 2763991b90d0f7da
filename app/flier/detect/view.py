"""The model as one set of readings sees it.

A candidate's *filter subspace* is spanned by B = EA⁻¹U + M, where M adds the offset of any reading
that the event carries off. Only each candidate's 3×3 Gram matrix BᵀB is needed to measure the
distance from that subspace, and it is a sum over the readings.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from flier.arrays import Floats, Ints, Sparse
from flier.cache import Cache
from flier.detect.model import Columns, Model, blocks
from flier.events.lowrank import RANK
from flier.sensing.sensors import Sensors

_MOST_STORED_ENTRIES = 8_000_000  # of EA⁻¹; past this, a fingerprint costs a solve
_MOST_EXACT_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Gram:
    matrix: Floats  # (C, 3, 3) BᵀB
    angle_sums: Floats  # (C, 3) Bᵀ1 over the angles
    scale: Floats  # (C, 3) the diagonal of every term added or taken away: the size of rounding

    @classmethod
    def empty(cls, candidates: int) -> "Gram":
        return cls(np.zeros((candidates, RANK, RANK)), *np.zeros((2, candidates, RANK)))

    def plus(self, other: "Gram", sign: int = 1) -> "Gram":
        return Gram(
            self.matrix + sign * other.matrix,
            self.angle_sums + sign * other.angle_sums,
            self.scale + other.scale,
        )

    def centred(self, angles: int) -> Floats:
        """The Gram matrices once the mean angle is taken out of every column."""
        sums = self.angle_sums
        return self.matrix - sums[:, :, None] * sums[:, None, :] / max(angles, 1)


class View:
    """Shifts here have every angle and then, unless the model is DC, every magnitude."""

    def __init__(self, model: Model, sensors: Sensors, like: "View | None" = None) -> None:
        """`like` is a view of the same model: what the two share is not worked out again."""
        self.model, self.sensors, self.angles = model, sensors, len(sensors)
        parts = 1 if model.dc else 2
        self.slots: Ints = sensors.slots[: parts * self.angles]
        self.width = len(self.slots)
        self._ends: Ints = np.tile(sensors.end, parts)
        self._keys: Ints = self.slots * (model.carry.shape[1] + 1) + self._ends + 1
        self.carried: Sparse = self._carried()
        self.exact_shifts: Cache[int, Floats] = Cache(_MOST_EXACT_ENTRIES // max(self.width, 1))
        self._response: Floats | None = None  # (2n, width) the transpose of EA⁻¹
        if like is not None and not self._worth_updating(like):
            like = None
        if model.slots * self.width <= _MOST_STORED_ENTRIES:
            self._response = self._store_response(like)
        if like is not None and "gram" in like.__dict__:
            gained = self._gram_of(np.flatnonzero(~np.isin(self._keys, like._keys)))
            lost = like._gram_of(np.flatnonzero(~np.isin(like._keys, self._keys)))
            self.gram = like.gram.plus(gained).plus(lost, -1)

    def _worth_updating(self, like: "View") -> bool:
        return len(np.setxor1d(self._keys, like._keys)) < self.width // 2

    def _carried(self) -> Sparse:
        """(3C, width) the transpose of M."""
        carry = self.model.carry.tocoo()
        reading_at = np.full(carry.shape[1] + 1, -1)
        reading_at[self.sensors.end] = np.arange(self.angles)
        read = reading_at[carry.col] >= 0
        rows, entry = carry.row[read], reading_at[carry.col[read]]
        if not self.model.dc:
            rows, entry = np.append(rows, rows + 1), np.append(entry, entry + self.angles)
        shape = carry.shape[0], self.width
        return sparse.csr_array((np.ones(len(rows)), (rows, entry)), shape=shape)

    def _store_response(self, like: "View | None") -> Floats:
        new = np.arange(self.width)
        if like is not None and like._response is not None:
            nearest = np.searchsorted(like.slots, self.slots).clip(max=like.width - 1)
            response, new = (
                like._response.take(nearest, axis=1),
                new[like.slots[nearest] != self.slots],
            )
        else:
            response = np.empty((self.model.slots, self.width))
        for block in blocks(len(new), self.model.slots):
            response[:, new[block]] = self._responses(new[block])
        return response

    def _responses(self, entries: Ints) -> Floats:
        """(2n, k) how each of some entries of the shift answers a push at every slot."""
        if self._response is not None:
            return self._response.take(entries, axis=1)
        units = np.zeros((len(entries), self.model.slots))
        units[np.arange(len(entries)), self.slots[entries]] = 1
        return np.ascontiguousarray(self.model.linear.solve_transposed(units).T)

    def bases(self, entries: Ints) -> Floats:
        """(C, 3, k) some rows of every candidate's B."""
        columns = self.model.push @ self._responses(entries)
        carried = self.carried[:, entries].tocoo()
        columns[carried.row, carried.col] += 1
        return np.asarray(columns).reshape(len(self.model), RANK, -1)

    @cached_property
    def gram(self) -> Gram:
        return self._gram_of(np.arange(self.width))

    def _gram_of(self, entries: Ints) -> Gram:
        gram = Gram.empty(len(self.model))
        for block in blocks(len(entries), RANK * len(self.model), least=32):
            bases = self.bases(entries[block])
            for i, j in zip(*np.triu_indices(RANK), strict=True):
                gram.matrix[:, i, j] += np.einsum("cm,cm->c", bases[:, i], bases[:, j])
            if (is_angle := entries[block] < self.angles).any():
                gram.angle_sums[:] += (bases.reshape(-1, len(is_angle)) @ is_angle).reshape(
                    -1, RANK
                )
        gram.matrix[:] += np.triu(gram.matrix, 1).transpose(0, 2, 1)
        gram.scale[:] = np.einsum("cii->ci", gram.matrix)
        return gram

    def pull_back(self, shift: Floats) -> Floats:
        """A⁻ᵀEᵀy: the one solve that the filter needs."""
        spread = np.zeros((1, self.model.slots))
        spread[0, self.slots] = shift
        return np.asarray(self.model.linear.solve_transposed(spread)[0])

    def inner_products(self, shift: Floats) -> Floats:
        """(C, 3) Bᵀy for every candidate."""
        products = self.model.push @ self.pull_back(shift) + self.carried @ shift
        return np.asarray(products).reshape(-1, RANK)

    def fingerprints(self, candidates: Ints) -> Floats:
        """(k, width) linear fingerprints, Bγ. A candidate of fitted size is taken at 1 p.u."""
        model, gamma = self.model, self.model.gamma[candidates]
        if self._response is None:
            shifts = np.empty((len(candidates), self.width))
            for block in blocks(len(candidates), RANK * model.slots, least=4):
                shifts[block] = model.steps(candidates[block])[:, self.slots]
        else:
            shifts = Columns.of(model.push, candidates).sparse_times(gamma) @ self._response
        carried = Columns.of(self.carried, candidates)
        shifts[carried.owner, carried.slot] += gamma[carried.owner, carried.column]
        return shifts
