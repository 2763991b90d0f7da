"""Why real readings miss even the true event's fingerprint. docs/method.md lists the parts.

The *quiet* errors are there whatever happens, so they suit the filter. The *model's* errors grow
with what a candidate predicts, so each candidate on the shortlist has its own.
"""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Floats, Ints, Phasors, sums
from flier.detect.field.likelihood import Covariance
from flier.detect.forms import Columns
from flier.detect.sensitivities import Sensitivities
from flier.detect.whitening import Whitening
from flier.events.lowrank import RANK
from flier.grid.equations import stacked
from flier.sensing.mismatch import GAIN_ERROR, LOAD_ERROR, USUAL_MISMATCH
from flier.sensing.outcome import Outcome
from flier.sensing.quantities import ANGLE

# Standard deviations. Each is a share of what it applies to, unless it has a unit.
LEAST_SIGMA = 1e-5  # no PMU is better, even averaged over a window
LEAST_DRIFT = 5e-4  # loads never stand quite still
COMMON_ANGLE_RAD = 1.0
LOAD_EXPONENT = 0.6  # of each load's, and of all together
GOVERNOR_SHARE = 0.6
EVENT_SIZE = 0.05
CHANNEL = 0.04  # of its own shift: the admittances on the way to it, and its instruments' gains
SPILL = 0.005  # of the typical shift among channels of its kind
LINEARISATION = 5.0  # how many times larger these last three are for a linear fingerprint

_DRIFT_DIRECTIONS = 40
_PROBES = 32
_UNKNOWNS_BY_CHANNELS = 50_000  # bounds the work for one candidate
_FEWEST_UNKNOWNS, _MOST_UNKNOWNS = 48, 200


@dataclass(frozen=True, eq=False)
class Exposure:
    """How the channels answer the grid's unknowns. It does not depend on the readings."""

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


@dataclass(frozen=True, eq=False)
class Prediction:
    """What one explanation says would happen."""

    candidates: tuple[int, ...]
    outcome: Outcome
    fingerprint: Floats
    exact: bool = True
    limited_pu: Floats | None = None  # by generator: the Q that its limit holds back


