"""Blocks of signals, each on its own clock and at its own rate, brought onto one clock."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flier.arrays import Floats
from flier.errors import FileError
from flier.sensing.recordings import limits
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.signals import Signal, Signals
from flier.sensing.recordings.sources import prefixed
from flier.sensing.recordings.status import is_bad
from flier.sensing.recordings.vocabulary import PARTS

_SAME_S = 1e-5
_HOUR_S, _DAY_S = 3600, 86_400
_MOST_ZONE_HOURS = 14
_WIDEST_STEPS = 1.5  # a block's own frames farther apart than this have lost one between them


@dataclass(frozen=True, eq=False)
class Joined:
    times_s: Floats  # increasing from 0
    blocks: tuple[Signals, ...]  # each with its `start_s` on that clock
    notes: tuple[str, ...]

    @cached_property
    def items(self) -> tuple[Signal, ...]:
        return tuple(item for block in self.blocks for item in block.items)

    @cached_property
    def has_values(self) -> list[bool]:
        return [bool(c.any()) for block in self.blocks for c in np.isfinite(block.values).T]

    def values(self, channels: Sequence[Channel]) -> Floats:
        """(frames, signals), with each status above 0 where it is bad.

        How to go between two frames depends on what a signal is, so that must be known first.
        """
        parts, first = [], 0
        for block in self.blocks:
            own = channels[first : first + len(block.items)]
            first += len(own)
            values = block.values.copy()
            statuses = [i for i, channel in enumerate(own) if channel.quantity == "status"]
            values[:, statuses] = is_bad(values[:, statuses])
            if len(self.blocks) > 1:
                values = _resampled(block.start_s + block.times_s, values, own, self.times_s)
            parts.append(values)
        return parts[0] if len(parts) == 1 else np.hstack(parts)


def join(blocks: Sequence[Signals], name: str) -> Joined:
    notes = [note for block in blocks for note in block.notes]
    if len(blocks) == 1:
        return Joined(blocks[0].times_s, (replace(blocks[0], start_s=0.0),), tuple(notes))
    blocks = _told_apart(_continued(blocks))
    timed = [block for block in blocks if _has_phasors(block)] or blocks
    # Interpolating a slow block would feign frames, and thinning a fast one would waste them.
    timed = sorted(timed, key=_step_s)
    lead = timed[len(timed) // 2]
    shifts = {id(block): _clock_error_s(block, lead, notes) for block in timed}
    starts = [block.start_s - lead.start_s - shifts.get(id(block), 0) for block in blocks]
    blocks = [replace(b, start_s=round(s, 6)) for b, s in zip(blocks, starts, strict=True)]
    clock = lead.times_s
    for block in blocks:
        if _has_phasors(block):
            clock = _extended(clock, block.start_s + block.times_s, _step_s(lead))
    count = sum(len(block.items) for block in blocks)
    limits.check_limit(len(clock), limits.MAX_FRAMES, "frames", name)
    limits.check_limit(count, limits.MAX_CHANNELS, "channels", name)
    limits.check_limit(len(clock) * count, limits.MAX_CELLS, "frames × channels", name)
    if len(blocks) > 1:
        rate = 1 / _step_s(lead)
        notes.insert(
            0, f"Joined {len(blocks):,} clocks by time stamp, at {rate:.3g} frames a second."
        )
    moved = tuple(replace(block, start_s=block.start_s - clock[0]) for block in blocks)
    return Joined(np.round(clock - clock[0], 6), moved, tuple(notes))


def _has_phasors(block: Signals) -> bool:
    return any(item.meaning.quantity in PARTS for item in block.items)


def _step_s(block: Signals) -> float:
    return float(np.median(np.diff(block.times_s)))


def _source(block: Signals) -> str:
    return block.items[0].source


def _overlap_s(one: Signals, other: Signals, shift_s: float = 0) -> float:
    start = one.start_s - shift_s - other.start_s
    return float(min(start + one.times_s[-1], other.times_s[-1]) - max(start, 0))


def _identity(item: Signal) -> str:
    """The same for a channel in two files whose names differ only by a date or a count."""
    label, colon, name = item.name.rpartition(": ")
    if colon and name in item.aliases:
        return f"{item.meaning.bus} {re.sub(r'[-_ .T]*[0-9]{4}[-_ .T0-9]*', '', label)}: {name}"
    return item.name


def _continued(blocks: Sequence[Signals]) -> list[Signals]:
    """Files that hold the same channels, one stretch of time after another, as one block."""
    runs: list[list[Signals]] = []
    latest: dict[str, list[Signals]] = {}
    for block in sorted(blocks, key=lambda block: block.start_s):
        names = [_identity(item) for item in block.items if item.meaning.quantity in PARTS]
        run = next((latest[name] for name in names if name in latest), None)
        shorter = min(block.times_s[-1], run[-1].times_s[-1]) if run else 0
        if run and -_HOUR_S / 4 < _overlap_s(block, run[-1]) < shorter / 2:
            run.append(block)
        else:
            runs.append(run := [block])
        latest |= dict.fromkeys(names, run)
    place = {id(block): i for i, block in enumerate(blocks)}
    runs.sort(key=lambda run: place[id(run[0])])
    return [run[0] if len(run) == 1 else _end_to_end(run) for run in runs]


def _end_to_end(run: list[Signals]) -> Signals:
    items: dict[str, Signal] = {}
    for block in run:
        for item in block.items:
            items.setdefault(_identity(item), replace(item, source=_source(run[0])))
    column = {name: i for i, name in enumerate(items)}
    stamps = [np.round(block.start_s - run[0].start_s + block.times_s, 5) for block in run]
    times_s = np.unique(np.concatenate(stamps))
    cells = len(times_s) * len(items)
    limits.check_limit(cells, limits.MAX_CELLS, "frames × channels", _source(run[0]))
    values = np.full((len(times_s), len(items)), np.nan)
    for block, own in zip(run, stamps, strict=True):
        columns = [column[_identity(item)] for item in block.items]
        values[np.searchsorted(times_s, own)[:, None], columns] = block.values
    return Signals(times_s, tuple(items.values()), values, (), run[0].start_s)


def _told_apart(blocks: list[Signals]) -> list[Signals]:
    """A name that several blocks use takes its file's name before it."""
    uses = Counter(item.name for block in blocks for item in block.items)

    def own(item: Signal) -> Signal:
        return item if uses[item.name] == 1 else prefixed(item, item.source)

    return [replace(block, items=tuple(map(own, block.items))) for block in blocks]


