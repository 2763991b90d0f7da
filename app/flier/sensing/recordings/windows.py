"""When the event happened, and the steady stretches on either side of it."""

import math
from dataclasses import dataclass

import numpy as np

from flier.arrays import Floats
from flier.errors import OptionError
from flier.sensing.recordings.traces import bridged
from flier.sensing.trigger import Trigger

_STEP_S = 1.0  # a step is the difference between the means of this long on either side
_STANDS_OUT = 4.0  # times the usual jump
_GROUP_S = 0.2
_ENOUGH_STEPS, _MOST_STEPS = 100, 5000  # of the trigger, each a group of frames
_LEARNING_STEPS = 20
LEAST_STEP = 1e-6
IN_A_RECORDING = 12.0  # for the trigger: once in 10⁵, which a minute can afford and a stream cannot
_SAME_EVENT_S = 5.0
_MOST_CHANGES = 5
_FEW_FRAMES = 12  # too few to know the usual step: the largest jump is the event
_GUARD_S = 0.3  # a PMU's own filter spreads a step over the frames before it
_WINDOW_S = 10.0
_SETTLED_WITHIN_S = 40.0  # later than this, tap changers and dispatch move the state again


@dataclass(frozen=True)
class Windows:
    """Each is (start, end) in seconds from the first frame, ends included."""

    before: tuple[float, float]
    after: tuple[float, float]

    def __post_init__(self) -> None:
        try:
            (a, b), (c, d) = map(float, self.before), map(float, self.after)
        except (TypeError, ValueError, OverflowError) as error:
            raise OptionError("Each window is a start and an end, in seconds.") from error
        if not -math.inf < a <= b < c <= d < math.inf:
            raise OptionError(
                "Each window must start before it ends, and the 'before' window must end "
                "before the 'after' window starts."
            )
        object.__setattr__(self, "before", (a, b))
        object.__setattr__(self, "after", (c, d))

    @property
    def apart_s(self) -> float:
        return (sum(self.after) - sum(self.before)) / 2


