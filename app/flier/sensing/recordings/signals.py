"""Any layout, wide or long, snapshot or series, as one array of frames by signals."""

from dataclasses import dataclass, replace

import numpy as np

from flier.arrays import Flags, Floats, Ints
from flier.errors import FileError
from flier.sensing.recordings import limits, times
from flier.sensing.recordings.cells import numbers
from flier.sensing.recordings.keys import Key, read_keys
from flier.sensing.recordings.labels import Meaning, combined
from flier.sensing.recordings.limits import check_limit
from flier.sensing.recordings.roles import (
    Roles,
    is_value_column,
)
from flier.sensing.recordings.status import status_words
from flier.sensing.recordings.table import CellTable, Column, skipped_note, tidy
from flier.sensing.recordings.vocabulary import PARTS

_MOMENTS = ("before", "after")
_LOST_VALUE_MARKS = (-999, -9999, -99999, 9999)
_FLAWED_SHARE = 0.2  # beyond this, flaws are a misreading of the file and not a few bad rows


@dataclass(frozen=True)
class Signal:
    name: str
    meaning: Meaning
    key: str = ""  # in a long layout, the text that names the signal's rows
    aliases: tuple[str, ...] = ()  # other labels by which a correction may name it
    source: str = ""  # which of several files it is in


@dataclass(frozen=True, eq=False)
class Signals:
    times_s: Floats  # increasing from 0
    items: tuple[Signal, ...]
    values: Floats  # (frames, signals) as written, NaN in the gaps
    notes: tuple[str, ...]
    start_s: float = 0.0  # the first frame's own stamp


@dataclass(frozen=True, eq=False)
class _Rows:
    """Where each usable row of the table belongs."""

    index: Ints
    frame: Ints
    key: Ints


def read_signals(table: CellTable, roles: Roles) -> Signals:
    notes = list(table.notes)
    keys, key_of_row = read_keys(table, roles)
    groups = _value_groups(table, roles)
    row_time, origin_s = _row_times(table, roles, len(groups[0]) == 2, notes)
    index = np.flatnonzero(np.isfinite(row_time) & (key_of_row >= 0))
    if not len(index):
        raise FileError(f"{table.filename} has no row with both a time and a bus.")
    if len(index) < len(row_time):
        lost = np.delete(table.lines, index).tolist()
        notes.append(skipped_note(lost, "no time, or nothing that names a bus"))
    stamps, frame = times.frames_of(row_time[index], key_of_row[index])
    if len(groups[0]) == 2:
        stamps = np.array([0.0, 1.0])
    if len(stamps) < 2:
        raise FileError(
            f"{table.filename} holds one moment only. It needs a time column, or the columns "
            "vm_before, va_before, vm_after and va_after."
        )
    count = len(keys) * len(groups)
    check_limit(len(stamps), limits.MAX_FRAMES, "frames", table.filename)
    check_limit(count, limits.MAX_CHANNELS, "channels", table.filename)
    check_limit(len(stamps) * count, limits.MAX_CELLS, "frames × channels", table.filename)
    rows = _Rows(index, frame, key_of_row[index])
    values = _values(table, groups, rows, (len(stamps), len(keys)), notes)
    items = tuple(_signal(key, group) for key in keys for group in groups)
    kept = _meant(items, values, len(groups)) if roles.keys else list(range(len(items)))
    if len(kept) < len(items):
        items, values = tuple(items[i] for i in kept), values[:, kept]
    return Signals(stamps - stamps[0], items, values, tuple(notes), origin_s + stamps[0])


def _meant(items: tuple[Signal, ...], values: Floats, per_key: int) -> list[int]:
    """A bus's rows leave the current columns empty, and a terminal's may repeat the voltage."""
    filled = np.isfinite(values).any(axis=0)
    if not any(item.meaning.is_current for item in items):
        return list(range(len(items)))
    kept, seen = [], set()
    for i in np.flatnonzero(filled).tolist():
        meaning = items[i].meaning
        is_voltage = meaning.subject == "voltage"
        place = (meaning.bus or items[i].key, meaning.phase, meaning.quantity, i % per_key)
        if not (is_voltage and place in seen):
            kept.append(i)
        if is_voltage and per_key > 1:
            seen.add(place)
    return kept or [0]


