"""The user's corrections to the channel table, from a channels file or a mapping."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

from flier.errors import FileError, FlierError
from flier.sensing.recordings.cells import number
from flier.sensing.recordings.labels import BUS_WORDS, meaning_of, words_of
from flier.sensing.recordings.roles import VOLTAGE_PARTS
from flier.sensing.recordings.rows import read_rows
from flier.sensing.recordings.signals import Signal
from flier.text import to_csv

IGNORE = "ignore"
QUANTITIES = (*VOLTAGE_PARTS, "status", IGNORE)
MAGNITUDE_UNITS = ("pu", "kV-LL", "kV-LN", "V-LL", "V-LN")
ANGLE_UNITS = ("deg", "rad")
EVERY_CHANNEL = "*"

_NAME_WORDS = {"channel", "column", "tag", "station", "signal", "name", "pmu", "device"}
_IGNORE_WORDS = {IGNORE, "skip", "none", "unused"}
_HEAD_BYTES = 100_000
_LONGEST_PART = 12  # words, in a correction that gives only part of a channel's name


@dataclass(frozen=True)
class Correction:
    """Each field is None where the inferred value stands."""

    bus: int | str | None = None  # a number or a name
    quantity: str | None = None
    unit: str | None = None
    base_kv: float | None = None

    def stated(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


def read_channels(data: bytes, filename: str) -> dict[str, Correction]:
    """A table with a `channel` column and any of `bus`, `quantity`, `unit` and `base_kv`."""
    rows = list(read_rows(data, filename, least_columns=2))
    headers = ((i, _header(row)) for i, (_, row) in enumerate(rows))
    start, header = next(((i, h) for i, h in headers if "channel" in h and len(h) > 1), (0, {}))
    if not header:
        raise FileError(
            f"{filename} is not a channels file. It needs a column 'channel', and at least one "
            "of 'bus', 'quantity', 'unit' and 'base_kv'."
        )
    corrections: dict[str, Correction] = {}
    for line, row in rows[start + 1 :]:
        cells = {field: row[i].strip() for field, i in header.items() if i < len(row)}
        name = re.sub(r"^'(?=[-=+@])", "", cells.pop("channel", ""))  # as `to_csv` guards it
        correction = _correction(cells, f"{filename}, line {line}")
        if name and correction.stated() and corrections.setdefault(name, correction) != correction:
            raise FileError(f"{filename}, line {line}: '{name}' is listed twice, differently.")
    if not corrections:
        raise FileError(f"{filename} lists no channels.")
    return corrections


def is_channels_file(data: bytes) -> bool:
    """Whether a file starts with a channels file's columns, and no others."""
    try:
        _, row = next(read_rows(data[:_HEAD_BYTES], "", least_columns=2), (0, []))
    except FlierError:
        return False
    header = _header(row)
    return "channel" in header and 1 < len(header) == sum(map(bool, row))


def channels_csv(corrections: Mapping[str, Correction]) -> str:
    """A channels file that reads back to these corrections."""
    header = ["channel", *(field.name for field in fields(Correction))]
    return to_csv([header, *([name, *astuple(given)] for name, given in corrections.items())])


def _header(row: list[str]) -> dict[str, int]:
    header: dict[str, int] = {}
    for i, cell in enumerate(row):
        words = set(words_of(cell))
        if "kv" in words:
            header.setdefault("base_kv", i)
        elif words & BUS_WORDS:
            header.setdefault("bus", i)
        elif words & {"unit", "units"}:
            header.setdefault("unit", i)
        elif "quantity" in words:
            header.setdefault("quantity", i)
        elif words == {"channel"} or (words & _NAME_WORDS and "channel" not in header):
            header["channel"] = i
    return header


def checked_corrections(channels: Mapping[str, Any]) -> dict[str, Correction]:
    """From a mapping of channel to a bus, to "ignore", or to a dict of Correction's fields."""
    if not isinstance(channels, Mapping):
        raise FileError("Channels must be a file, or a mapping from channel names to buses.")
    checked = {}
    for name, value in channels.items():
        given = value.stated() if isinstance(value, Correction) else value
        given = given if isinstance(given, Mapping) else {"bus": given}
        cells = {key: "" if cell is None else str(cell).strip() for key, cell in given.items()}
        checked[str(name)] = _correction(cells, f"Channel '{name}'")
    return checked