def _clock_error_s(block: Signals, lead: Signals, notes: list[str]) -> float:
    """Whole hours of another time zone, or the days between a bare clock and a dated one."""
    if _overlap_s(block, lead) > 0:
        return 0
    apart_s = block.start_s - lead.start_s
    days = round(apart_s / _DAY_S) if min(block.start_s, lead.start_s) < 2 * _DAY_S else 0
    hours = round((apart_s - days * _DAY_S) / (_HOUR_S / 2)) / 2
    shift_s = days * _DAY_S + hours * _HOUR_S
    shorter = min(block.times_s[-1], lead.times_s[-1])
    if abs(hours) > _MOST_ZONE_HOURS or _overlap_s(block, lead, shift_s) < shorter / 2:
        raise FileError(
            f"{_source(block)} and {_source(lead)} have no time in common: one starts "
            f"{abs(apart_s):,.1f} s after the other. Each file needs time stamps from the same "
            "clock, with dates in the same order, around the same event."
        )
    if hours:
        notes.append(
            f"{_source(block)} is {abs(hours):g} h {'ahead of' if hours > 0 else 'behind'} "
            f"{_source(lead)}, and was taken to be in another time zone."
        )
    return shift_s


def _extended(clock: Floats, stamps: Floats, step_s: float) -> Floats:
    """The clock, with further frames where only `stamps` has any."""
    after = np.clip(np.searchsorted(clock, stamps), 1, len(clock) - 1)
    distance = np.minimum(np.abs(stamps - clock[after - 1]), np.abs(clock[after] - stamps))
    alone = stamps[distance > 0.75 * step_s]
    _, kept = np.unique(np.floor(alone / step_s + 1e-3), return_index=True)
    return np.sort(np.r_[clock, alone[kept]])


def _resampled(
    stamps: Floats, values: Floats, channels: Sequence[Channel], clock: Floats
) -> Floats:
    """Straight lines between frames, but phasors turn: the short way round, and on their circle."""
    right = np.clip(np.searchsorted(stamps, clock), 1, len(stamps) - 1)
    left = right - 1
    width = stamps[right] - stamps[left]
    weight = ((clock - stamps[left]) / width)[:, None]
    left = np.where(np.abs(stamps[right] - clock) < _SAME_S, right, left)
    right = np.where(np.abs(stamps[left] - clock) < _SAME_S, left, right)
    a, b = values[left], values[right]
    change = b - a
    rectangular: dict[object, dict[str, int]] = defaultdict(dict)
    for i, channel in enumerate(channels):
        if channel.quantity == "angle":
            turn = 360 if np.any(np.abs(values[:, i]) > 2 * np.pi + 0.01) else 2 * np.pi
            change[:, i] = (change[:, i] + turn / 2) % turn - turn / 2
        elif channel.quantity in ("real", "imaginary") and channel.site is not None:
            rectangular[channel.site, channel.phase][channel.quantity] = i
    result: Floats = a + weight * change
    for parts in rectangular.values():
        if len(pair := [parts[part] for part in ("real", "imaginary") if part in parts]) == 2:
            start, end = a[:, pair] @ [1, 1j], b[:, pair] @ [1, 1j]
            size = np.abs(start) + weight[:, 0] * (np.abs(end) - np.abs(start))
            angle = np.angle(start) + weight[:, 0] * np.angle(end * start.conj())
            result[:, pair] = np.c_[size * np.cos(angle), size * np.sin(angle)]
    # Half-way to a zero is no reading: the zero is a lost frame, or an open line.
    is_size = [channel.quantity in ("magnitude", "real", "imaginary") for channel in channels]
    result[((a == 0) | (b == 0)) & is_size] = 0
    lost = (width > _WIDEST_STEPS * np.median(np.diff(stamps))) | (np.abs(weight[:, 0] - 0.5) > 0.5)
    result[lost & (left != right)] = np.nan
    return result
