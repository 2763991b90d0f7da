"""COMTRADE (IEEE C37.111, 1991 to 2013) with phasor channels: the data, as signals."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flier.arrays import Floats, Ints
from flier.errors import FileError
from flier.sensing.recordings import limits
from flier.sensing.recordings.cells import number
from flier.sensing.recordings.comtrade_config import Analog, Config, read_config
from flier.sensing.recordings.labels import Meaning, combined, meaning_of
from flier.sensing.recordings.signals import Signal, Signals
from flier.sensing.recordings.sources import named_after
from flier.sensing.recordings.table import tidy
from flier.text import decode

_SECTION = re.compile(
    rb"--- *file type *: *(\w+)(?: +(\w+))? *(?:: *(\d{1,12}))? *---[ \t]*(?:\r\n|\r|\n)", re.I
)
_PART = {"m": "magnitude", "a": "angle", "r": "real", "i": "imaginary"}
_PHASE = {"p": "1", "+": "1", "-": "2"}
_NO_STAMP = 0xFFFFFFFF
_MISSING = {"ASCII": 99999, "BINARY": -(2**15), "BINARY32": -(2**31)}
_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_SAMPLES_A_CYCLE = 4.5  # no PMU reports this often


def is_combined(data: bytes) -> bool:
    """Whether this is a CFF file, which holds the configuration and the data."""
    return bool(re.match(r"\s*--- *file type *: *cfg", decode(data[:200]), re.I))


def read_combined(data: bytes, filename: str) -> Signals:
    if not _SECTION.search(data, 0, 200):  # an editor has saved it as UTF-16
        data = decode(data).encode()
    config = None
    marks = _SECTION.finditer(data)
    mark = next(marks, None)
    while mark and mark[1].lower() != b"dat":
        following = next(marks, None)
        if mark[1].lower() == b"cfg":
            text = decode(data[mark.end() : following.start() if following else None])
            config = read_config(text, filename, first_line=2)
        mark = following
    if config is None or mark is None:
        raise FileError(f"{filename} is cut short: it has no DAT section.")
    end = mark.end() + int(mark[3]) if mark[3] and config.data_type != "ASCII" else None
    lines_before = len(data[: mark.end()].splitlines())
    return _signals(config, data[mark.end() : end], filename, lines_before)


def read_pair(config: bytes, config_name: str, data: bytes, data_name: str) -> Signals:
    return _signals(read_config(decode(config), config_name), data, data_name, 0)


def _signals(config: Config, data: bytes, filename: str, lines_before: int) -> Signals:
    items = list(_analog_signals(config))
    _check_for_phasors(config, items, filename)
    width = len(config.analogs) + len(config.digitals)
    limits.check_limit(config.samples, limits.MAX_FRAMES, "frames", filename)
    limits.check_limit(config.samples * width, limits.MAX_CELLS, "frames × channels", filename)
    if config.data_type == "ASCII":
        stamps, raw, bits = _ascii(config, decode(data), filename, lines_before)
    else:
        stamps, raw, bits = _binary(config, data, filename)
    if len(raw) < max(config.samples, 2) or (config.samples and len(raw) > config.samples):
        cause = "is cut short" if len(raw) < max(config.samples, 2) else "is not the right data"
        raise FileError(
            f"{filename} {cause}: it has {len(raw):,} records, and the configuration says "
            f"{config.samples:,}."
        )
    gains, offsets = np.array([(a.gain, a.offset) for a in config.analogs]).T
    raw[raw == _MISSING.get(config.data_type, np.nan)] = np.nan
    with np.errstate(all="ignore"):
        values = raw * gains + offsets
    values[~(np.abs(values) < 1e30)] = np.nan
    statuses = dict(_status_words(config, bits))
    items += [
        Signal(name, replace(meaning_of(name), subject="", part="status")) for name in statuses
    ]
    values = np.column_stack([values, *statuses.values()])
    times_s, rows = np.unique(np.round(_times_s(config, stamps, filename), 6), return_index=True)
    notes = (f"Repeated records count once ({len(raw) - len(rows):,}).",) * (len(rows) < len(raw))
    signals = Signals(
        times_s - times_s[0], _unique(items), values[rows], notes, config.start_s + times_s[0]
    )
    return named_after(signals, config.station)


def _analog_signals(config: Config) -> Iterator[Signal]:
    """A phasor is two channels, often of one name, that the phase field tells apart."""
    repeats = Counter(analog.name for analog in config.analogs)
    last = Meaning()
    for analog in config.analogs:
        meaning = _meaning(analog)
        if meaning.part == "angle" and not meaning.subject and last.part == "magnitude":
            meaning = replace(meaning, subject=last.subject)
        told_apart = repeats[analog.name] > 1 or not analog.name
        name = tidy(f"{analog.name} {analog.component} {analog.phase * told_apart}")
        yield Signal(name, meaning, aliases=(analog.name,))
        last = meaning


def _meaning(analog: Analog) -> Meaning:
    unit = meaning_of(f"[{analog.unit}]")
    is_angle = unit.unit in ("deg", "rad")
    field = analog.phase.casefold()
    has_part = len(field) == 2 and field[1] in _PART and (field[1] != "a" or not unit.subject)
    phase = field[0] if has_part else field
    said = meaning_of(f"{analog.name} {analog.component}")
    stated = Meaning(
        subject=unit.subject or ("other" if analog.unit and not unit.unit else ""),
        part="angle" if is_angle else _PART[field[1]] if has_part else "",
        unit=unit.unit,
    )
    meaning = combined([stated, said])
    if unit.subject:
        meaning = replace(meaning, subject=unit.subject)
    # Some writers mark every phasor P, so a phase in the name counts first.
    return replace(meaning, phase=said.phase or _PHASE.get(phase, phase))


def _unique(items: list[Signal]) -> tuple[Signal, ...]:
    repeats = Counter(item.name for item in items)
    return tuple(
        item if repeats[item.name] == 1 else replace(item, name=f"{item.name} (channel {i + 1})")
        for i, item in enumerate(items)
    )


def _check_for_phasors(config: Config, items: list[Signal], filename: str) -> None:
    if any(item.meaning.quantity in ("angle", "imaginary") for item in items):
        return
    rate = max((rate for rate, _ in config.rates), default=0)
    if not rate or rate > _SAMPLES_A_CYCLE * config.frequency_hz:
        speed = f", at {rate:g} samples a second" if rate else ""
        raise FileError(
            f"{filename} is a point-on-wave record: it holds waveforms{speed}, and no phasors. "
            "Export the PMU's phasors for some seconds on each side of the event."
        )
    raise FileError(f"{filename} has no phasors: none of its analog channels is an angle.")


def _ascii(
    config: Config, text: str, filename: str, lines_before: int
) -> tuple[Floats, Floats, Ints]:
    analogs = len(config.analogs)
    width = 2 + analogs + len(config.digitals)
    limits.check_limit(text.count("\n"), 2 * limits.MAX_FRAMES, "lines", filename)
    rows = []
    for place, line in enumerate(text.rstrip("\x1a\0 \n").split("\n"), start=lines_before + 1):
        if not line.strip(",;\t "):
            continue
        separator = next((mark for mark in "\t;" if mark in line), ",")
        cells = (line if separator == "," else line.replace(",", ".")).split(separator, width)
        if len(cells) < width or "".join(cells[width:]).strip(",;\t "):
            raise FileError(
                f"{filename}, line {place}: the record has {line.count(separator) + 1} values, "
                f"and the configuration calls for {width}."
            )
        try:
            rows.append(np.array(list(map(float, cells[:width]))))
        except ValueError:
            values = [number(cell.strip(' "')) for cell in cells[:width]]
            if None in values:
                raise FileError(f"{filename}, line {place}: a value is not a number.") from None
            rows.append(np.array(values, dtype=float))
        limits.check_limit(len(rows) * width, limits.MAX_CELLS, "cells", filename)
    table = np.array(rows).reshape(len(rows), width)
    return table[:, 1], table[:, 2 : 2 + analogs], (table[:, 2 + analogs :] == 1).astype(np.uint8)


def _binary(config: Config, data: bytes, filename: str) -> tuple[Floats, Floats, Ints]:
    record = np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", _TYPES[config.data_type], (len(config.analogs),)),
            ("digital", "u1", (2 * -(-len(config.digitals) // 16),)),
        ]
    )
    count = -(-len(data.rstrip(b"\x1a\r\n")) // record.itemsize)  # some writers end with these
    count = max(count, min(config.samples, len(data) // record.itemsize))
    if count * record.itemsize > len(data):
        raise FileError(
            f"{filename} is cut short in record {count:,}, or its records do not have the "
            f"{record.itemsize} bytes that the configuration calls for."
        )
    width = len(config.analogs) + len(config.digitals)
    limits.check_limit(count * width, limits.MAX_CELLS, "frames × channels", filename)
    records = np.frombuffer(data, record, count)
    stamps = np.where(records["stamp"] == _NO_STAMP, np.nan, records["stamp"])
    bits = np.unpackbits(records["digital"], axis=1, bitorder="little")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return stamps, records["analog"].astype(float), bits


def _times_s(config: Config, stamps: Floats, filename: str) -> Floats:
    """The records' own stamps show lost frames, which a stated rate cannot."""
    by_stamp = stamps * config.stamp_s
    if np.all(np.abs(by_stamp) < 1e9) and np.mean(np.diff(by_stamp) > 0) > 0.5:
        return by_stamp
    if not config.rates:
        known = np.abs(by_stamp) < 1e9
        raise FileError(
            f"{filename}, record {known.argmin() + 1}: the time stamp is missing or does not "
            "advance, and the configuration gives no rate."
        )
    ends = np.array([end for _, end in config.rates])
    part = np.minimum(np.searchsorted(ends, np.arange(2, len(stamps) + 1)), len(ends) - 1)
    steps_s = 1 / np.array([rate for rate, _ in config.rates])[part]
    return np.concatenate([[0.0], np.cumsum(steps_s)])


def _status_words(config: Config, bits: Ints) -> Iterator[tuple[str, Floats]]:
    """The schema for phasor data spreads each PMU's STAT word over digitals S0 to SF."""
    for first, (name, phase) in enumerate(config.digitals):
        word = config.digitals[first : first + 16]
        if phase.upper() == "S0" and len(word) == 16 and word[-1][1].upper() in ("SF", "S15"):
            station = re.sub(r"(?i)[:_ ]*(trg\d|s0)$", "", name)
            yield tidy(f"{station} status"), bits[:, first : first + 16] @ 2.0 ** np.arange(16)
