"""Bad frames are left out with a note, and the windows avoid what is not steady."""

import random

import numpy as np
import pytest

from flier.errors import OptionError
from flier.sensing.recordings import Windows
from tests.sensing.recordings.examples import (
    BUSES,
    EVENT_S,
    assert_true_shift,
    notes,
    read,
    series,
    shift,
    truth,
    wide_rows,
)


@pytest.mark.parametrize("hertz", [0, -0.4, 1.7])
def test_off_nominal_frequency_and_wrap(hertz):
    assert_true_shift(read(wide_rows(*series(off_nominal_hz=hertz))))


@pytest.mark.parametrize("lost", ["", "NaN", "NA", "#N/A", "-9999", "0", "3.4e38"])
def test_a_dropout(lost):
    rows = wide_rows()
    for row in rows[5:11] + rows[45:50]:
        row[3:5] = lost, lost
    recording = read(rows)
    assert recording.event_s == EVENT_S
    assert "11 left out, at bus 4" in notes(recording)
    assert_true_shift(recording)


def test_repeated_and_unordered_frames():
    head, *rows = wide_rows()
    mixed = rows + rows[10:15]
    random.Random(0).shuffle(mixed)
    recording = read([head, *mixed])
    assert recording.readings() == read([head, *rows]).readings()
    assert "sorted by time" in notes(recording)
    assert "Repeated rows count once (5)" in notes(recording)


@pytest.mark.parametrize(
    ("good", "bad"),
    [("0000", "8000"), ("0x0000", "0x2000"), ("0", "49152"), ("Good", "Bad"), ("192", "0")],
)
def test_status_words_mark_bad_data(good, bad):
    rows = [[*row, good] for row in wide_rows()]
    rows[0][-1] = "Bus 4 Status"
    for row in rows[38:58]:  # too many for the spike filter to mend
        row[4], row[-1] = float(row[4]) + 3, bad
    recording = read(rows)
    assert "marked as bad: 20 left out, at bus 4" in notes(recording)
    assert_true_shift(recording)


def test_a_spike_is_neither_the_event_nor_part_of_the_mean():
    times, frames = series()
    frames[[8, 50], 1] *= np.exp(0.5j)
    recording = read(wide_rows(times, frames))
    assert recording.event_s == EVENT_S
    assert_true_shift(recording)


def test_a_frozen_pmu_is_left_out():
    times, frames = series()
    frames[12:, 1] = frames[12, 1]
    recording = read(wide_rows(times, frames))
    assert "Frozen" in notes(recording)
    assert_true_shift(recording, (3, 14, 16))


def test_a_bus_that_stays_at_zero_has_gone_dark():
    times, frames = series()
    frames[times >= EVENT_S, 1] = 0
    recording = read(wide_rows(times, frames))
    assert recording.readings().dark == [4]
    assert "gone dark: bus 4" in notes(recording)


def test_a_line_cut_short_is_skipped():
    rows = wide_rows()
    rows[-1] = rows[-1][:4]
    assert f"Skipped line {len(rows)}" in notes(read(rows))


def test_swings_are_filtered_out():
    times, frames = series(seconds=30, rate=10)
    since = np.maximum(times - EVENT_S, 0)
    frames[:, 0] *= np.exp(0.05j * np.exp(-since / 8) * np.sin(2 * np.pi * 0.7 * since))
    assert_true_shift(read(wide_rows(times, frames)))


def test_the_after_window_ends_before_a_second_event():
    times, frames = series(seconds=30)
    frames[times >= 20, 0] *= np.exp(0.015j)
    recording = read(wide_rows(times, frames))
    assert recording.windows.after[1] < 20
    assert "changes too, at 20.0 s" in notes(recording)
    assert_true_shift(recording)


def test_the_stated_noise_is_that_of_the_shift():
    recording = read(wide_rows(*series(seconds=30, rate=30, noise=1e-3)))
    readings = recording.readings()
    error = np.abs(shift(readings, BUSES) - shift(truth(), BUSES)).max()
    assert error < 4 * readings.sigma < 2e-3


def test_windows_can_be_chosen():
    recording = read(wide_rows())
    early = Windows((0, 1.5), (2, 3.5))
    assert np.abs(shift(recording.readings(early), BUSES)[: len(BUSES)]).max() < 1e-4
    assert "does not lie between" in " ".join(recording.notes_for(early))
    with pytest.raises(OptionError, match="holds no frames"):
        recording.readings(Windows((0, 1), (50, 60)))


@pytest.mark.parametrize("after", [(1, 5), (6, 5), (5, np.nan), ("a", 6), (5,)])
def test_impossible_windows_are_refused(after):
    with pytest.raises(OptionError, match="window"):
        Windows((0, 2), after)
