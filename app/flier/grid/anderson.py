"""Anderson's acceleration, which makes up for a stale Jacobian."""

import numpy as np

from flier.arrays import Floats, Ints


class Anderson:
    """Mixes the last few steps of each row so as to make its next step smallest.

    It holds only differences, so the steps may be in single precision while their sum is not.
    """

    def __init__(self, memory: int) -> None:
        self._memory, self._count = memory, 0
        self._step: Floats = np.empty(0)  # the last, and what was taken off it
        self._correction: Floats = np.empty(0)

    def move_rows(self, source: Ints, target: Ints, count: int) -> None:
        """Put some rows in the place of others, and then keep the first `count`."""
        if self._count:
            for kept in self._by_step, self._by_result, self._gram, self._step, self._correction:
                kept[target] = kept[source]
            self._step, self._correction = self._step[:count], self._correction[:count]

    def mixed(self, step: Floats) -> Floats:
        """The step to take in place of this one."""
        rows, used = len(step), min(self._count, self._memory)
        if not used:
            self._by_step, self._by_result = np.empty(
                (2, rows, self._memory, step.shape[1]), step.dtype
            )
            self._gram = np.empty((rows, self._memory, self._memory))
            self._step, self._correction, self._count = step.copy(), np.zeros_like(step), 1
            return step
        newest, by_step = (self._count - 1) % self._memory, self._by_step[:rows, :used]
        np.subtract(step, self._step, out=by_step[:, newest])
        np.subtract(step, self._correction, out=self._by_result[:rows, newest])
        gram = self._gram[:rows, :used, :used]
        gram[:, newest] = gram[:, :, newest] = np.vecdot(by_step, by_step[:, newest, None])
        ridge = max(1e-10, 10 * float(np.finfo(step.dtype).eps))
        normal = gram + np.eye(used) * (ridge * gram + 1e-300)
        mix = np.linalg.solve(normal, np.vecdot(by_step, step[:, None])[:, :, None]).mT
        self._correction = (mix.astype(step.dtype) @ self._by_result[:rows, :used])[:, 0]
        self._step[:], self._count = step, self._count + 1
        return np.asarray(step - self._correction)
