"""Which columns of a table tell the time, which say what a row is about, and which hold values."""

from dataclasses import dataclass

import numpy as np

from flier.sensing.recordings import times
from flier.sensing.recordings.cells import numbers
from flier.sensing.recordings.table import Column, Table
from flier.sensing.recordings.vocabulary import BUS_WORDS, CIRCUIT_WORDS, FAR_WORDS, PARTS, words_of

SETTINGS = ("sigma", "model_error", "drift", "reference", "has_pmu", "model")

_TIME = {"time", "timestamp", "datetime", "t", "ts", "soc", "epoch", "utc", "seconds", "sec"}
_TIME |= {"zeit", "uhrzeit", "zeitstempel", "temps", "heure", "tiempo", "hora", "tempo", "ticks"}
_DATE = {"date", "datum", "fecha", "day"}
_COUNTER = {"frame", "sample", "index"}
_FRACTION = {"fracsec", "fraction", "ms", "msec", "millisecond", "milliseconds", "microseconds"}
_PLACE = {"station", "substation", "pmu", "device", "site", "location", "name", "id", "idcode"}
_SIGNAL = {"tag", "channel", "signal", "point", "measurement", "quantity", "variable", "type"}
_BRANCH = {"terminal", "line", "branch"}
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


def assign_roles(table: Table) -> Roles:
    settings = {"_".join(words_of(column.headings[0])): column for column in table.columns}
    settings = {name: settings[name] for name in SETTINGS if name in settings}
    columns = [column for column in table.columns if column not in settings.values()]
    plain = [c for c in columns if _names_no_signal(c)]
    keys = _keys(columns)
    plain = [column for column in plain if column not in keys]
    time = _time_column(plain, table, bool(keys))
    others = [column for column in plain if column is not time]
    date, fraction = _named(others, _DATE), _named(others, _FRACTION)
    taken = {time, date, fraction, *keys}
    values = tuple(column for column in columns if column not in taken)
    return Roles(time, date, fraction, keys, values, settings)


def is_bus_column(column: Column) -> bool:
    return _is_only(column, {*BUS_WORDS, "from", "frombus"})


def key_kind(column: Column) -> str:
    """Which field of a terminal a key column holds, or ""."""
    words = set(words_of(column.headings[0]))
    if words & {*FAR_WORDS, "tobus"} and _is_only(column, {*BUS_WORDS, *FAR_WORDS, "tobus"}):
        return "to_bus"
    if _is_only(column, set(CIRCUIT_WORDS)):
        return "circuit"
    if words == {"phase"} and all(len(cell) < 9 for cell in column.cells[:20].tolist()):
        return (
            "phase"
            if any(
                cell[:1].isalpha() and cell.casefold() not in ("nan", "na")
                for cell in column.cells[:3].tolist()
            )
            else ""
        )
    return "terminal" if _is_only(column, _BRANCH) else ""


def is_value_column(column: Column) -> bool:
    return _is_only(column, _VALUE)


def is_unit_column(column: Column) -> bool:
    return _is_only(column, _UNIT)


def _names_no_signal(column: Column) -> bool:
    unnamed = not column.meaning.quantity and column.meaning.bus is None
    return unnamed or _is_only(column, _TIME)


def _is_only(column: Column, vocabulary: set[str]) -> bool:
    words = set(words_of(column.headings[0] or " ".join(column.headings)))
    return bool(words & vocabulary) and words <= vocabulary | _NAMING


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


def _time_column(plain: list[Column], table: Table, has_keys: bool) -> Column | None:
    if any(column.meaning.moment == "after" for column in table.columns) and has_keys:
        return None
    for column in plain:
        if times.moments(column.cells) is not None:
            return column
    clocks = [column for column in plain if times.is_clock(column.cells)]
    named = _named(clocks, _TIME) or next(iter(clocks), None) or _named(plain, _TIME)
    named = named or _named(plain, _DATE | _FRACTION) or _named(plain, _COUNTER)
    if named is None and table.columns[0] in plain:
        steps = np.diff(numbers(table.columns[0].cells, table.decimal_mark)[0])
        if len(steps) and np.mean(steps >= 0) > 0.9:
            return table.columns[0]
    return named
