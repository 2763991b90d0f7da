"""Frames without the rotation that all buses share, and their low-pass filtered means."""

from dataclasses import dataclass

import numpy as np

from flier.arrays import Flags, Floats, Phasors
from flier.sensing.readings import DARK_BELOW_PU
from flier.sensing.recordings.units import wrapped

_SPIKE_SIGMAS = 7
_MAD_TO_SIGMA = 1.4826
_LEAST_SPIKE = 1e-4  # rad or p.u.: rounding steps in quiet data are not spikes
_LEAST_FRAMES = 8  # to tell noise or a spike from the signal
_BLOCKS = 4
# Wander moves many readings together, so its size varies far more than independent noise's does.
_WANDER_MARGIN = 2.5


def traces_of(times_s: Floats, frames: Phasors) -> Floats:
    """(frames, 2 × buses): each angle against the mean of all buses, then each magnitude.

    The common angle holds the time reference and the off-nominal frequency, so taking it out
    also undoes the wrap at ±180°. Gaps stay NaN.
    """
    size = np.abs(frames)
    live = size >= DARK_BELOW_PU
    live &= live.sum(axis=1, keepdims=True) >= 2  # one angle alone says nothing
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

    mean: Floats  # (2 × buses,) NaN where a bus has too few frames
    noise_variance: float | None  # of `mean`; None if the window is too short to tell
    wander_per_s: float  # the growth in variance of a random walk like this window's


def steady_state(times_s: Floats, frames: Phasors) -> Steady:
    """The mean under a Hann taper: a low-pass filter that also rejects the ringing of a swing."""
    traces = traces_of(times_s, frames)
    if len(traces) >= _LEAST_FRAMES and (spikes := _spikes(times_s, traces)).any():
        traces = traces_of(times_s, np.where(spikes, np.nan, frames))
    known = np.isfinite(traces)
    taper = np.hanning(len(traces) + 2)[1:-1, None] * known
    enough = known.sum(axis=0) >= min(3, len(traces))
    weights = taper / np.where(enough, taper.sum(axis=0), np.nan)
    mean = (weights * np.nan_to_num(traces)).sum(axis=0)
    if len(traces) < _LEAST_FRAMES or not enough.any():
        return Steady(mean, None, 0.0)
    filled = bridged(times_s, traces[:, enough])
    white = np.mean(np.diff(filled, axis=0) ** 2, axis=0) / 2 / known[:, enough].mean(axis=0)
    noise = float(np.mean(white * (weights[:, enough] ** 2).sum(axis=0)))
    return Steady(mean, noise, _wander_per_s(times_s, filled, float(white.mean())))


def _spikes(times_s: Floats, traces: Floats) -> Flags:
    """(frames, buses): the readings that lie far from the window's median."""
    filled = bridged(times_s, traces)
    distance = np.abs(filled - np.median(filled, axis=0))
    usual = _MAD_TO_SIGMA * np.median(distance, axis=0)
    far = distance > np.maximum(_SPIKE_SIGMAS * usual, _LEAST_SPIKE)
    angle, magnitude = np.hsplit(far, 2)
    return np.asarray(angle | magnitude)


def _wander_per_s(times_s: Floats, traces: Floats, white_variance: float) -> float:
    """From the steps between block means, less what white noise puts there."""
    means = np.array([block.mean(axis=0) for block in np.array_split(traces, _BLOCKS)])
    steps = np.diff(means, axis=0)
    from_noise = 2 * white_variance * _BLOCKS / len(traces)
    excess = np.mean(steps**2) - from_noise * (1 + 2 * np.sqrt(2 / steps.size))
    # Means over adjacent blocks of length T differ with variance (2/3)·q·T.
    return max(float(excess), 0.0) * 1.5 * _BLOCKS / float(times_s[-1] - times_s[0])


def shift_sigma(before: Steady, after: Steady, apart_s: float) -> float | None:
    """The standard deviation of each reading's shift if nothing happens between the windows."""
    if before.noise_variance is None or after.noise_variance is None:
        return None
    wander = _WANDER_MARGIN**2 * apart_s * (before.wander_per_s + after.wander_per_s) / 2
    return float(np.sqrt(before.noise_variance + after.noise_variance + wander))
