"""The causal trigger: it tells a sudden change from noise and drift, and sees no later frame.

Each trace is smoothed over three spans. A step is the gap between two neighbouring spans, in
units of that trace's noise. The trigger fires when the mean square of all steps stands out from
what it has usually been, which is how it learns to ignore drift.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from flier.arrays import Floats, Ints, Phasors
from flier.sensing.quantities import CURRENT_FLOOR_PU
from flier.sensing.readings import DARK_BELOW_PU

STANDS_OUT = 22.0  # standard deviations: drift in one direction exceeds this once in 10⁸
LEAST_SIGMA = 5e-5  # rad or p.u.: half the step of an integer angle in C37.118

_SPANS_S = (0.1, 1.0, 4.0)
_MOST_WEIGHTS = (0.9, 0.2, 0.05)  # of one frame in each span, where frames are far apart
_MEMORY_S = 60.0  # of the noise, and of the usual step
_FIRST_FRAMES = 8  # to learn the noise from
_WILD = 25.0  # a squared jump counts toward the noise as at most this many variances
_MEDIAN_COSTS = 1.2  # in the variance of a mean
_FAULT_S = 1.5  # after a change, nothing is learnt from this long
_SWINGS_S = 2.5  # and then this long shows how large its swings are
_ABOVE_SWINGS = 9.0
_SLOW_OVER_QUICK = 4.0  # the slow step has yet to build up by then
_SWINGS_FADE_S = 4.0


class Change(NamedTuple):
    time_s: float  # of the frame that showed it
    calm_s: float  # frames up to this time are safely before it


def traces_about(angles_rad: Floats, voltages: Phasors, currents: Phasors, own: Ints) -> Floats:
    """(..., traces) angles, magnitudes, P and Q, of one frame or of many. Gaps stay NaN.

    Each frame is turned to lie closest to `angles_rad`, which takes out the frequency, and does
    not move the other angles when a PMU drops out. `own` is the column of each current's voltage.
    """
    size = np.abs(voltages)
    live = np.where(size >= DARK_BELOW_PU, voltages, np.nan)
    known = np.where(np.isnan(angles_rad), 0, angles_rad)
    offset = live * np.exp(-1j * known)
    common = np.where(np.isnan(offset.real + angles_rad), 0, offset).sum(axis=-1, keepdims=True)
    angle = known + np.angle(offset * np.exp(-1j * np.angle(common)))
    power = voltages[..., own] * currents.conj()
    return np.concatenate([angle, size, power.real, power.imag], axis=-1)


@dataclass
class _Memory:
    """All that a trigger knows. Arrays are by trace, except the last three: one for each step."""

    recent: Floats  # (2, traces) the last two values
    levels: Floats  # (spans, traces)
    frames: Floats  # in the levels
    absent: Floats  # how much of the middle span has gone by without it
    variance: Floats
    jumps: Floats  # in the variance
    scale: Floats  # of the flow that the variance was learnt at
    usual: Floats
    usual_square: Floats
    swings: Floats
    time_s: float = math.nan
    learnt: float = 0.0  # frames in `usual`
    changed_s: float = math.nan
    restart_s: float = math.nan  # when the levels start afresh
    armed_s: float = math.nan
    armed_in: float = 0.0  # frames

    @classmethod
    def empty(cls, width: int) -> "_Memory":
        nothing = (np.full((rows, width), np.nan) for rows in (2, len(_SPANS_S)))
        arrays: list[Any] = [*nothing, *np.zeros((5, width)), *np.zeros((3, 2))]
        return cls(*arrays)


class Trigger:
    """For voltages at `buses`, and currents at `terminals` on those buses.

    What it finds does not depend on how the frames are cut into blocks.
    """

    def __init__(
        self,
        buses: Sequence[int],
        terminals: Sequence[str] = (),
        least_sigma: float = LEAST_SIGMA,
        stands_out: float = STANDS_OUT,
    ) -> None:
        column = {bus: i for i, bus in enumerate(buses)}
        self._own = np.array([column[int(name.partition("-")[0])] for name in terminals], int)
        self._buses, self._least_variance = len(buses), least_sigma**2
        self._stands_out = stands_out
        self._memory = _Memory.empty(2 * (len(buses) + len(terminals)))

    @property
    def sigma(self) -> Floats:
        """Each trace's noise in one frame."""
        return np.sqrt(np.maximum(self._memory.variance, self._least_variance))

    def traces(self, voltages: Phasors, currents: Phasors) -> Floats:
        return traces_about(self._memory.levels[1, : self._buses], voltages, currents, self._own)

    def feed(self, times_s: Floats, voltages: Phasors, currents: Phasors) -> list[Change]:
        """A block of frames, in order of time, with NaN in the gaps."""
        found = map(self.step, times_s.tolist(), voltages, currents)
        return [change for change in found if change]

    def expect(self) -> None:
        """The next frame may differ, or begin a ramp, for a reason that the caller knows."""
        memory = self._memory
        memory.changed_s = memory.restart_s = memory.time_s
        memory.recent[:] = np.nan

    def step(self, time_s: float, voltages: Phasors, currents: Phasors) -> Change | None:
        """One frame."""
        return self.judge(time_s, self.traces(voltages, currents))

    def judge(self, time_s: float, values: Floats) -> Change | None:
        """One frame of traces, in the order of `traces_about`."""
        memory = self._memory
        if time_s <= memory.time_s or np.isnan(values).all():
            return None
        passed_s = 0.0 if math.isnan(memory.time_s) else time_s - memory.time_s
        weights = [
            min(-math.expm1(-(passed_s or math.inf) / span_s), most)
            for span_s, most in zip(_SPANS_S, _MOST_WEIGHTS, strict=True)
        ]
        if time_s >= memory.restart_s:
            self._restart(time_s, values)
        last_s, memory.time_s = memory.time_s, time_s
        jump = np.square(values - memory.recent[1]) / 2
        sizes = self._step_sizes(values, weights)
        if not math.isnan(memory.restart_s):
            return None

        limit = self._limits(weights)
        memory.armed_in = max(memory.armed_in - 1, 0)
        if time_s < memory.armed_s or memory.armed_in:
            memory.swings = np.maximum(memory.swings, sizes - memory.usual)
            memory.swings[1] = max(memory.swings[1], _SLOW_OVER_QUICK * memory.swings[0])
            return None
        fired = sizes > limit + _ABOVE_SWINGS * memory.swings
        if fired.any():
            memory.changed_s, memory.restart_s = time_s, time_s + _FAULT_S
            # A change too faint for the quick step has been building up in the slow one.
            return Change(time_s, last_s - passed_s - _SPANS_S[1] * (0.5 if fired[0] else 2))
        fade = math.exp(-min(passed_s / _SWINGS_FADE_S, 0.1))
        memory.swings = np.clip(sizes - limit, memory.swings * fade, memory.swings / fade**2)
        swinging = (_ABOVE_SWINGS * memory.swings > limit).any()
        if not (swinging and time_s - memory.changed_s < _MEMORY_S):
            self._learn(jump, sizes, min(passed_s / _MEMORY_S, 0.02))
        return None

    def _restart(self, time_s: float, values: Floats) -> None:
        memory = self._memory
        memory.frames[:], memory.swings[:], memory.restart_s = 0, 0, math.nan
        memory.armed_s, memory.armed_in = time_s + _SWINGS_S, _FIRST_FRAMES / 2
        # A current's noise grows with it, as when its line has closed.
        scale = np.fmax(self._scale(values), memory.scale)
        memory.variance *= np.square(scale / np.where(memory.scale, memory.scale, scale))
        memory.scale = scale

    def _scale(self, values: Floats) -> Floats:
        scale, flows = np.ones(len(values)), values[2 * self._buses :].reshape(2, -1)
        scale[2 * self._buses :].reshape(2, -1)[:] = np.fmax(np.hypot(*flows), 0) + CURRENT_FLOOR_PU
        return scale

    def _step_sizes(self, values: Floats, weights: list[float]) -> Floats:
        """Take a frame into the levels, and give the mean square of the quick and slow steps."""
        memory, here = self._memory, ~np.isnan(values)
        # A trace that was away has missed the drift, so it starts afresh.
        back = here & ((memory.absent > 1) | np.isnan(memory.recent[1]))
        if back.any():
            memory.recent[:, back] = memory.levels[:, back] = values[back]
            memory.frames[back] = 0
        memory.absent = np.where(here, 0, memory.absent + weights[1])
        memory.frames += here
        older, old = memory.recent
        # The median of three keeps a step, and drops a lone spike.
        median = np.maximum(np.minimum(older, old), np.minimum(np.maximum(older, old), values))
        median = np.where(memory.frames < 3, values, median)
        memory.recent = np.where(here, np.array([old, values]), memory.recent)
        weight = np.maximum(np.array(weights)[:, None], 1 / np.maximum(memory.frames, 1))
        memory.levels += np.where(here, weight * (median - memory.levels), 0)

        counted = here & (memory.jumps >= _FIRST_FRAMES // 2)
        variance = np.maximum(memory.variance[counted], self._least_variance)
        levels = memory.levels[:, counted]
        squares = (np.square(levels[:-1] - levels[1:]) / variance).sum(axis=1)
        shares = [_noise_share(weights[0], weights[1]), _noise_share(weights[1], weights[2])]
        return np.asarray(squares / shares / max(len(variance), 1))

    def _limits(self, weights: list[float]) -> Floats:
        memory = self._memory
        if memory.learnt < _FIRST_FRAMES:
            return np.full(2, np.inf)
        of_noise = 2 / max(int(np.count_nonzero(memory.absent == 0)), 1)
        spread = np.sqrt(np.maximum(memory.usual_square - memory.usual**2, of_noise))
        # Until many steps have been seen, any of their size may have been drift.
        seen = memory.learnt * np.array(weights[1:])
        spread += memory.usual / (1 + seen) ** 2
        return np.asarray(np.maximum(memory.usual, 1) + self._stands_out * spread)

    def _learn(self, jump: Floats, sizes: Floats, least_weight: float) -> None:
        memory, known = self._memory, ~np.isnan(jump)
        most = _WILD * np.maximum(memory.variance, self._least_variance)
        jump = np.where(memory.jumps < _FIRST_FRAMES, jump, np.minimum(jump, most))
        memory.jumps += known
        weight = np.maximum(least_weight, 1 / np.maximum(memory.jumps, 1))
        memory.variance += np.where(known, weight * (jump - memory.variance), 0)
        if memory.learnt % _FIRST_FRAMES == 0:
            memory.scale = self._scale(memory.levels[1])
        memory.learnt += 1
        share = max(least_weight, 1 / memory.learnt)
        memory.usual += share * (sizes - memory.usual)
        memory.usual_square += share * (sizes**2 - memory.usual_square)

    def state(self) -> dict[str, Any]:
        """Lists and numbers, for JSON. `restore` takes them back exactly."""
        return {each.name: plain(getattr(self._memory, each.name)) for each in fields(_Memory)}

    def restore(self, state: Mapping[str, Any]) -> None:
        arrays = {name: np.array(value, float) for name, value in state.items()}
        values: dict[str, Any] = {n: a if a.ndim else float(a) for n, a in arrays.items()}
        self._memory = _Memory(**values)


def _noise_share(quick: float, slow: float) -> float:
    """The variance of the gap between two running means with these weights, over one frame's."""
    shared = quick * slow / (quick + slow - quick * slow)
    return _MEDIAN_COSTS * (quick / (2 - quick) + slow / (2 - slow) - 2 * shared)


def plain(values: Floats | float) -> Any:
    """Nested lists, with None for NaN, which JSON lacks."""
    return np.where(np.isnan(values), np.array(None), values).tolist()
