"""The user's corrections to the channel table, from a channels file or a mapping."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from flier.errors import FileError, FlierError
from flier.sensing.recordings.cells import number
from flier.sensing.recordings.labels import Meaning, meaning_of
from flier.sensing.recordings.rows import read_rows
from flier.sensing.recordings.signals import Signal
from flier.sensing.recordings.vocabulary import BUS_WORDS, CIRCUIT_WORDS, FAR_WORDS, PARTS, words_of
from flier.text import to_csv
from flier.wording import listed

_T = TypeVar("_T")

IGNORE = "ignore"
QUANTITIES = (*PARTS, "status", IGNORE)
MAGNITUDE_UNITS = ("pu", "kV-LL", "kV-LN", "V-LL", "V-LN", "kV-peak", "V-peak")
CURRENT_UNITS = ("pu", "A", "kA", "A-peak", "kA-peak")
ANGLE_UNITS = ("deg", "rad")
EVERY_CHANNEL = "*"

_NAME_WORDS = {"channel", "column", "tag", "station", "signal", "name", "pmu", "device"}
_IGNORE_WORDS = {IGNORE, "skip", "none", "unused"}
_ALWAYS_WRITTEN = ("bus", "quantity", "unit", "base_kv")
_PHASES = {"a": "a l1 r", "b": "b l2 s y", "c": "c l3 t", "1": "1 + pos positive"}
_SIGNS = {1: "1 + +1 out", -1: "-1 - in reversed"}
# A spreadsheet takes 18:2 for a time of day, and saves it as 18:02 or 18:02:00.
_WITH_CIRCUIT = re.compile(r"(.+?)\s*:\s*(\d{1,3})(?::00)?")
_HEAD_BYTES = 100_000
_LONGEST_PART = 12  # words, in a correction that gives only part of a channel's name


@dataclass(frozen=True)
class Correction:
    """Each field is None where the inferred value stands."""

    bus: int | str | None = None  # a number or a name
    quantity: str | None = None
    unit: str | None = None
    base_kv: float | None = None
    to_bus: int | str | None = None  # makes it the current into the branch to that bus
    circuit: int | None = None  # among parallel branches, in the network file's order
    phase: str | None = None  # "a", "b", "c", or "1" for the positive sequence
    sign: int | None = None  # 1 for a current counted into the branch, -1 into the bus

    def is_current(self, meaning: Meaning) -> bool:
        """Whether a channel that this corrects is a current's."""
        if self.to_bus is not None:
            return True
        return meaning.is_current and "V" not in (self.unit or "")

    def stated(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


def read_channels(data: bytes, filename: str) -> dict[str, Correction]:
    """A table with a `channel` column and any of Correction's fields."""
    rows = list(read_rows(data, filename, least_columns=2))
    headers = ((i, _header(row)) for i, (_, row) in enumerate(rows))
    start, header = next(((i, h) for i, h in headers if "channel" in h and len(h) > 1), (0, {}))
    if not header:
        raise FileError(
            f"{filename} is not a channels file. It needs a column 'channel', and at least one "
            "of 'bus', 'to_bus', 'quantity', 'unit' and 'base_kv'."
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
    stated = [correction.stated() for correction in corrections.values()]
    used = set(_ALWAYS_WRITTEN).union(*stated)
    header = [field.name for field in fields(Correction) if field.name in used]
    rows = (
        [name, *map(given.get, header)] for name, given in zip(corrections, stated, strict=True)
    )
    return to_csv([["channel", *header], *rows])


def _header(row: list[str]) -> dict[str, int]:
    header: dict[str, int] = {}
    for i, cell in enumerate(row):
        words = set(words_of(cell))
        if "kv" in words:
            header.setdefault("base_kv", i)
        elif words & FAR_WORDS or words == {"tobus"}:
            header.setdefault("to_bus", i)
        elif words & CIRCUIT_WORDS:
            header.setdefault("circuit", i)
        elif words in ({"phase"}, {"sign"}):
            header.setdefault(words.pop(), i)
        elif words & BUS_WORDS or words == {"from"}:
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
    names = [field.name for field in fields(Correction)]
    if unknown := set(cells) - set(names):
        raise FileError(f"{where}: give {listed(names, 'or')}, not '{unknown.pop()}'.")
    bus, quantity, unit = (cells.get(name, "") for name in ("bus", "quantity", "unit"))
    if bus.casefold() in _IGNORE_WORDS or quantity.casefold() in _IGNORE_WORDS:
        return Correction(quantity=IGNORE)
    to_bus, circuit, phase, sign = (cells.get(name, "") for name in names[4:])
    if match := _WITH_CIRCUIT.fullmatch(to_bus):
        to_bus, circuit = match[1], circuit or match[2]
    return Correction(
        bus=_bus(bus) if bus else None,
        quantity=_quantity(quantity, bool(to_bus), where) if quantity else None,
        unit=_unit(unit, where) if unit else None,
        base_kv=_base_kv(cells["base_kv"], where) if cells.get("base_kv") else None,
        to_bus=_bus(to_bus) if to_bus else None,
        circuit=_circuit(circuit, where) if circuit else None,
        phase=_choice(phase, _PHASES, f"{where}: the phase") if phase else None,
        sign=_choice(sign, _SIGNS, f"{where}: the sign") if sign else None,
    )


def _choice(text: str, spellings: Mapping[_T, str], what: str) -> _T:
    word = text.casefold().lstrip("'").replace("−", "-").removesuffix(".0")
    for value, words in spellings.items():
        if word in words.split():
            return value
    raise FileError(f"{what} is {listed(spellings, 'or')}, not '{text}'.")


def _circuit(text: str, where: str) -> int:
    value = _bus(text)
    if not isinstance(value, int) or value < 1:
        raise FileError(f"{where}: the circuit is a whole number from 1, not '{text}'.")
    return value


def _bus(text: str) -> int | str:
    value = number(text)
    return int(value) if value is not None and abs(value) < 1e15 and value % 1 == 0 else text


def _quantity(text: str, has_to_bus: bool, where: str) -> str | None:
    meaning = meaning_of(text)
    if not meaning.quantity:
        raise FileError(f"{where}: the quantity '{text}' is not one of {', '.join(QUANTITIES)}.")
    if meaning.is_current:
        return (meaning.part or None) if has_to_bus else IGNORE
    return meaning.quantity if meaning.quantity in QUANTITIES else IGNORE


def _unit(text: str, where: str) -> str:
    spelled = re.sub(r"(?i)^\s*([va])\b", r"[\1]", text)
    if unit := meaning_of(spelled).full_unit:
        return unit
    units = ", ".join(dict.fromkeys(MAGNITUDE_UNITS + CURRENT_UNITS + ANGLE_UNITS))
    raise FileError(f"{where}: the unit '{text}' is not one of {units}.")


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
            given = corrections[name]
            if signal.meaning.is_current and name not in (EVERY_CHANNEL, signal.name):
                given = _at_its_end(given, name, {n: corrections[n] for n in names}, signal)
            correction = _overlaid(correction, given, signal, name == signal.name)
        used.update(names)
        matched.append(correction)
    return matched, [name for name in corrections if name not in used]


def _at_its_end(
    given: Correction, name: str, matched: Mapping[str, Correction], signal: Signal
) -> Correction:
    """Of two stations in a current's name, the second is at the far end."""
    text = f" {' '.join(words_of(signal.name))} "

    def start(station: str) -> int:
        return text.find(f" {' '.join(words_of(station))} ")

    follows = any(
        other.bus not in (None, given.bus) and 0 <= start(n) <= start(name) - len(n)
        for n, other in matched.items()
        if n not in (EVERY_CHANNEL, signal.name)
    )
    is_far = follows or words_of(name)[-2:] == ("bus", str(signal.meaning.to_bus))
    return Correction(to_bus=given.bus) if is_far and given.to_bus is None else given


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
    if not is_exact and signal.meaning.subject == "voltage":
        stated.pop("to_bus", None)
    if new.unit and not is_exact:  # a station's "kV" is not meant for its angles or currents
        is_current = signal.meaning.is_current or "to_bus" in stated or base.to_bus is not None
        fitting = CURRENT_UNITS if is_current else MAGNITUDE_UNITS
        if not any(
            u.startswith(new.unit) for u in (ANGLE_UNITS if quantity == "angle" else fitting)
        ):
            del stated["unit"]
    return replace(base, **stated)