def _signal(key: Key, group: tuple[Column, ...]) -> Signal:
    (place, text, where), column = key, group[0]
    aliases = tuple(heading for member in group for heading in member.headings if heading)
    if not place:
        return Signal(column.name, column.meaning, "", aliases)
    what = replace(column.meaning, bus=None, to_bus=None, circuit=None, station="")
    if is_value_column(column):
        return Signal(f"{place} {what.part}".strip(), combined([what, where]), text, aliases)
    name = ", ".join(member.name for member in group)
    meaning = combined([what, replace(where, subject="", part="", unit="", moment="")])
    if not meaning.subject and where.subject in ("voltage", "current"):
        meaning = replace(meaning, subject=where.subject if what.quantity else "")
    if meaning.subject == "voltage":
        meaning = replace(meaning, to_bus=None, circuit=None)
    return Signal(f"{place}: {name}", meaning, text, aliases)


def _value_groups(table: CellTable, roles: Roles) -> list[tuple[Column, ...]]:
    """Each value column alone, or in a snapshot each 'before' column with its 'after'."""
    columns = [column for column in roles.values if column.meaning.moment != "estimate"]
    if not columns:
        raise FileError(f"{table.filename} has no columns of voltage readings.")
    timed = [c for c in columns if c.meaning.moment in _MOMENTS]
    if roles.time is not None or not timed:
        return [(column,) for column in columns]
    pairs: dict[Meaning, dict[str, Column]] = {}
    for column in timed:
        pair = pairs.setdefault(_timeless(column.meaning), {})
        if pair.setdefault(column.meaning.moment, column) is not column:
            twin = pair[column.meaning.moment].name
            raise FileError(f"{table.filename}: '{twin}' and '{column.name}' say the same thing.")
    groups: list[tuple[Column, ...]] = []
    for meaning, pair in pairs.items():
        if len(pair) == 2:
            groups.append(_paired(table, pair["before"], pair["after"]))
        elif meaning.quantity in PARTS:
            ((moment, column),) = pair.items()
            other = _MOMENTS[moment == "before"]
            raise FileError(f"{table.filename}: '{column.name}' has no matching '{other}' column.")
    if not groups:
        raise FileError(f"{table.filename} has no pair of 'before' and 'after' columns.")
    return groups + [(c, c) for c in columns if c not in timed]


def _timeless(meaning: Meaning) -> Meaning:
    """What a 'before' column shares with its 'after'."""
    subject = "current" * meaning.is_current
    return replace(
        meaning, subject=subject, part=meaning.quantity, moment="", unit="", connection=""
    )


def _paired(table: CellTable, before: Column, after: Column) -> tuple[Column, Column]:
    if len({before.meaning.unit, after.meaning.unit} - {""}) > 1:
        raise FileError(
            f"{table.filename}: '{before.name}' and '{after.name}' must be in the same unit."
        )
    return replace(before, meaning=combined([before.meaning, after.meaning])), after


def _row_times(
    table: CellTable, roles: Roles, is_paired: bool, notes: list[str]
) -> tuple[Floats, float]:
    count = len(table.lines)
    if roles.time is None:
        if is_paired or roles.keys:
            return np.zeros(count), 0.0
        if count > 2:
            rate = times.USUAL_FRAMES_PER_S
            notes.append(f"There is no time column, so rows are taken as {rate} frames a second.")
        return np.arange(count) / times.USUAL_FRAMES_PER_S, 0.0
    if (moments := times.moments(roles.time.cells)) is not None:
        return moments, 0.0
    dates = roles.date.cells if roles.date else None
    heading = " ".join(roles.time.headings)
    seconds, origin_s = times.seconds(roles.time.cells, heading, table.decimal_mark, dates)
    unread = np.flatnonzero(np.isnan(seconds))
    if len(unread) > max(1, _FLAWED_SHARE * count) or len(unread) == count:
        cell = tidy(roles.time.cells[unread[0]])
        raise table.error(unread[0], f"'{cell}' in the column '{roles.time.name}' is not a time.")
    if roles.fraction and np.all(np.nan_to_num(seconds) % 1 == 0):
        seconds = seconds + _fraction_s(roles.fraction, table.decimal_mark)
    if not roles.keys:
        seconds = _spread_coarse_stamps(seconds, roles, notes)
        if np.any(np.diff(seconds) < 0):
            notes.append("Frames were out of order, and have been sorted by time.")
    return seconds, origin_s


def _fraction_s(column: Column, mark: str) -> Floats:
    values, _ = numbers(column.cells, mark)
    largest = np.nan_to_num(values).max()
    time_base = next((base for base in (1, 1e3, 1e6, 2.0**24) if largest < base), 1e9)
    return values * (times.unit_s(column.name) or 1 / time_base)


