"""Readings of a simulated event. The truth is a full power flow, never a fingerprint."""

from collections.abc import Iterable
from enum import IntEnum, auto
from numbers import Integral

import numpy as np

from flier.arrays import Floats
from flier.errors import OptionError
from flier.events import Event, parse_event, with_given
from flier.grid.equations import phasors_of, state_of
from flier.grid.network import Grid
from flier.sensing.noise import Noise, NoiseSpec, parse_noise
from flier.sensing.outcome import Outcome, outcome_of
from flier.sensing.readings import DARK_BELOW_PU, Readings
from flier.sensing.sensors import Buses, Sensors, observe, require_readings

_ESTIMATE_MODEL_ERROR = 0.35  # an error in the state misjudges the flow that an event interrupts
_WILDEST_PU = 100.0


class _Stream(IntEnum):
    """Each noise has its own stream, so that changing one leaves the others' draws alone."""

    GAUSSIAN = auto()
    CAUCHY = auto()
    ESTIMATE = auto()
    DRIFT = auto()

    def generator(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([check_seed(seed), int(self)])


def check_seed(seed: object) -> int:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
        raise OptionError(f"The seed must be a whole number from 0 to 2^63 - 1, not {seed!r}.")
    return int(seed)


def simulate(
    grid: Grid,
    event: str | Event,
    pmus: Buses,
    noise: NoiseSpec = (),
    seed: int = 0,
    given: Iterable[str | Event] = (),
) -> Readings:
    """What the PMUs report before and after an event."""
    grid, noise = with_given(grid, given), parse_noise(noise)
    sensors = require_readings(observe(grid, pmus))
    outcome = outcome_of(grid, parse_event(grid, event), load_drift(grid, noise, seed))
    return measure(sensors, outcome, noise, seed)


def load_drift(grid: Grid, noise: Noise, seed: int) -> Floats | None:
    """The factor on each load for `outcome_of`, or None if loads stay as they are."""
    if not noise.drift:
        return None
    return 1 + noise.drift * _Stream.DRIFT.generator(seed).standard_normal(len(grid.buses))


def measure(sensors: Sensors, outcome: Outcome, noise: Noise, seed: int) -> Readings:
    """Read an outcome under noise. A bus's draws do not depend on where the other PMUs are."""
    grid, count, state = sensors.grid, len(sensors), state_of(sensors.grid)
    check_seed(seed)
    read = np.tile(state[sensors.slots], (2, 1))
    read[1] += outcome.read(sensors)
    if noise.gaussian:
        draws = _Stream.GAUSSIAN.generator(seed).standard_normal((2, len(state)))
        read += noise.gaussian * draws[:, sensors.slots]
    if noise.cauchy:
        draws = _Stream.CAUCHY.generator(seed).standard_cauchy((2, len(state)))
        read += noise.cauchy * draws[:, sensors.slots]
    for bus, degrees in noise.bad_pmus:
        reading = sensors.bus == grid.position(bus)
        if not reading.any():
            raise OptionError(f"No PMU observes bus {bus}, so its reading cannot be the bad one.")
        read[1, :count][reading] += np.radians(degrees)
    # However wild the noise, a live bus must not pass for a dark one.
    read[:, count:] = read[:, count:].clip(2 * DARK_BELOW_PU, _WILDEST_PU)
    before, after = phasors_of(read)
    if len(outcome.dark):
        after[outcome.lost(sensors)] = 0
    estimate = None
    if noise.estimate:
        error = _Stream.ESTIMATE.generator(seed).standard_normal(len(state))
        estimate = state + noise.estimate * error
    return Readings(
        before=dict(zip(sensors.numbers, before.tolist(), strict=True)),
        after=dict(zip(sensors.numbers, after.tolist(), strict=True)),
        sigma=noise.shift_sigma,
        model_error=_ESTIMATE_MODEL_ERROR if noise.estimate else 0.0,
        drift=noise.drift,
        pmus=sensors.pmus,
        estimate=estimate,
    )
