"""The sample recordings, and small recordings made to order from a simulated event."""

import io
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl

import flier
from flier.resources import bundled_folder
from flier.sensing.recordings import read_recording

SAMPLES = bundled_folder("cases") / "samples"
EXPORTS = Path(__file__).parents[2] / "data" / "inputs" / "recordings"
BUSES = (3, 4, 14, 16)
BASE_KV = 345
EVENT_S = 4.0


@cache
def network():
    return flier.load(SAMPLES / "new_england.m")


@cache
def truth():
    return flier.simulate(network(), "line:4-14", pmus="all")


def series(seconds=12.0, rate=5, off_nominal_hz=0.07, noise=2e-5):
    """Times, and (frames, BUSES) phasors that step at EVENT_S while all angles turn together."""
    times = np.arange(round(seconds * rate)) / rate
    before, after = ([state[bus] for bus in BUSES] for state in (truth().before, truth().after))
    frames = np.where(times[:, None] < EVENT_S, before, after)
    draws = np.random.default_rng(1).normal(0, noise, (2, *frames.shape))
    turn = np.exp(2j * np.pi * off_nominal_hz * times + 2.5j)
    return times, (frames + draws[0] + 1j * draws[1]) * turn[:, None]


def wide_rows(times=None, frames=None, names=("vm_{}", "va_{}"), volts=1.0, turn=360.0):
    """A heading and a row a frame. 1 p.u. is written as `volts`, and a full circle as `turn`."""
    if times is None:
        times, frames = series()
    rows = [["time", *(name.format(bus) for bus in BUSES for name in names)]]
    for time, frame in zip(times, frames, strict=True):
        polar = np.c_[abs(frame) * volts, np.angle(frame) * turn / (2 * np.pi)]
        rows.append([f"{time:.3f}", *(f"{value:.6f}" for value in polar.ravel())])
    return rows


def text_of(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def read(content, channels=None, grid=None):
    """From rows, text or bytes."""
    content = text_of(content) if isinstance(content, list) else content
    content = content.encode() if isinstance(content, str) else content
    return read_recording(content, "test.csv", grid or network(), channels)


def shift(readings, buses):
    """Angle changes against the first bus's, then magnitudes before and after."""
    before, after = (np.array([s[bus] for bus in buses]) for s in (readings.before, readings.after))
    turn = after / before
    return np.r_[np.angle(turn / turn[0]), abs(before), abs(after)]


def assert_true_shift(recording, buses=BUSES):
    readings = recording.readings()
    assert sorted(readings.buses) == list(buses)
    np.testing.assert_allclose(shift(readings, buses), shift(truth(), buses), atol=1e-4)


def notes(recording):
    return " ".join(recording.notes)


def with_names(names):
    """The network, with names on some buses."""
    buses = network().buses
    column = np.array([names.get(bus, "") for bus in buses.number], dtype=object)
    return replace(network(), buses=replace(buses, name=column))
