"""Frames without the rotation that all buses share, and their low-pass filtered means."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.sensing.readings import DARK_BELOW_PU
from flier.sensing.recordings.angles import wrapped

_SPIKE_SIGMAS = 7
_MAD_TO_SIGMA = 1.4826
_LEAST_SPIKE = 1e-4  # rad or p.u.: rounding steps in quiet data are not spikes
_LEAST_FRAMES = 8  # to tell noise or a spike from the signal
_BLOCKS = 4
_ALIKE_S = 0.2
_LEAST_CURRENT_PU = 0.1  # below this, the noise of a current no longer shrinks with it
# Wander moves many readings together, so its size varies far more than independent noise's does.
_WANDER_MARGIN = 2.5


def traces_of(times_s: Floats, frames: Phasors) -> Floats:
    """(frames, 2 × buses): each angle against the mean of all buses, then each magnitude.

    The common angle holds the time reference and the off-nominal frequency, so taking it out
    also undoes the wrap at ±180°. Gaps stay NaN.
    """
    size = np.abs(frames)
    live = size >= DARK_BELOW_PU
    # One angle alone says nothing, unless no other bus is ever there.
    live &= live.sum(axis=1, keepdims=True) >= min(2, live.any(axis=0).sum())
    unit = np.where(live, frames, 0) / np.where(live, size, 1)
    pattern = unit.T @ unit[:, live.sum(axis=0).argmax()].conj()
    for _ in range(2):
        turned = unit * np.exp(-1j * np.angle(unit @ np.exp(-1j * np.angle(pattern))))[:, None]
        pattern = turned.sum(axis=0)
    offset = np.where(live, wrapped(np.angle(turned) - np.angle(pattern)), np.nan)
    if not live.all():
        # The mean must not jump when a bus drops out, so its gap is bridged first.
        seen = live.any(axis=0)
        for _ in range(4 if seen.any() else 0):
            offset -= bridged(times_s, offset[:, seen]).mean(axis=1, keepdims=True)
    return np.hstack([offset + np.angle(pattern), size])


def flow_traces(times_s: Floats, flows: Phasors) -> Floats:
    """(frames, 2 × terminals): each P, then each Q, relative to the flow's size as its noise is."""
    parts = np.hstack([flows.real, np.where(np.isnan(flows), np.nan, flows.imag)])
    size = np.maximum(np.quantile(bridged(times_s, np.abs(flows)), 0.9, axis=0), _LEAST_CURRENT_PU)
    return np.asarray(parts / np.tile(size, 2))


def bridged(times_s: Floats, traces: Floats) -> Floats:
    """Traces with straight lines across their gaps, and zeros for those that are all gap."""
    filled = traces.copy()
    for column in np.flatnonzero(np.isnan(traces).any(axis=0)):
        known = np.isfinite(traces[:, column])
        values = traces[known, column]
        filled[:, column] = np.interp(times_s, times_s[known], values) if len(values) else 0
    return filled


@dataclass(frozen=True, eq=False)
class Steady:
    """One window's state, and how well it is known."""

    mean: Floats  # (2 × sites,) NaN where a site has too few frames
    white: float | None  # the variance of one frame's noise; None if too short to tell
    share: float  # of `white`, that is left in the mean
    wander_per_s: float  # the growth in variance of a random walk like this window's
    sensor: float  # the white noise that would blur the mean as much as the real noise does
    sure_wander_per_s: float  # the part of it that noise could hardly have feigned


def steady_voltages(times_s: Floats, frames: Phasors) -> Steady:
    traces = traces_of(times_s, frames)
    if (spikes := _spikes(times_s, traces)).any():
        traces = traces_of(times_s, np.where(spikes, np.nan, frames))
    return _steady(times_s, traces)


def steady_flows(times_s: Floats, flows: Phasors) -> tuple[Phasors, Steady]:
    """The mean powers, and their relative noise. Unlike a current's angle, a power does not turn
    with the frequency, and is still defined at zero."""
    flows = np.where(_spikes(times_s, flow_traces(times_s, flows)), np.nan, flows)
    mean, _ = _tapered_mean(np.hstack([flows.real, np.where(np.isnan(flows), np.nan, flows.imag)]))
    real, imaginary = np.split(mean, 2)
    return real + 1j * imaginary, _steady(times_s, flow_traces(times_s, flows))


