"""From a file to a recording, by way of a channel table that can be inspected and corrected."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from flier.errors import FileError
from flier.grid.network import Grid
from flier.sensing.readings import Readings
from flier.sensing.recordings import limits
from flier.sensing.recordings.channels import Channel
from flier.sensing.recordings.corrections import read_channels
from flier.sensing.recordings.export import read_settings
from flier.sensing.recordings.frames import build_frames
from flier.sensing.recordings.matching import (
    ChannelMap,
    corrections_for,
    grouped,
    is_enough,
    place_signals,
    settle_units,
)
from flier.sensing.recordings.recording import Recording
from flier.sensing.recordings.roles import assign_roles
from flier.sensing.recordings.signals import Signals, read_signals
from flier.sensing.recordings.status import is_bad
from flier.sensing.recordings.table import read_table
from flier.wording import counted

FilePath: TypeAlias = str | os.PathLike[str]
Channels: TypeAlias = Mapping[str, Any]

_HOW_TO_ANSWER = (
    "Answer in a channels file (--channels), with the columns channel, bus, quantity, unit and "
    "base_kv, and for a current to_bus, circuit and sign. The channel * means every channel."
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
        signals, grid = self.signals, self.grid
        trusted = bool(self.settings)  # simulated noise may put readings anywhere
        corrections, unused = corrections_for(signals.items, channels)
        filled = [bool(column.any()) for column in np.isfinite(signals.values).T]
        table = place_signals(signals.items, corrections, filled, grid, trusted=trusted)
        values = signals.values.copy()
        statuses = [i for i, channel in enumerate(table) if channel.quantity == "status"]
        values[:, statuses] = is_bad(values[:, statuses])
        notes = [*signals.notes, *unused]
        found = settle_units(
            table, signals.items, corrections, values, grid, notes, trusted=trusted
        )
        if found.questions:
            return Inspection(self.filename, found.channels, found.questions, found.notes, None)
        if not (is_enough([*found.buses, *found.terminals]) or (trusted and found.buses)):
            question = (
                "Which channels are voltage magnitudes and angles? Both are needed at two buses "
                f"or more, or at one with currents, and {len(found.buses) or 'none'} had them. "
                + " ".join(found.notes)
            )
            return Inspection(self.filename, found.channels, (question.strip(),), (), None)
        voltages, currents, gaps = build_frames(found, signals.times_s, values)
        told = (_units_note(found, len(values)), *found.notes, *gaps)
        recording = Recording(
            self.filename,
            signals.times_s,
            found.buses,
            voltages,
            found.channels,
            told,
            self.settings,
            found.doubts,
            found.terminals,
            currents,
            grid,
        )
        return Inspection(self.filename, found.channels, (), told, recording)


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


def _units_note(found: ChannelMap, frames: int) -> str:
    kind = "a snapshot" if frames == 2 else f"{frames:,} frames"
    voltages = [channel for channel in found.channels if channel.is_voltage]
    note = f"Read {kind} of {counted(len(found.buses), 'bus', 'buses')}, in {_units(voltages)}"
    if currents := [channel for channel in found.channels if channel.is_current]:
        note += f", and {counted(len(found.terminals), 'current')}, in {_units(currents)}"
    if any(channel.phase == "c" for channel in voltages + currents):
        note += ", as the positive sequence of three phases"
    return note.rstrip(".") + "."


def _units(channels: list[Channel]) -> str:
    words = {
        "pu": "p.u.",
        "deg": "degrees",
        "rad": "radians",
        "LL": "line to line",
        "LN": "line to neutral",
    }
    units = sorted(grouped(channels, "unit"), key=lambda unit: unit in ("deg", "rad"))
    return " and ".join(" ".join(words.get(w, w) for w in unit.split("-")) for unit in units)