class FieldErrors:
    def __init__(
        self,
        sensitivities: Sensitivities,
        exposure: Exposure,
        sigma: float,
        drift: float,
        free: bool,
    ) -> None:
        self.sensitivities, self._exposure, channels = (
            sensitivities,
            exposure,
            sensitivities.channels,
        )
        self.sigma, drift = max(sigma, LEAST_SIGMA), max(drift, LEAST_DRIFT)
        shifts = drift * exposure.drift
        self._variance = (self.sigma * channels.noise) ** 2 + drift**2 * exposure.drift_variance
        self._variance += CHANNEL**2 * np.square(shifts).sum(axis=0)
        self._quiet = np.vstack([shifts, free * COMMON_ANGLE_RAD * channels.common_angle])
        self.quiet_unknowns, self._free = len(self._quiet), free
        self.whitening = Whitening(self._variance**-0.5).allowing(self._quiet)

    def quiet(self, more: Floats) -> Covariance:
        return Covariance(self._variance, np.vstack([self._quiet, more]))

    def state_error(self, before: Floats) -> float:
        """How many times the usual error the model's state has, by the flows and angles before."""
        channels = self.sensitivities.channels
        solved, angles = channels.solved_values, channels.rows(ANGLE)
        apart, gain = before - solved, np.full(len(before), GAIN_ERROR * USUAL_MISMATCH)
        turns = np.exp(1j * apart[angles])
        apart[angles] = np.angle(turns * turns.sum().conj())
        flows = channels.terminal >= 0
        gain[flows] = CHANNEL * solved[flows]
        apart = np.abs(apart) / np.sqrt(self._variance + self._exposure.state_variance + gain**2)
        return max(
            [1.0, *(float(np.median(a)) / 0.6745 for a in (apart[angles], apart[flows]) if len(a))]
        )

    def covariance(
        self, predicted: Prediction, state_error: float, more: Floats
    ) -> tuple[Covariance, Floats]:
        """With `more` unknowns after the quiet ones, and which unknowns are the regulators'."""
        shift = predicted.fingerprint
        if not predicted.candidates:
            return self.quiet(more), np.zeros(len(self._quiet) + len(more), bool)
        crude = 1.0 if predicted.exact else LINEARISATION
        fitted = self.sensitivities.forms.catalogue.fitted[list(predicted.candidates)].any()
        behaviour, regulators = self._behaviour(predicted)
        others = [
            self._quiet,
            more,
            (1.0 if fitted else crude * EVENT_SIZE) * shift,
            state_error * self._state_before(np.array(predicted.candidates)),
        ]
        rows = np.vstack([*others, behaviour])
        variance = self._variance + crude**2 * self._by_channel(shift)
        return Covariance(variance, rows), np.append(
            np.zeros(len(rows) - len(behaviour), bool), regulators
        )

    def _by_channel(self, shift: Floats) -> Floats:
        channels, shift = self.sensitivities.channels, shift.copy()
        if self._free:
            shift[channels.rows(ANGLE)] -= shift[channels.rows(ANGLE)].mean()
        spill = np.empty(len(shift))
        flows = np.flatnonzero(channels.terminal >= 0)
        groups: list[slice | Ints] = [
            channels.rows(q) for q in channels.quantities if not q.at_terminal
        ]
        for rows in (*groups, flows):
            spill[rows] = np.square(shift[rows]).sum() / max(len(shift[rows]), 1)
        ends = channels.terminal[flows]  # an error of phase turns P into Q
        spill[flows] += np.bincount(ends, shift[flows] ** 2)[ends]
        return np.asarray((CHANNEL * shift) ** 2 + SPILL**2 * spill)

    def _state_before(self, candidates: Ints) -> Floats:
        """The flow that an event interrupts is not the model's: γ is off by (D − VᵀA⁻¹U)⁻¹Vᵀδx₀."""
        forms, errors = self.sensitivities.forms, self._exposure.state_errors
        v = Columns.of(forms.v, candidates)
        gamma = forms.inverse_schur[candidates] @ v.times_rows(errors[:, v.slot].T)
        variances, axes = np.linalg.eigh(gamma @ gamma.transpose(0, 2, 1) / len(errors))
        root = np.sqrt(variances.clip(0))[:, :, None] * axes.transpose(0, 2, 1)
        return np.asarray(root @ self.sensitivities.basis_of(candidates)).reshape(
            RANK * len(candidates), -1
        )

    def _behaviour(self, predicted: Prediction) -> tuple[Floats, Floats]:
        """Loads, governors and regulators each give or take other power than was predicted."""
        linear, outcome = self.sensitivities.forms.linear, predicted.outcome
        buses, units, n = linear.grid.buses, linear.grid.generators, len(linear.grid.buses)
        assert outcome.output_shift is not None
        rise, output = outcome.shift[n:] / buses.vm_pu, outcome.output_shift.copy()
        rise[outcome.dark], output[outcome.tripped] = 0, 0
        running = units.in_service & units.governed
        running[outcome.tripped] = False
        even = output.real.sum() / max(np.count_nonzero(running), 1)

        loads: Phasors = LOAD_EXPONENT * buses.load_pu * rise
        governors = GOVERNOR_SHARE**2 * sums(units.bus, output.real**2 + running * even**2, n)
        held_back = 0 if predicted.limited_pu is None else predicted.limited_pu
        regulators = sums(units.bus, output.imag + held_back / 2, n)
        deviation = np.concatenate([np.hypot(loads.real, governors**0.5), loads.imag, regulators])
        slot = np.concatenate([np.arange(2 * n), n + np.arange(n)])
        weight = deviation**2 * self._exposure.visibility[slot]
        weight[2 * n :] *= _REGULATOR_PRIORITY
        most = np.clip(
            _UNKNOWNS_BY_CHANNELS // max(self.sensitivities.width, 1),
            _FEWEST_UNKNOWNS,
            _MOST_UNKNOWNS,
        )
        chosen = np.argpartition(-weight, min(most, len(weight) - 1))[:most]
        chosen = chosen[weight[chosen] > (_NEGLIGIBLE * self.sigma) ** 2]
        each = deviation[chosen, None] * self.sensitivities.at_slots(slot[chosen])
        together = stacked(np.array([loads.real, 1j * loads.imag, 1j * regulators])) * ~linear.held
        shifts = each, self.sensitivities.respond_densely(together)
        return np.vstack(shifts), np.append(chosen >= 2 * n, [False, False, True])


_REGULATOR_PRIORITY = 16.0  # their deviation may be scaled up later
_NEGLIGIBLE = 0.03  # of the noise
