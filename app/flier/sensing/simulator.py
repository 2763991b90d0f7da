"""Readings of a simulated event. The truth is a full power flow, never a fingerprint."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import IntEnum, auto
from numbers import Integral

import numpy as np

from flier.arrays import Floats, Phasors
from flier.errors import OptionError
from flier.events import Event, parse_event, with_given
from flier.grid.equations import state_of
from flier.grid.models import under
from flier.grid.network import Grid
from flier.sensing.channels import Channels
from flier.sensing.mismatch import GAIN_ERROR, true_grid
from flier.sensing.noise import Noise, NoiseSpec, parse_noise
from flier.sensing.outcome import Outcome, outcome_of
from flier.sensing.quantities import CURRENT_FLOOR_PU
from flier.sensing.readings import DARK_BELOW_PU, Readings
from flier.sensing.sensors import Buses, Sensors, observe, require_readings

_ESTIMATE_MODEL_ERROR = 0.35  # an error in the state misjudges the flow that an event interrupts
_WILDEST_PU = 100.0
_WILDEST_DRAW = 1e4


class _Stream(IntEnum):
    """Each noise has its own stream, so that changing one leaves the others' draws alone."""

    GAUSSIAN = auto()
    CAUCHY = auto()
    ESTIMATE = auto()
    DRIFT = auto()
    MISMATCH = auto()
    GAIN = auto()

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
    model: str | None = None,
) -> Readings:
    """What the PMUs report before and after an event. A loaded grid has the paper's model."""
    grid, noise = with_given(under(grid, model), given), parse_noise(noise)
    sensors = require_readings(observe(grid, pmus))
    return measure(sensors, true_outcome(grid, parse_event(grid, event), noise, seed), noise, seed)


def true_outcome(grid: Grid, event: Event, noise: Noise, seed: int) -> Outcome:
    """The event, on the real grid that `mismatch` draws, while its loads drift."""
    factors = None
    if noise.drift:
        factors = 1 + noise.drift * _Stream.DRIFT.generator(seed).standard_normal(len(grid.buses))
    if not noise.mismatch:
        return outcome_of(grid, event, factors)
    real = true_grid(grid, noise.mismatch, _Stream.MISMATCH.generator(seed))
    return replace(outcome_of(real, event, factors), true_grid=real)


def measure(sensors: Sensors, outcome: Outcome, noise: Noise, seed: int) -> Readings:
    """Read an outcome under noise. A phasor's draws do not depend on where the other PMUs are."""
    check_seed(seed)
    grid, lost = sensors.grid, outcome.lost(sensors)
    true = (
        Channels(replace(sensors, grid=outcome.true_grid or grid)).solved,
        outcome.measured(sensors),
    )
    errors, current_errors = _sensor_errors(sensors, noise, seed)
    angle = np.array([moment.angle_rad for moment in true]) + errors.real
    vm = np.array([moment.vm_pu for moment in true]) + errors.imag
    current = np.array([moment.current_pu for moment in true])
    current += (np.abs(current) + CURRENT_FLOOR_PU) * current_errors
    for bus, degrees in noise.bad_pmus:
        reading = sensors.named([bus])
        if not reading.any():
            raise OptionError(f"No PMU observes bus {bus}, so its reading cannot be the bad one.")
        angle[1, reading] += np.radians(degrees)
        current[1, reading[sensors.terminal_reading]] *= np.exp(1j * np.radians(degrees))
    # However wild the noise, a live bus must not pass for a de-energised one.
    voltage = vm.clip(2 * DARK_BELOW_PU, _WILDEST_PU) * np.exp(1j * angle)
    if noise.mismatch:
        gains = _draws(sensors, _Stream.GAIN.generator(seed).standard_normal, 1)
        voltage, current = (
            phasors * np.exp(1j * GAIN_ERROR * noise.mismatch * gain)
            for phasors, gain in zip((voltage, current), gains, strict=True)
        )
    voltage[1, lost] = 0
    estimate = None
    if noise.estimate:
        error = _Stream.ESTIMATE.generator(seed).standard_normal(2 * len(grid.buses))
        estimate = state_of(grid) + noise.estimate * error
    before, after = (dict(zip(sensors.numbers, row, strict=True)) for row in voltage.tolist())
    currents = [dict(zip(sensors.terminal_names, row, strict=True)) for row in current.tolist()]
    return Readings(
        before,
        after,
        sigma=noise.shift_sigma,
        model_error=max(
            _ESTIMATE_MODEL_ERROR * bool(noise.estimate),
            Readings.model_error * bool(noise.mismatch),
        ),
        drift=noise.drift,
        reference="slack" if grid.model == "paper" else "free",
        pmus=sensors.pmus,
        estimate=estimate,
        currents_before=currents[0],
        currents_after=currents[1],
        model=grid.model,
    )


def _sensor_errors(sensors: Sensors, noise: Noise, seed: int) -> tuple[Phasors, Phasors]:
    """Before and after: a voltage's errors as angle + j magnitude, and a current's as a share."""
    voltage = np.zeros((2, len(sensors)), complex)
    current = np.zeros((2, len(sensors.terminal)), complex)
    for scale, stream in (noise.gaussian, _Stream.GAUSSIAN), (noise.cauchy, _Stream.CAUCHY):
        if scale:
            random = stream.generator(seed)
            draw = random.standard_cauchy if stream is _Stream.CAUCHY else random.standard_normal
            of_voltage, of_current = _draws(sensors, draw, 2)
            voltage += scale * of_voltage
            current += scale * of_current
    return voltage, current


def _draws(
    sensors: Sensors, draw: Callable[[tuple[int, int, int]], Floats], moments: int
) -> tuple[Phasors, Phasors]:
    """(moments, phasors) for the voltages and for the currents, picked from the whole grid's."""
    ends = 2 * len(sensors.grid.branches) if len(sensors.terminal) else 0
    of_bus = draw((moments, 2, len(sensors.grid.buses)))[:, :, sensors.bus]
    of_end = draw((moments, 2, ends))[:, :, sensors.terminal].clip(-_WILDEST_DRAW, _WILDEST_DRAW)
    if (at_node := sensors.node >= 0).any():
        of_node = draw((moments, 2, len(sensors.grid.nodes)))
        of_bus[:, :, at_node] = of_node[:, :, sensors.node[at_node]]
    return of_bus[:, 0] + 1j * of_bus[:, 1], of_end[:, 0] + 1j * of_end[:, 1]
