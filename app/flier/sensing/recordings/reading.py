"""From a file to a recording, by way of a channel table that can be inspected and corrected."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from flier.archive import File
from flier.errors import FileError
from flier.grid.network import Grid
from flier.sensing.readings import Readings
from flier.sensing.recordings.bundle import FilePath, files_at, read_bundle
from flier.sensing.recordings.channels import Channel, quoted
from flier.sensing.recordings.corrections import Correction, read_channels
from flier.sensing.recordings.frames import build_frames, unflagged
from flier.sensing.recordings.joining import Joined, join
from flier.sensing.recordings.matching import (
    ChannelMap,
    corrections_for,
    grouped,
    is_enough,
    place_signals,
    settle_units,
)
from flier.sensing.recordings.recording import Recording
from flier.wording import counted, listed

Source: TypeAlias = FilePath | Sequence[FilePath]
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
    grid: Grid


@dataclass(frozen=True, eq=False)
class ParsedFile:
    """A file's numbers. Parsing is the slow part, so corrections can be tried on the result."""

    filename: str
    grid: Grid
    signals: Joined
    settings: Mapping[str, Any]
    corrections: Mapping[str, Correction] = field(default_factory=dict)  # that came with it

    def inspect(self, channels: Channels | None = None) -> Inspection:
        signals, grid = self.signals, self.grid
        trusted = bool(self.settings)  # simulated noise may put readings anywhere
        corrections, unused = corrections_for(signals.items, channels or self.corrections)
        table = place_signals(signals.items, corrections, signals.has_values, grid, trusted=trusted)
        values = signals.values(table)
        notes = [*signals.notes, *unused]
        found = settle_units(
            table,
            signals.items,
            corrections,
            unflagged(table, values),
            grid,
            notes,
            trusted=trusted,
        )
        if found.questions:
            return Inspection(
                self.filename, found.channels, found.questions, found.notes, None, grid
            )
        if not (is_enough([*found.buses, *found.terminals]) or (trusted and found.buses)):
            question = (
                "Which channels are voltage magnitudes and angles? Both are needed at two buses "
                f"or more, or at one with currents, and {len(found.buses) or 'none'} had them. "
                + " ".join(found.notes)
            )
            return Inspection(self.filename, found.channels, (question.strip(),), (), None, grid)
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
        return Inspection(self.filename, found.channels, (), told, recording, grid)


def parse_recording(data: bytes, filename: str, grid: Grid) -> ParsedFile:
    return parse_files([(filename, data)], filename, grid)


def parse_files(files: Sequence[File], name: str, grid: Grid) -> ParsedFile:
    """One recording from any number of tables, COMTRADE records and zips of them."""
    bundle = read_bundle(files, name, grid)
    signals = join(bundle.blocks, name)
    if bundle.skipped:
        skipped = f"Left out, as no recording: {quoted(bundle.skipped)}."
        signals = replace(signals, notes=(*signals.notes, skipped))
    return ParsedFile(name, grid, signals, bundle.settings, bundle.corrections)


def inspect_recording(
    data: bytes, filename: str, grid: Grid, channels: Channels | None = None
) -> Inspection:
    """The inferred channel table. What is ambiguous comes back as questions, not as an error."""
    return parse_recording(data, filename, grid).inspect(channels)


def read_recording(
    data: bytes, filename: str, grid: Grid, channels: Channels | None = None
) -> Recording:
    """The recording in a CSV, TSV, xlsx, CFF or zip file, on the solved network `grid`."""
    return _answered(inspect_recording(data, filename, grid, channels))


def _answered(inspection: Inspection) -> Recording:
    if inspection.recording is None:
        raise FileError(
            questions_in_words(inspection.filename, inspection.questions, inspection.channels)
        )
    return inspection.recording


def questions_in_words(name: str, questions: Sequence[str], channels: Sequence[Channel]) -> str:
    lines = (f"{name} cannot be read without more to go on.", *questions)
    guesses = {c.station or c.name: c.guess for c in channels if c.guess is not None}
    pairs = [f"'{station}' is bus {bus}" for station, bus in guesses.items()]
    guessed = [f"At a guess, {listed(pairs, most=20)}."] * bool(pairs)
    return "\n".join((*lines, *guessed, _HOW_TO_ANSWER))


def channels_at(channels: FilePath | Channels | None) -> Channels | None:
    """The corrections in a channels file, if a path is given."""
    if isinstance(channels, str | os.PathLike):
        if Path(channels).is_dir():
            raise FileError(f"Cannot read {channels}: it is a folder, and not a channels file.")
        ((name, data),) = files_at([channels])
        return read_channels(data, name)
    return channels


def load_recording(
    source: Source, grid: Grid, channels: FilePath | Channels | None = None
) -> Recording:
    """Like `read_recording`, from the path of a file, a folder or a zip, or from several."""
    channels = channels_at(channels)
    paths = [Path(path) for path in ([source] if isinstance(source, str | os.PathLike) else source)]
    if not paths:
        raise FileError("Name at least one file of readings.")
    name = listed((path.absolute().name for path in paths), most=3)
    return _answered(parse_files(files_at(_with_halves(paths)), name, grid).inspect(channels))


def read_readings(
    source: Source, grid: Grid, channels: FilePath | Channels | None = None
) -> Readings:
    """The readings before and after the event in a file. `load_recording` also gives notes."""
    return load_recording(source, grid, channels).readings()


def _with_halves(paths: list[Path]) -> list[Path]:
    """Either half of a COMTRADE record brings the other from beside it."""
    found = dict.fromkeys(paths)
    for path in paths:
        if other := {".cfg": ".dat", ".dat": ".cfg"}.get(path.suffix.casefold()):
            spellings = (path.with_suffix(suffix) for suffix in (other, other.upper()))
            found |= dict.fromkeys([each for each in spellings if each.is_file()][:1])
    return list(found)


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
