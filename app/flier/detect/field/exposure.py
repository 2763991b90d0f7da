"""How a set of channels answers drift, and errors in the model's state. It knows no readings."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Floats, sums
from flier.detect.sensitivities import Sensitivities
from flier.grid.equations import stacked
from flier.sensing.mismatch import LOAD_ERROR, USUAL_MISMATCH
from flier.sensing.quantities import ANGLE

_DRIFT_DIRECTIONS = 40
_PROBES = 32


@dataclass(frozen=True, eq=False)
class Exposure:
    drift: Floats  # (r, channels) the main shifts if every load drifted by 100%
    drift_variance: Floats  # (channels,) of the rest
    visibility: Floats  # (2n,) the squared shift, over the noise, for 1 p.u. at each slot
    state_errors: Floats  # (probes, 2n) draws of the error in the state before the event
    state_variance: Floats  # (channels,) what those do to the values before the event

    @classmethod
    def of(cls, sensitivities: Sensitivities) -> "Exposure":
        linear, noise = sensitivities.forms.linear, sensitivities.channels.noise
        grid, random, free = linear.grid, np.random.default_rng(0), ~linear.held
        load, n = grid.buses.load_pu, len(grid.buses)

        def drifted(factors: Floats) -> Floats:
            return sensitivities.respond(stacked(factors * load) * free) / noise

        # A randomised SVD, which is exact where there are few channels.
        count = min(2 * _DRIFT_DIRECTIONS, sensitivities.width)
        span = np.linalg.qr(drifted(random.standard_normal((count, n))).T).Q.T
        back = sensitivities.pull_back(span / noise) * free
        by_load = back[:, :n] * load.real + back[:, n:] * load.imag
        mixtures = np.linalg.svd(by_load, full_matrices=False).Vh[:_DRIFT_DIRECTIONS]
        others = random.standard_normal((2 * _PROBES, n))
        rest = drifted(others - others @ mixtures.T @ mixtures)

        probes = random.standard_normal((_PROBES, sensitivities.width)) / noise
        powers = LOAD_ERROR * random.standard_normal((_PROBES, n)) * load
        for row in powers:
            wrong = np.repeat(random.standard_normal(len(grid.branches)), 2) * linear.slopes.flow
            row += sums(grid.branches.end_bus, wrong, n)
        state_errors = linear.solve(USUAL_MISMATCH * stacked(powers) * free)
        before, angles = sensitivities.h @ state_errors.T, sensitivities.channels.rows(ANGLE)
        before[angles] -= before[angles].sum(axis=0) / max(len(sensitivities.sensors), 1)
        return cls(
            drift=drifted(mixtures) * noise,
            drift_variance=np.square(rest * noise).mean(axis=0),
            visibility=np.square(sensitivities.pull_back(probes)).mean(axis=0) * free,
            state_errors=state_errors,
            state_variance=np.square(before).mean(axis=1),
        )
