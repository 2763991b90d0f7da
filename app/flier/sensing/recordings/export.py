"""Readings and recordings as files, and the further columns of a snapshot on the way back."""

import cmath
import io
import math
from typing import Any

import numpy as np

from flier.arrays import Floats
from flier.errors import FileError
from flier.grid.network import Grid
from flier.grid.terminals import full_terminal_name, split_terminal
from flier.sensing.readings import Readings
from flier.sensing.recordings.cells import number, numbers
from flier.sensing.recordings.recording import Recording
from flier.sensing.recordings.roles import Roles
from flier.sensing.recordings.table import CellTable, tidy
from flier.text import to_csv

_PHASORS = ("vm_before_pu", "va_before_deg", "vm_after_pu", "va_after_deg")
_CURRENTS = ("im_before_pu", "ia_before_deg", "im_after_pu", "ia_after_deg")
_WORDS = ("reference", "model")
_ESTIMATE = ("vm_estimate_pu", "va_estimate_deg")
_NUMBERS = ("sigma", "model_error", "drift")


def readings_csv(readings: Readings, grid: Grid) -> str:
    """A snapshot file that reads back to the same readings, with all that is known about them."""
    estimate, count, pmus = readings.estimate, len(grid.buses), set(readings.pmus)
    every_bus = grid.buses.number.tolist() if estimate is not None else []
    settings = [getattr(readings, name) for name in (*_NUMBERS, *_WORDS)]
    header = ["bus", *_PHASORS, *_NUMBERS, *_WORDS]
    header += ["has_pmu"] * bool(pmus) + [*_ESTIMATE] * (estimate is not None)
    rows: list[list[Any]] = [header]
    for bus in dict.fromkeys([*readings.before, *readings.after, *every_bus, *readings.pmus]):
        row = [bus, *_polar(readings.before.get(bus)), *_polar(readings.after.get(bus)), *settings]
        if pmus:
            row.append(int(bus in pmus))
        if estimate is not None:
            position = grid.position(bus)
            row += [float(estimate[count + position]), math.degrees(estimate[position])]
        rows.append(row)
    if terminals := dict.fromkeys([*readings.currents_before, *readings.currents_after]):
        blanks = [None] * (len(header) - 1)
        rows = [[*row, *[None] * (2 + len(_CURRENTS))] for row in rows]
        rows[0][len(header) :] = ["to_bus", "circuit", *_CURRENTS]
        for name in terminals:
            bus, to_bus, circuit = split_terminal(name) or (0, 0, 0)
            before, after = readings.currents_before.get(name), readings.currents_after.get(name)
            row = [bus, *blanks, to_bus, circuit, *_polar(before), *_polar(after)]
            row[1 + len(_PHASORS) : 1 + len(_PHASORS) + len(settings)] = settings
            rows.append(row)
    return to_csv(rows)


def recording_csv(recording: Recording) -> str:
    """A time series in p.u. and degrees, with empty cells in its gaps."""
    grid, times_s = recording.grid, recording.times_s
    names = [f"vm_{bus} [pu],va_{bus} [deg]" for bus in recording.buses]
    for name in recording.terminals:
        full = full_terminal_name(grid, name) if grid else name
        names.append(f"im_{full} [pu],ia_{full} [deg]")
    currents = recording.currents.reshape(len(times_s), len(recording.terminals))
    phasors, file = np.hstack([recording.frames, currents]), io.StringIO()
    polar = np.stack([np.abs(phasors), np.angle(phasors, deg=True)], axis=2)
    rows = np.column_stack([times_s, polar.reshape(len(phasors), -1)])
    formats = ["%.6f", *["%.6f", "%.4f"] * len(names)]
    np.savetxt(file, rows, formats, ",", header=",".join(["time", *names]), comments="")
    return file.getvalue().replace("nan", "")


def _polar(phasor: complex | None) -> tuple[float | None, float | None]:
    return (None, None) if phasor is None else (abs(phasor), math.degrees(cmath.phase(phasor)))


def read_settings(table: CellTable, roles: Roles, grid: Grid) -> dict[str, Any]:
    """The fields of Readings that the file states."""
    if "model_error" not in roles.settings:
        return {}  # in another tool's file, "reference" or "drift" means something else
    settings: dict[str, Any] = {"model": "paper"}  # of a file from before there were two
    for name in (*_NUMBERS, *_WORDS):
        cells = roles.settings[name].cells.tolist() if name in roles.settings else []
        stated = {tidy(cell).casefold() for cell in cells} - {""}
        if len(stated) > 1:
            raise FileError(f"{table.filename}: the column '{name}' must hold one value only.")
        for text in stated:
            value = text if name in _WORDS else number(text, table.decimal_mark)
            if value is None:
                raise FileError(f"{table.filename}: {name} must be a number, not '{text}'.")
            settings[name] = value
    if (estimate := _estimate(table, roles, grid)) is not None:
        settings["estimate"] = estimate
    if pmus := _pmus(table, roles):
        settings["pmus"] = pmus
    return settings


def _pmus(table: CellTable, roles: Roles) -> tuple[int, ...]:
    if "has_pmu" not in roles.settings or not roles.keys:
        return ()
    buses, _ = numbers(roles.keys[0].cells, table.decimal_mark)
    marks, _ = numbers(roles.settings["has_pmu"].cells, table.decimal_mark)
    return tuple(sorted({int(bus) for bus in buses[(marks == 1) & np.isfinite(buses)]}))


def _estimate(table: CellTable, roles: Roles, grid: Grid) -> Floats | None:
    columns = {c.meaning.quantity: c for c in roles.values if c.meaning.moment == "estimate"}
    if not columns or not roles.keys:
        return None
    state = np.full((2, len(grid.buses)), np.nan)
    buses, _ = numbers(roles.keys[0].cells, table.decimal_mark)
    rows = [row for row, bus in enumerate(buses) if bus % 1 == 0 and grid.has_bus(int(bus))]
    rows = [row for row in rows if not any(key.cells[row].strip() for key in roles.keys[1:])]
    positions = [grid.position(int(bus)) for bus in buses[rows]]
    for part, quantity in enumerate(("angle", "magnitude")):
        if quantity in columns:
            state[part, positions] = numbers(columns[quantity].cells, table.decimal_mark)[0][rows]
    if len(lacking := grid.buses.number[np.isnan(state).any(axis=0)]):
        raise FileError(
            f"{table.filename} has a state estimate, but not for bus {lacking[0]} of {grid.name}. "
            "Is it the right network?"
        )
    return np.concatenate([np.radians(state[0]), state[1]])
