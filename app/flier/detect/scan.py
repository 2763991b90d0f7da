"""Score candidates in the order of their bounds, and stop when no other can matter."""

from collections.abc import Callable

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.fit import Fit

TIE = 1e-8  # scores this close count as tied
ROUNDING = 1e-10  # scores this close are equal, and rank in the catalogue's order
_HOPELESS = 48  # once the filter has let this many through, large batches are cheaper


class Scan:
    """An infinite bound rules a candidate out. `tighten` gives better bounds for a few."""

    def __init__(
        self, fit: Fit, bounds: Floats, tighten: Callable[[Fit, Ints], Floats] | None = None
    ) -> None:
        self.fit, self.bounds, self._tighten = fit, bounds, tighten
        self.cutoff = np.inf
        self._waiting = np.argsort(bounds)[: np.count_nonzero(np.isfinite(bounds))]
        self._scores: Floats = np.empty(0)

    def until_sure_of(self, keep: int, margin: float = 0.0) -> None:
        """Go on until the next τ, less the margin, exceeds the `keep`-th best score."""
        while True:
            done = len(self._scores)
            if done >= keep:
                self.cutoff = float(np.partition(self._scores, keep - 1)[keep - 1]) + margin
            size = max(keep - done, 1, done // 3 if done < _HOPELESS else 4 * done)
            if not self._advance(size, self.cutoff if done >= keep else np.inf):
                return

    def through(self, cutoff: float) -> None:
        """Score every candidate whose bound is within the cutoff."""
        while self._advance(len(self._waiting), cutoff):
            pass

    def _advance(self, size: int, cutoff: float) -> bool:
        batch, cutoff = self._waiting[:size], cutoff + TIE
        batch = batch[self.bounds[batch] <= cutoff]
        if not len(batch):
            return False
        self._waiting = self._waiting[len(batch) :]
        if self._tighten is not None:
            self.bounds[batch] = np.maximum(self.bounds[batch], self._tighten(self.fit, batch))
            ruled_out = batch[self.bounds[batch] > cutoff]
            batch = batch[self.bounds[batch] <= cutoff]
            if len(ruled_out):  # a later, wider cutoff may still want them
                waiting = np.concatenate([self._waiting, ruled_out])
                self._waiting = waiting[np.argsort(self.bounds[waiting], kind="stable")]
        self._scores = np.concatenate([self._scores, self.fit.score_linear(batch)])
        return True


def ranked(scores: Floats) -> tuple[Ints, Floats]:
    """The candidates with a finite score, best first, and their scores."""
    order = np.flatnonzero(np.isfinite(scores))
    order = order[np.argsort(scores[order])]
    values = scores[order]
    new_value = np.diff(values, prepend=-np.inf) > ROUNDING
    if new_value.all():
        return order, values
    tie = np.cumsum(new_value) - 1
    return order[np.argsort(tie * len(scores) + order)], values[new_value][tie]
