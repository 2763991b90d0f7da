"""From a file to a recording, by way of a channel table that can be inspected and corrected."""

import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from flier.errors import FileError
from flier.grid.network import Grid
from flier.sensing.readings import Readings
from flier.sensing.recordings import limits
from flier.sensing.recordings.channels import Channel, assign_channels, quoted
from flier.sensing.recordings.corrections import (
    checked_corrections,
    match_corrections,
    read_channels,
)
from flier.sensing.recordings.export import read_settings
from flier.sensing.recordings.frames import build_frames
from flier.sensing.recordings.recording import Recording
from flier.sensing.recordings.roles import assign_roles
from flier.sensing.recordings.signals import Signals, read_signals
from flier.sensing.recordings.table import read_table
from flier.sensing.recordings.units import assign_units

FilePath: TypeAlias = str | os.PathLike[str]
Channels: TypeAlias = Mapping[str, Any]

_HOW_TO_ANSWER = (
    "Answer in a channels file (--channels), with the columns channel, bus, quantity, unit and "
    "base_kv. The channel * means every channel."
)


@dataclass(frozen=True, eq=False)
class Inspection:
    """What was made of a file, whether or not that is enough to read it."""

    filename: str
    channels: tuple[Channel, ...]
    questions: tuple[str, ...]  # empty if there is a recording
    notes: tuple[str, ...]
    recording: Recording | None


@dataclass(frozen=True, eq=False)
class ParsedFile:
    """A file's numbers. Parsing is the slow part, so corrections can be tried on the result."""

    filename: str
    grid: Grid
    signals: Signals
    settings: Mapping[str, Any]

    def inspect(self, channels: Channels | None = None) -> Inspection:
        signals = self.signals
        corrections, unused = match_corrections(signals.items, checked_corrections(channels or {}))
        known = np.isfinite(signals.values)
        filled = [bool(column.any()) for column in known.T]
        table = assign_channels(signals.items, corrections, filled, self.grid)
        trusted = bool(self.settings)  # simulated noise may put readings anywhere
        table, doubts = assign_units(table, signals, corrections, self.grid, trusted=trusted)
        firsts = signals.values[known.argmax(axis=0), np.arange(len(table))].tolist()
        shown = tuple(
            channel if np.isnan(first) else replace(channel, first_value=first)
            for channel, first in zip(table, firsts, strict=True)
        )
        notes = [*doubts, *_set_aside_notes(shown, trusted), *signals.notes]
        if unused:
            notes.append(f"Listed in the channels, but not in the recording: {quoted(unused)}.")
        if questions := _questions(shown):
            return Inspection(self.filename, shown, questions, tuple(notes), None)
        buses, frames, gaps = build_frames(shown, signals.values)
        if len(buses) < (1 if trusted else 2):
            question = (
                "Which channels are voltage magnitudes and angles? Both are needed at two buses "
                f"or more, and {len(buses) or 'none'} had them. {' '.join(notes)}"
            )
            return Inspection(self.filename, shown, (question.strip(),), (), None)
        told = (_units_note(shown, len(buses), len(frames)), *notes, *gaps)
        recording = Recording(
            self.filename, signals.times_s, buses, frames, shown, told, self.settings, (*doubts,)
        )
        return Inspection(self.filename, shown, (), told, recording)


def parse_recording(data: bytes, filename: str, grid: Grid) -> ParsedFile:
    table = read_table(data, filename)
    roles = assign_roles(table)
    signals = read_signals(table, roles)
    return ParsedFile(filename, grid, signals, read_settings(table, roles, grid))


def inspect_recording(
    data: bytes, filename: str, grid: Grid, channels: Channels | None = None
) -> Inspection:
    """The inferred channel table. What is ambiguous comes back as questions, not as an error."""
    return parse_recording(data, filename, grid).inspect(channels)


def read_recording(
    data: bytes, filename: str, grid: Grid, channels: Channels | None = None
) -> Recording:
    """The recording in a CSV, TSV or xlsx file, on the solved network `grid`."""
    inspection = inspect_recording(data, filename, grid, channels)
    if inspection.recording is None:
        lines = (f"{filename} cannot be read without more to go on.", *inspection.questions)
        raise FileError("\n".join((*lines, _HOW_TO_ANSWER)))
    return inspection.recording


def load_recording(
    source: FilePath, grid: Grid, channels: FilePath | Channels | None = None
) -> Recording:
    """Like `read_recording`, from paths."""
    if isinstance(channels, str | os.PathLike):
        channels = read_channels(_contents(channels), Path(channels).name)
    return read_recording(_contents(source), Path(source).name, grid, channels)


def read_readings(
    source: FilePath, grid: Grid, channels: FilePath | Channels | None = None
) -> Readings:
    """The readings before and after the event in a file. `load_recording` also gives notes."""
    return load_recording(source, grid, channels).readings()


def _contents(source: FilePath) -> bytes:
    path = Path(source)
    try:
        limits.check_limit(path.stat().st_size, limits.MAX_BYTES, "bytes", path.name)
        with path.open("rb") as file:
            return file.read(limits.MAX_BYTES + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FileError(f"Cannot read {path}: {reason}.") from error


def _grouped(channels: tuple[Channel, ...], field: str) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for channel in channels:
        if text := getattr(channel, field):
            groups[text].append(channel.name)
    return groups


def _questions(channels: tuple[Channel, ...]) -> tuple[str, ...]:
    asked = _grouped(channels, "question")
    return tuple(f"{quoted(names, 3)}: {question}" for question, names in asked.items())[:20]


def _set_aside_notes(channels: tuple[Channel, ...], has_estimate_rows: bool) -> list[str]:
    return [
        f"Set aside ({remark}): {quoted(names)}."
        for remark, names in _grouped(channels, "remark").items()
        if not (has_estimate_rows and remark == "no values")
    ]


def _units_note(channels: tuple[Channel, ...], buses: int, frames: int) -> str:
    words = {"pu": "p.u.", "deg": "degrees", "rad": "radians"}
    units = [
        words.get(unit, unit).replace("-LL", " line to line").replace("-LN", " line to neutral")
        for unit in sorted(_grouped(channels, "unit"), key=lambda unit: unit in ("deg", "rad"))
    ]
    kind = "a snapshot" if frames == 2 else f"{frames:,} frames"
    return f"Read {kind} of {buses:,} buses, in {' and '.join(units)}".rstrip(".") + "."
