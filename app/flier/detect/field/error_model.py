"""Why real readings miss even the true event's fingerprint. docs/method.md lists the parts.

The *quiet* errors are there whatever happens, so they suit the filter. The *model's* errors grow
with what a candidate predicts, so each candidate on the shortlist has its own.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from flier.arrays import Floats, Ints, sums
from flier.detect.field.exposure import Exposure
from flier.detect.field.likelihood import Covariance
from flier.detect.forms import Columns
from flier.detect.sensitivities import Sensitivities
from flier.detect.whitening import Whitening
from flier.grid.equations import stacked
from flier.sensing.mismatch import GAIN_ERROR, USUAL_MISMATCH
from flier.sensing.outcome import Outcome
from flier.sensing.quantities import ANGLE

# Standard deviations. Each is a share of what it applies to, unless it has a unit.
LEAST_SIGMA = 1e-5  # no PMU is better, even averaged over a window
LEAST_DRIFT = 5e-4  # loads never stand quite still
COMMON_ANGLE_RAD = 1.0
LOAD_EXPONENT = 0.6  # of each load's, and of all together
EVENT_SIZE = 0.05
CHANNEL = 0.04  # of its own shift: the admittances on the way to it, and its instruments' gains
SPILL = 0.005  # of the typical shift among channels of its kind
LINEARISATION = 5.0  # how many times larger these last three are for a linear fingerprint

# Only the unknowns that show most get a row: fewer, the more channels there are.
_UNKNOWNS_BY_CHANNELS, _FEWEST_UNKNOWNS, _MOST_UNKNOWNS = 50_000, 48, 200
_NEGLIGIBLE = 0.03  # of the noise
_USUAL_SCALES = np.array([1, 4, 1])  # by `Source`, for that choice


class Source(IntEnum):
    """A regime scales the rows of the last two, which are given for an error of 100%."""

    OTHER = 0
    REGULATOR = 1
    GOVERNOR = 2


@dataclass(frozen=True, eq=False)
class Prediction:
    """What one explanation says would happen."""

    candidates: tuple[int, ...]
    outcome: Outcome
    fingerprint: Floats
    exact: bool = True
    limited_pu: Floats | None = None  # by generator: the Q that its limit holds back


class QuietErrors:
    """Sensor noise, the loads' drift and the common angle."""

    def __init__(
        self,
        sensitivities: Sensitivities,
        exposure: Exposure,
        sigma: float,
        drift: float,
        free: bool,
    ) -> None:
        self.sensitivities, self.exposure = sensitivities, exposure
        self.sigma, drift = max(sigma, LEAST_SIGMA), max(drift, LEAST_DRIFT)
        channels, shifts = sensitivities.channels, drift * exposure.drift
        self.variance = (self.sigma * channels.noise) ** 2 + drift**2 * exposure.drift_variance
        self.variance += CHANNEL**2 * np.square(shifts).sum(axis=0)
        self.rows = np.vstack([shifts, free * COMMON_ANGLE_RAD * channels.common_angle])
        self.whitening = Whitening(self.variance**-0.5).allowing(self.rows)