def find_changes(times_s: Floats, traces: Floats, trigger: Trigger) -> list[int]:
    """The first frame of each change that the trigger finds, the largest first."""
    count, gaps, traces = len(times_s), np.isnan(traces), bridged(times_s, traces)
    noise = np.median(np.diff(traces, axis=0) ** 2, axis=0)
    raw, traces = traces, _despiked(traces) if count >= _FEW_FRAMES else traces
    jumps = np.r_[0, np.linalg.norm(np.diff(traces, axis=0), axis=1)]
    rate = 1 / float(np.median(np.diff(times_s)))
    group = max(min(count // _ENOUGH_STEPS, round(_GROUP_S * rate)), count // _MOST_STEPS, 1)
    fired = _fired(times_s, np.where(gaps, np.nan, raw if group < 3 else traces), trigger, group)
    if not fired:
        # The trigger must first learn the noise, so it misses a change in the first few frames.
        early = jumps[: _LEARNING_STEPS * group]
        usual = float(np.quantile(jumps, 0.9, method="lower"))
        least = _STANDS_OUT * usual * (count >= _FEW_FRAMES)
        return [int(early.argmax())] if early.max() > max(least, LEAST_STEP) else []
    span = int(np.clip(round(_STEP_S * rate), 2, max(count // 6, 2)))
    onsets = [_onset(jumps, frame, max(span, 2 * group)) for frame in fired]
    sizes = {
        onset: np.linalg.norm(
            traces[onset : onset + 2 * span].mean(axis=0)
            - traces[max(onset - span, 0) : onset].mean(axis=0)
        )
        for onset in onsets
    }
    changes: list[int] = []
    for onset in sorted(sizes, key=lambda onset: -sizes[onset]):
        is_apart = all(abs(times_s[onset] - times_s[other]) > _SAME_EVENT_S for other in changes)
        if is_apart and sizes[onset] >= max(sizes.values()) / 4:
            changes.append(onset)
    changes[0] = _swell_start(raw, noise, changes[0], span)
    return changes[:_MOST_CHANGES]


def _fired(times_s: Floats, traces: Floats, trigger: Trigger, group: int) -> list[int]:
    """The frames at which the trigger fires, given the means of so many frames at a time."""
    last = np.arange(group - 1, len(times_s), group)
    grouped = traces[: len(last) * group].reshape(len(last), group, -1)
    known = np.isfinite(grouped).sum(axis=1)
    means = np.nansum(grouped, axis=1) / np.where(known, known, np.nan)
    steps = zip(last.tolist(), times_s[last].tolist(), means, strict=True)
    return [frame for frame, time_s, values in steps if trigger.judge(time_s, values)]


def _despiked(traces: Floats) -> Floats:
    """The median of each three frames: steps stay, lone spikes go."""
    padded = np.vstack([traces[2:3], traces, traces[-3:-2]])
    a, b, c = padded[:-2], padded[1:-1], padded[2:]
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _onset(jumps: Floats, fired: int, span: int) -> int:
    """The first clear jump near the frame at which the trigger fired."""
    start = max(1, fired - 2 * span)
    near = jumps[start : fired + 1]
    clear = near > max(near.max() / 3, _STANDS_OUT * float(np.median(jumps)))
    return start + int(clear.argmax()) if clear.any() else fired


def _swell_start(traces: Floats, noise: Floats, onset: int, span: int) -> int:
    """A distant event arrives as a swell: go back to where the traces left their calm."""
    calm = traces[max(0, onset - 8 * span) : max(min(2 * span, onset // 2), onset - 3 * span)]
    if len(calm) < _FEW_FRAMES // 2 or onset > len(traces) - 2:
        return onset
    level, variance = calm.mean(axis=0), noise + LEAST_STEP**2
    for earlier in range(onset - 1, max(1, onset - 3 * span), -1):
        direction = (traces[earlier + 1 : earlier + 1 + span].mean(axis=0) - level) / variance
        usual = max(np.std(calm @ direction), np.sqrt(variance @ direction**2))
        if (traces[earlier] - level) @ direction <= _STANDS_OUT * usual:
            break
        onset = earlier
    return onset


def choose_windows(times_s: Floats, traces: Floats, changes: list[int]) -> Windows:
    """Just before the largest change, and as soon after it as the swings have died down."""
    last = len(times_s) - 1
    if not changes:
        third = last // 3
        return Windows((times_s[0], times_s[third]), (times_s[last - third], times_s[last]))
    event = changes[0]
    earlier = max((frame for frame in changes if frame < event), default=None)
    later = min((frame for frame in changes if frame > event), default=None)
    first = 0 if earlier is None else (earlier + event) // 2
    before_end = _guarded(times_s, first, event)
    before_start = max(first, _frame_at(times_s, times_s[before_end] - _WINDOW_S))
    end = last if later is None else _guarded(times_s, event, later)
    end = min(end, max(event + 20, _frame_at(times_s, times_s[event] + _SETTLED_WITHIN_S)))
    after_start, after_end = _steadiest(times_s, traces, event, end)
    return Windows(
        (times_s[before_start], times_s[before_end]), (times_s[after_start], times_s[after_end])
    )


def _frame_at(times_s: Floats, time_s: float) -> int:
    return int(np.searchsorted(times_s, time_s - 1e-7))


def _guarded(times_s: Floats, first: int, change: int) -> int:
    """The last frame that is safely before a change."""
    safe = _frame_at(times_s, times_s[change] - _GUARD_S)
    return min(change - 1, max(safe, (first + change) // 2))


def _steadiest(times_s: Floats, traces: Floats, event: int, end: int) -> tuple[int, int]:
    """Of the stretches that lose fewest buses, the earliest that is nearly the calmest."""
    length = end - _frame_at(times_s, times_s[end] - _WINDOW_S)
    length = min(max(length, 8), (end - event) // 2)
    starts = np.unique(np.linspace(event + (end - event) // 4, end - length, 12).astype(int))
    stretches = [traces[start : start + length + 1] for start in starts]
    covered = np.array([np.sum(np.isfinite(part).mean(axis=0) > 0.25) for part in stretches])
    spread = np.array([_spread(part) for part in stretches])
    spread[covered < covered.max()] = np.inf
    start = int(starts[np.argmax(spread <= 1.1 * spread.min())])
    return start, start + length


def _spread(traces: Floats) -> float:
    return float(np.nanvar(traces[:, np.isfinite(traces).any(axis=0)], axis=0).sum())
