"""When a disturbed grid has come to rest, as far as the frames so far can tell."""

import numpy as np

from flier.arrays import Floats

WINDOW_S = 10.0
LEAST_FRAMES = 4

_SOONEST_S = 4.0
_LATEST_S = 25.0  # later than this, tap changers and dispatch move the state again
_LONGEST_S = 45.0  # since the first of several changes
_CREEP = 0.02  # of the shift, between the halves of the window
_SWING = 0.05  # of the shift, rms


def after_window(times_s: Floats, changed_s: float) -> slice:
    """The later half of the frames since a change, and no more than a window's worth."""
    start_s = max((changed_s + times_s[-1]) / 2, times_s[-1] - WINDOW_S)
    return slice(int(np.searchsorted(times_s, start_s)), len(times_s))


def has_settled(before: Floats, late: Floats, since_latest_s: float, since_first_s: float) -> bool:
    """From (frames, traces) in units of their noise. A faint shift waits for more frames."""
    if len(late) < LEAST_FRAMES or since_latest_s < _SOONEST_S:
        return since_first_s >= 2 * _LONGEST_S
    if since_latest_s >= _LATEST_S or since_first_s >= _LONGEST_S:
        return True
    level, (early, last) = _mean(late), map(_mean, np.array_split(late, 2))
    shift, creep = np.nansum((level - _mean(before)) ** 2), np.nansum((last - early) ** 2)
    swing, noise = np.nansum(_mean((late - level) ** 2)), 2 * np.isfinite(level).sum()
    if since_latest_s >= WINDOW_S:
        creep -= noise * 4 / len(late)
    return bool(creep <= _CREEP**2 * shift and swing - noise <= _SWING**2 * shift)


def _mean(traces: Floats) -> Floats:
    count = np.isfinite(traces).sum(axis=0)
    return np.asarray(np.nansum(traces, axis=0) / np.where(count, count, np.nan))