class ErrorModel:
    """All the errors, for one set of readings: their values before the event, and their shift.

    A channel's own error goes by its observed shift. By the predicted one, it would favour small
    events on every channel at once, through the determinant.
    """

    def __init__(self, quiet: QuietErrors, before: Floats, shift: Floats, *, linear: bool) -> None:
        self._quiet, self._sensitivities = quiet, quiet.sensitivities
        self._crude = LINEARISATION if linear else 1.0
        self._variance = quiet.variance + self._crude**2 * self._by_channel(shift)
        self._state_error = self._how_far_off(before)

    def without_event(self, more: Floats) -> Covariance:
        return Covariance(self._variance, np.vstack([self._quiet.rows, more]))

    def covariance(self, predicted: Prediction, more: Floats) -> tuple[Covariance, Ints]:
        """With `more` unknowns after the quiet ones, and each unknown's `Source`."""
        if not predicted.candidates:
            return self.without_event(more), np.zeros(len(self._quiet.rows) + len(more), int)
        candidates = np.array(predicted.candidates)
        fitted = self._sensitivities.forms.catalogue.fitted[candidates].any()
        behaviour, sources = self._behaviour(predicted)
        size = (1.0 if fitted else self._crude * EVENT_SIZE) * predicted.fingerprint
        state = self._state_error * self._state_before(candidates)
        rows = np.vstack([self._quiet.rows, more, size, state, behaviour])
        return Covariance(self._variance, rows), np.pad(sources, (len(rows) - len(sources), 0))

    def _by_channel(self, shift: Floats) -> Floats:
        channels, spill = self._sensitivities.channels, np.empty(len(shift))
        flows = np.flatnonzero(channels.terminal >= 0)
        voltages = [channels.rows(each) for each in channels.quantities if not each.at_terminal]
        for rows in (*(np.arange(len(shift))[each] for each in voltages), flows):
            spill[rows] = np.square(shift[rows]).sum() / max(len(rows), 1)
        ends = channels.terminal[flows]  # an error of phase turns P into Q
        spill[flows] += np.bincount(ends, shift[flows] ** 2)[ends]
        return np.asarray((CHANNEL * shift) ** 2 + SPILL**2 * spill)

    def _how_far_off(self, before: Floats) -> float:
        """How many times the usual error the model's state has, by the flows and angles before."""
        quiet, channels = self._quiet, self._sensitivities.channels
        solved, angles, flows = channels.solved_values, channels.rows(ANGLE), channels.terminal >= 0
        apart, own = before - solved, np.where(flows, CHANNEL * solved, GAIN_ERROR * USUAL_MISMATCH)
        turns = np.exp(1j * apart[angles])
        apart[angles] = np.angle(turns * turns.sum().conj())
        apart = np.abs(apart) / np.sqrt(quiet.variance + quiet.exposure.state_variance + own**2)
        typical = (np.median(each) / 0.6745 for each in (apart[angles], apart[flows]) if len(each))
        return float(max([1, *typical]))

    def _state_before(self, candidates: Ints) -> Floats:
        """The flow that an event interrupts is not the model's: γ is off by (D − VᵀA⁻¹U)⁻¹Vᵀδx₀."""
        forms, errors = self._sensitivities.forms, self._quiet.exposure.state_errors
        v = Columns.of(forms.v, candidates)
        gamma = forms.inverse_schur[candidates] @ v.times_rows(errors[:, v.slot].T)
        variances, axes = np.linalg.eigh(gamma @ gamma.transpose(0, 2, 1) / len(errors))
        root = np.sqrt(variances.clip(0))[:, :, None] * axes.transpose(0, 2, 1)
        return np.concatenate(list(root @ self._sensitivities.basis_of(candidates)))

    def _behaviour(self, predicted: Prediction) -> tuple[Floats, Ints]:
        """Loads, regulators and governors each take or give other power than was predicted."""
        sensitivities, outcome = self._sensitivities, predicted.outcome
        linear = sensitivities.forms.linear
        buses, units, n = linear.grid.buses, linear.grid.generators, len(linear.grid.buses)
        assert outcome.output_shift is not None
        rise, output = outcome.shift[n:] / buses.vm_pu, outcome.output_shift.copy()
        running = units.in_service & units.governed
        rise[outcome.dark], output[outcome.tripped], running[outcome.tripped] = 0, 0, False
        even = running * output.real.sum() / max(np.count_nonzero(running), 1)
        held_back = 0 if predicted.limited_pu is None else predicted.limited_pu / 2
        loads = LOAD_EXPONENT * buses.load_pu * rise
        regulators = sums(units.bus, output.imag + held_back, n)
        governors = np.sqrt(sums(units.bus, output.real**2 + even**2, n))

        deviation = np.concatenate([loads.real, loads.imag, regulators, governors])
        slot = np.concatenate([np.arange(2 * n), n + np.arange(n), np.arange(n)])
        source = np.repeat(list(Source), [2 * n, n, n])
        shown = (deviation * _USUAL_SCALES[source]) ** 2 * self._quiet.exposure.visibility[slot]
        most = _UNKNOWNS_BY_CHANNELS // max(sensitivities.width, 1)
        most = min(max(most, _FEWEST_UNKNOWNS), _MOST_UNKNOWNS, len(shown) - 1)
        chosen = np.argpartition(-shown, most)[:most]
        chosen = chosen[shown[chosen] > (_NEGLIGIBLE * self._quiet.sigma) ** 2]
        each = deviation[chosen, None] * sensitivities.at_slots(slot[chosen])
        together = stacked(np.array([loads.real, 1j * loads.imag, 1j * regulators])) * ~linear.held
        rows = np.vstack([each, sensitivities.respond_densely(together)])
        return rows, np.append(source[chosen], [Source.OTHER, Source.OTHER, Source.REGULATOR])
