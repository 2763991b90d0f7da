"""How probable each ranked candidate is, and the verdict that follows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from flier.arrays import Floats

Verdict: TypeAlias = Literal["no-change", "identified", "ambiguous", "unexplained"]

IDENTIFIED_FROM = 0.9  # probability


@dataclass(frozen=True, eq=False)
class Posterior:
    probabilities: Floats  # in ranking order
    no_change: float  # the probability that nothing happened
    lead: float  # that of the best candidate, allowing for any that the filter skipped
    explained: bool  # the best fits as well as the error model expects
    sigma: float  # the sensors' noise, as stated or as estimated
    in_sigmas: Callable[[Floats], Floats]  # differences of fingerprints, over their errors

    @property
    def verdict(self) -> Verdict:
        if not self.explained:
            return "unexplained"
        if self.no_change > 0.5:
            return "no-change"
        return "identified" if self.lead >= IDENTIFIED_FROM else "ambiguous"


def normalised(log_odds: Floats) -> Floats:
    odds = np.exp(log_odds - log_odds.max())
    return np.asarray(odds / odds.sum())