def _correction(cells: Mapping[str, str], where: str) -> Correction:
    if unknown := set(cells) - {field.name for field in fields(Correction)}:
        raise FileError(f"{where}: give bus, quantity, unit or base_kv, not '{unknown.pop()}'.")
    bus, quantity, unit = (cells.get(name, "") for name in ("bus", "quantity", "unit"))
    if bus.casefold() in _IGNORE_WORDS or quantity.casefold() in _IGNORE_WORDS:
        return Correction(quantity=IGNORE)
    return Correction(
        bus=_bus(bus) if bus else None,
        quantity=_quantity(quantity, where) if quantity else None,
        unit=_unit(unit, where) if unit else None,
        base_kv=_base_kv(cells["base_kv"], where) if cells.get("base_kv") else None,
    )


def _bus(text: str) -> int | str:
    value = number(text)
    return int(value) if value is not None and abs(value) < 1e15 and value % 1 == 0 else text


def _quantity(text: str, where: str) -> str:
    quantity = meaning_of(text).quantity
    if not quantity:
        raise FileError(f"{where}: the quantity '{text}' is not one of {', '.join(QUANTITIES)}.")
    return quantity if quantity in QUANTITIES else IGNORE


def _unit(text: str, where: str) -> str:
    meaning = meaning_of(text)
    unit = meaning.unit or ("V" if words_of(text)[:1] == ("v",) else "")
    if not unit:
        units = ", ".join(MAGNITUDE_UNITS + ANGLE_UNITS)
        raise FileError(f"{where}: the unit '{text}' is not one of {units}.")
    return f"{unit}-{meaning.connection}" if meaning.connection and "V" in unit else unit


def _base_kv(text: str, where: str) -> float:
    value = number(text)
    if value is None or not 0 < value < math.inf:
        raise FileError(f"{where}: base_kv must be a number above 0, not '{text}'.")
    return value


def match_corrections(
    signals: Sequence[Signal], corrections: Mapping[str, Correction]
) -> tuple[list[Correction], list[str]]:
    """Each signal's correction, and the names that matched nothing.

    A name is a whole channel's, or else a run of words such as a station. Longer names win.
    """
    whole = {EVERY_CHANNEL, *(signal.name for signal in signals)}
    by_words = {words_of(name): name for name in corrections if name not in whole}
    used, matched = set(), []
    for signal in signals:
        names = [EVERY_CHANNEL] if EVERY_CHANNEL in corrections else []
        if by_words:
            names += [by_words[run] for run in _runs(signal) if run in by_words]
        if signal.name in corrections:
            names.append(signal.name)
        correction = Correction()
        for name in names:
            correction = _overlaid(correction, corrections[name], signal, name == signal.name)
        used.update(names)
        matched.append(correction)
    return matched, [name for name in corrections if name not in used]


def _runs(signal: Signal) -> list[tuple[str, ...]]:
    runs = []
    for words in map(words_of, (*signal.aliases, signal.name)):
        runs += [
            words[start : start + size]
            for size in range(1, _LONGEST_PART + 1)
            for start in range(len(words) - size + 1)
        ]
        runs.append(words)
    # A bare number is in too many names by chance: it must be the whole key, or the bus.
    runs = [run for run in runs if not "".join(run).isdecimal()]
    runs += [words_of(signal.key), words_of(signal.name), (str(signal.meaning.bus),)]
    return sorted(filter(None, runs), key=len)


def _overlaid(base: Correction, new: Correction, signal: Signal, is_exact: bool) -> Correction:
    stated = new.stated()
    quantity = new.quantity or base.quantity or signal.meaning.quantity
    if new.unit and not is_exact and (new.unit in ANGLE_UNITS) != (quantity == "angle"):
        del stated["unit"]  # a station's "kV" is not meant for its angles
    return replace(base, **stated)
