"""Anderson's acceleration, which makes up for a stale Jacobian."""

import numpy as np

from flier.arrays import Flags, Floats


class Anderson:
    """Mixes the last few iterates of each row so as to make its next step smallest."""

    def __init__(self, memory: int) -> None:
        self._memory, self._steps, self._results = memory, list[Floats](), list[Floats]()
        self._gram: Floats = np.empty((0, 0, 0))  # of the steps, by row

    def keep(self, rows: Flags) -> None:
        if self._steps:
            self._steps = [each[rows] for each in self._steps]
            self._results = [each[rows] for each in self._results]
            self._gram = self._gram[rows]

    def next_guess(self, guess: Floats, step: Floats) -> Floats:
        kept = min(len(self._steps), self._memory)
        steps = self._steps = [*self._steps[len(self._steps) - kept :], step]
        results = self._results = [*self._results[len(self._results) - kept :], guess + step]
        gram = np.empty((len(step), kept + 1, kept + 1))
        gram[:, -1] = gram[:, :, -1] = np.transpose([np.vecdot(each, step) for each in steps])
        if kept:
            gram[:, :-1, :-1] = self._gram[:, -kept:, -kept:]
        self._gram = gram
        if not kept:
            return results[-1]
        # Least squares over each earlier step's difference from the newest.
        toward = gram[:, -1:, -1] - gram[:, -1, :-1]
        normal = gram[:, :-1, :-1] - gram[:, :-1, -1:] + toward[:, None, :]
        normal += np.eye(kept) * (1e-10 * np.abs(gram[:, :-1, :-1]) + 1e-300)
        mix = np.linalg.solve(normal, toward[:, :, None])
        mixed = results[-1] * (1 - mix.sum(axis=1))
        for place, result in enumerate(results[:-1]):
            mixed += mix[:, place] * result
        return np.asarray(mixed)