def _tapered_mean(traces: Floats) -> tuple[Floats, Floats]:
    """The mean under a Hann taper, which also rejects the ringing of a swing, and its weights."""
    known = np.isfinite(traces)
    taper = np.hanning(len(traces) + 2)[1:-1, None] * known
    enough = known.sum(axis=0) >= min(3, len(traces))
    weights = taper / np.where(enough, taper.sum(axis=0), np.nan)
    return (weights * np.nan_to_num(traces)).sum(axis=0), weights


def _steady(times_s: Floats, traces: Floats) -> Steady:
    mean, weights = _tapered_mean(traces)
    enough = np.isfinite(mean)
    if len(traces) < _LEAST_FRAMES or not enough.any():
        return Steady(mean, None, 1.0, 0.0, 0.0, 0.0)
    filled = bridged(times_s, traces[:, enough])
    present = np.isfinite(traces[:, enough]).mean(axis=0)
    white = np.mean(np.diff(filled, axis=0) ** 2, axis=0) / 2 / present
    share = np.average((weights[:, enough] ** 2).sum(axis=0), weights=white + 1e-30)
    level = float(white.mean())
    sensor = _sensor_level(times_s, filled, present)
    wander, sure = (
        _wander_per_s(times_s, filled, level, 2),
        _wander_per_s(times_s, filled, sensor, 6),
    )
    return Steady(mean, level, float(share), wander, sensor, sure)


def _sensor_level(times_s: Floats, traces: Floats, present: Floats) -> float:
    """From short blocks, since a PMU's filter or an interpolation makes neighbours alike."""
    size = round(_ALIKE_S / float(np.median(np.diff(times_s))))
    size = max(1, min(size, len(traces) // _LEAST_FRAMES))
    blocks = traces[: len(traces) // size * size].reshape(-1, size, traces.shape[1]).mean(axis=1)
    return size * float(np.mean(np.diff(blocks, axis=0) ** 2 / 2 / present))


def _spikes(times_s: Floats, traces: Floats) -> Flags:
    """(frames, sites): the readings that lie far from the window's median."""
    if len(traces) < _LEAST_FRAMES:
        return np.zeros((len(traces), traces.shape[1] // 2), dtype=bool)
    filled = bridged(times_s, traces)
    distance = np.abs(filled - np.median(filled, axis=0))
    usual = _MAD_TO_SIGMA * np.median(distance, axis=0)
    far = distance > np.maximum(_SPIKE_SIGMAS * usual, _LEAST_SPIKE)
    angle, magnitude = np.hsplit(far, 2)
    return np.asarray(angle | magnitude)


def _wander_per_s(times_s: Floats, traces: Floats, white_variance: float, sigmas: float) -> float:
    """From the steps between block means, less what white noise may put there."""
    means = np.array([block.mean(axis=0) for block in np.array_split(traces, _BLOCKS)])
    steps = np.diff(means, axis=0)
    from_noise = 2 * white_variance * _BLOCKS / len(traces)
    excess = np.mean(steps**2) - from_noise * (1 + sigmas * np.sqrt(2 / steps.size))
    # Means over adjacent blocks of length T differ with variance (2/3)·q·T.
    return max(float(excess), 0.0) * 1.5 * _BLOCKS / float(times_s[-1] - times_s[0])


def shift_sigma(before: Steady, after: Steady, apart_s: float) -> float | None:
    """The standard deviation of each shift if nothing happens, wander and all."""
    if before.white is None or after.white is None:
        return None
    wander = _WANDER_MARGIN**2 * apart_s * (before.wander_per_s + after.wander_per_s) / 2
    return float(np.sqrt(before.white * before.share + after.white * after.share + wander))


def sensor_variance(before: Steady, after: Steady) -> float | None:
    """The variance of each shift from the sensors alone. Swings pass for noise from frame to
    frame, so the calmer window gives the level."""
    levels = [steady.sensor for steady in (before, after) if steady.white is not None]
    return min(levels) * (before.share + after.share) if len(levels) == 2 else None