def _spread_coarse_stamps(seconds: Floats, roles: Roles, notes: list[str]) -> Floats:
    """Spreadsheets drop fractions of a second, so that different frames share one stamp."""
    shared = np.diff(seconds) == 0
    if len(seconds) < 10 or shared.mean() < 0.4 or np.any(np.diff(seconds) < 0):
        return seconds
    differs = np.zeros(len(shared), dtype=bool)
    for column in roles.values[:20]:
        if column.meaning.quantity in PARTS:
            differs |= column.cells[1:] != column.cells[:-1]
    named = {(c.meaning.bus, c.meaning.station) for c in roles.values if c.meaning.quantity}
    if differs[shared].mean() < 0.5 or len(named) < 2:
        return seconds
    stamps, first, which, counts = np.unique(
        seconds, return_index=True, return_inverse=True, return_counts=True
    )
    steps = np.diff(stamps[np.isfinite(stamps)])
    step = np.median(steps) if len(steps) else counts.max() / times.USUAL_FRAMES_PER_S
    place = np.arange(len(seconds)) - first[which] + (which == 0) * (counts.max() - counts[0])
    notes.append("Different frames share a time stamp, so they are spread evenly in file order.")
    spread: Floats = seconds + step * place / counts.max()
    return spread


def _values(
    table: CellTable,
    groups: list[tuple[Column, ...]],
    rows: _Rows,
    shape: tuple[int, int],
    notes: list[str],
) -> Floats:
    values = np.full((*shape, len(groups)), np.nan)
    is_snapshot, unread_cells = shape[0] == 2, []
    clashes = np.zeros(len(rows.index), dtype=bool)
    for g, group in enumerate(groups):
        for moment, column in enumerate(group):
            read, is_unread = _column_values(column, table.decimal_mark)
            read, unread = read[rows.index], rows.index[is_unread[rows.index]]
            matters = column.meaning.quantity in PARTS or is_value_column(column)
            if matters and len(unread):
                cell = tidy(column.cells[unread[0]])
                problem = f"'{cell}' in the column '{column.name}' is not a number."
                is_words = not np.isfinite(read).any()
                if is_words and any(map(str.isalpha, column.meaning.station.split())):
                    continue  # such as "Voltage-Sag", which is set aside for having no values
                if is_snapshot or len(unread) > (1 - _FLAWED_SHARE) * len(read):
                    raise table.error(unread[0], problem)
                unread_cells.append((len(unread), f"line {table.lines[unread[0]]}: {problem}"))
            clashed = _place(values[:, :, g], rows.frame + moment, rows.key, read)
            clashes |= clashed & matters
    if unread_cells:
        total = sum(count for count, _ in unread_cells)
        notes.append(f"Unreadable cells count as gaps ({total:,}). At {unread_cells[0][1]}")
    _report_repeats(table, rows, clashes, is_snapshot, notes)
    return values.reshape(shape[0], -1)


def _column_values(column: Column, mark: str) -> tuple[Floats, Flags]:
    if column.meaning.quantity == "status":
        return status_words(column.cells), np.zeros(len(column.cells), dtype=bool)
    values, unread = numbers(column.cells, mark)
    values[np.isin(values, _LOST_VALUE_MARKS)] = np.nan
    return values, unread


def _place(target: Floats, frame: Ints, key: Ints, read: Floats) -> Flags:
    """Write the values. Where two for one place disagree, leave a gap and flag their rows."""
    known = np.isfinite(read)
    target[frame[known], key[known]] = read[known]
    clashed: Flags = known & (target[frame, key] != read)
    target[frame[clashed], key[clashed]] = np.nan
    return clashed


def _report_repeats(
    table: CellTable, rows: _Rows, clashes: Flags, is_snapshot: bool, notes: list[str]
) -> None:
    if clashes.any() and (is_snapshot or clashes.mean() > _FLAWED_SHARE):
        raise table.error(
            rows.index[clashes.argmax()],
            "a later row gives other readings for the same time and place. Each bus needs one "
            "row a frame, named in a column called 'bus', with times precise enough to differ.",
        )
    places = np.unique(rows.frame * (rows.key.max() + 1) + rows.key)
    if repeats := len(rows.index) - len(places):
        dropped = f"; {clashes.sum():,} that disagree are left out" if clashes.any() else ""
        notes.append(f"Repeated rows count once ({repeats:,}){dropped}.")
