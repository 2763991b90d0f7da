"""Which columns of a table tell the time, which say what a row is about, and which hold values."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from flier.sensing.recordings import times
from flier.sensing.recordings.cells import numbers
from flier.sensing.recordings.table import CellTable, Column, in_parts
from flier.sensing.recordings.vocabulary import BUS_WORDS, CIRCUIT_WORDS, FAR_WORDS, PARTS, words_of

SETTINGS = ("sigma", "model_error", "drift", "reference", "has_pmu", "model")

_TIME = {"time", "timestamp", "datetime", "t", "ts", "soc", "epoch", "utc", "seconds", "sec"}
_TIME |= {"zeit", "uhrzeit", "zeitstempel", "temps", "heure", "tiempo", "hora", "tempo", "ticks"}
_DATE = {"date", "datum", "fecha", "day"}
_COUNTER = {"frame", "sample", "index"}
_FRACTION = {"fracsec", "fraction", "ms", "msec", "millisecond", "milliseconds", "microseconds"}
_FRACTION |= {"us", "ns", "nanos", "nanosecond", "nanoseconds"}
_PLACE = {"station", "substation", "pmu", "device", "site", "location", "name", "id", "idcode"}
_SIGNAL = {"tag", "channel", "signal", "point", "measurement", "quantity", "variable", "type"}
_BRANCH = {"terminal", "line", "branch"}
_PHASE_NAME = re.compile(r"[abcrsty]|l[123]|\+|pos(itive)?", re.I)
_UNIT = {"unit", "units"}
_NAMING = {"number", "no", "nr", "num", "id", "name", "i", "index", "idx"}
_VALUE = {"value", "values", "val", "reading", "wert", "valeur", "valor"}


@dataclass(frozen=True)
class Roles:
    time: Column | None
    date: Column | None
    fraction: Column | None  # of a second, where it has its own column
    keys: tuple[Column, ...]  # in long layouts, what each row is about; the bus comes first
    values: tuple[Column, ...]
    settings: dict[str, Column]


def assign_roles(table: CellTable) -> Roles:
    settings = {"_".join(words_of(column.headings[0])): column for column in table.columns}
    settings = {name: settings[name] for name in SETTINGS if name in settings}
    columns = [column for column in table.columns if column not in settings.values()]
    plain = [c for c in columns if _names_no_signal(c)]
    keys = _keys(columns)
    plain = [column for column in plain if column not in keys]
    time = _time_column(plain, table, bool(keys))
    others = [column for column in plain if column is not time]
    date = _named([column for column in others if times.is_date(column.cells)], _DATE)
    fraction = next((c for c in others if _is_only(c, _FRACTION, _TIME | {"of", "second"})), None)
    taken = {time, date, fraction, *keys}
    values = tuple(part for column in columns if column not in taken for part in in_parts(column))
    return Roles(time, date, fraction, keys, values, settings)


def split_by_clock(table: CellTable) -> list[CellTable]:
    """Exports that were pasted side by side each keep their own time column."""
    columns = table.columns
    timing = [_tells_time(column, table.decimal_mark) for column in columns]
    phasors = [i for i, column in enumerate(columns) if column.meaning.quantity in PARTS]
    runs = [i for i in range(len(columns)) if timing[i] and not (i and timing[i - 1])]
    if len(runs) < 2 or not phasors or _keys(list(columns)):
        return [table]
    if phasors[0] < runs[0]:  # each time column follows its values
        runs = [0, *(i for i in range(1, len(columns)) if timing[i - 1] and not timing[i])]
    held = np.diff(np.searchsorted(phasors, [*runs, len(columns)]))
    starts = [start for start, count in zip(runs, held, strict=True) if count]
    tables = []
    for start, end in pairwise([0, *starts[1:], len(columns)]):
        own = columns[start:end]
        rows = np.any([np.strings.strip(column.cells) != "" for column in own], axis=0)
        kept = tuple(replace(column, cells=column.cells[rows]) for column in own)
        notes = () if start else table.notes
        tables.append(replace(table, columns=kept, lines=table.lines[rows], notes=notes))
    return tables


def _tells_time(column: Column, mark: str) -> bool:
    if column.meaning.quantity:
        return False
    if times.is_clock(column.cells) or times.is_date(column.cells):
        return True
    return _named([column], _TIME) is not None and _advances(column, mark)


def _advances(column: Column, mark: str) -> bool:
    values = numbers(column.cells[:1000], mark)[0]
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.any() and np.mean(steps >= 0) > 0.9)


def is_bus_column(column: Column) -> bool:
    return _is_only(column, {*BUS_WORDS, "from", "frombus"})


def key_kind(column: Column) -> str:
    """Which field of a terminal a key column holds, or ""."""
    words = set(words_of(column.headings[0]))
    if words & {*FAR_WORDS, "tobus"} and _is_only(column, {*BUS_WORDS, *FAR_WORDS, "tobus"}):
        return "to_bus"
    if _is_only(column, set(CIRCUIT_WORDS)):
        return "circuit"
    if words == {"phase"}:  # of a row, unless it holds angles
        is_named = all(_PHASE_NAME.fullmatch(cell.strip()) for cell in column.cells[:3].tolist())
        return "phase" if is_named else ""
    return "terminal" if _is_only(column, _BRANCH) else ""


def is_value_column(column: Column) -> bool:
    return _is_only(column, _VALUE)


def is_unit_column(column: Column) -> bool:
    return _is_only(column, _UNIT)


def _names_no_signal(column: Column) -> bool:
    unnamed = not column.meaning.quantity and column.meaning.bus is None
    return unnamed or _is_only(column, _TIME) or _is_numbered_time(column)


def _is_numbered_time(column: Column) -> bool:
    """Such as "Time Bus 4", over one of several clocks."""
    return not column.meaning.quantity and _named([column], _TIME) is not None


def _is_only(column: Column, vocabulary: set[str], beside: set[str] = _NAMING) -> bool:
    words = set(words_of(column.headings[0] or " ".join(column.headings)))
    return bool(words & vocabulary) and words <= vocabulary | beside


def _named(columns: list[Column], vocabulary: set[str]) -> Column | None:
    return next((c for c in columns if vocabulary.intersection(words_of(c.headings[0]))), None)


def _keys(columns: list[Column]) -> tuple[Column, ...]:
    parts = [column for column in columns if column.meaning.quantity in PARTS]
    parts = [column for column in parts if not key_kind(column)]
    if len({(column.meaning.bus, column.meaning.station) for column in parts}) > 2:
        return ()  # the headings already say where each column was measured
    buses = [column for column in columns if is_bus_column(column)]
    buses.sort(key=lambda column: "name" in words_of(column.name))
    places = [column for column in columns if _is_only(column, _PLACE) and column not in buses]
    places.sort(key=lambda column: set(words_of(column.name)) <= _NAMING)
    keys = (buses + places)[:1]
    further = [column for column in columns if key_kind(column)]
    if keys or any(key_kind(column) == "terminal" for column in further):
        keys += further
    if not parts and any(map(is_value_column, columns)):
        keys += [c for c in columns if _is_only(c, _SIGNAL) or is_unit_column(c)]
        if len(keys) > 1 and set(words_of(keys[0].name)) <= _NAMING:
            keys.append(keys.pop(0))
    return tuple(keys)


def _time_column(plain: list[Column], table: CellTable, has_keys: bool) -> Column | None:
    if any(column.meaning.moment == "after" for column in table.columns) and has_keys:
        return None
    for column in plain:
        if times.moments(column.cells) is not None:
            return column
    clocks = [column for column in plain if times.is_clock(column.cells)]
    if clocks:
        return _named(clocks, _TIME) or clocks[0]
    # A station may be called Tempo or May Day, so a heading with other words must prove itself.
    vocabulary = _TIME | _DATE | _FRACTION | _COUNTER | times.UNIT_WORDS
    likely = [c for c in plain if _is_only(c, vocabulary) or _advances(c, table.decimal_mark)]
    named = _named(likely, _TIME) or _named(likely, _DATE | _FRACTION) or _named(likely, _COUNTER)
    first = table.columns[0]
    if named is None and first in plain and (first in likely or _named([first], _TIME)):
        return first
    return named
