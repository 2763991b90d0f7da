"""One event, written in many layouts and as people save them, always gives its true shift."""

import datetime
import io
import math

import numpy as np
import openpyxl
import pytest

from tests.sensing.recordings.examples import (
    BASE_KV,
    BUSES,
    EVENT_S,
    assert_true_shift,
    notes,
    read,
    series,
    text_of,
    wide_rows,
)

START = datetime.datetime(2026, 3, 31, 23, 59, 55)


@pytest.mark.parametrize(
    "names",
    [
        ("Bus {} Voltage Magnitude", "Bus {} Voltage Angle"),
        ("BUS{}.VPM", "BUS{}.VPA"),
        (" VM_{} ", " Va_{}"),
        ("|V{}|", "theta{}"),
        ("V{}_mag", "V{}_ang"),
        ("Knoten {} Betrag", "Knoten {} Winkel"),
        ("Bus{} 345kV V1 Mag", "Bus{} 345kV V1 Ang"),
    ],
)
def test_headings(names):
    assert_true_shift(read(wide_rows(names=names)))


@pytest.mark.parametrize(
    ("unit", "volts"),
    [
        ("pu", 1),
        ("kV-LL", BASE_KV),
        ("kV-LN", BASE_KV / math.sqrt(3)),
        ("V-LL", BASE_KV * 1e3),
        ("V-LN", BASE_KV * 1e3 / math.sqrt(3)),
    ],
)
@pytest.mark.parametrize(("angle_unit", "turn"), [("deg", 360), ("rad", 2 * math.pi)])
def test_units_are_told_from_the_values(unit, volts, angle_unit, turn):
    recording = read(wide_rows(volts=volts, turn=turn))
    assert [channel.unit for channel in recording.channels[:2]] == [unit, angle_unit]
    assert_true_shift(recording)


SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: ("Störung, Süd\n" + text).encode("cp1252"),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "separator hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "stray spaces": lambda text: text.replace(",", " , ").upper(),
    "titles": lambda text: "Export\nFrom,2026-03-31,to,2026-04-01\n\n" + text + "\nEnd of export\n",
    "empty rows": lambda text: text.replace("\n", "\n,,,,,,,,\n\n"),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_as_people_save_them(way):
    clean = text_of(wide_rows())
    assert read(SAVED[way](clean)).readings() == read(clean).readings()


STAMPS = {
    "iso": lambda at: at.isoformat(timespec="milliseconds") + "Z",
    "zone": lambda at: at.isoformat(timespec="milliseconds") + "+02:00",
    "day first": lambda at: f"{at:%d/%m/%Y %H:%M:%S.%f}",
    "month first": lambda at: f"{at:%m/%d/%Y %I:%M:%S.%f %p}",
    "month name": lambda at: f"{at:%d-%b-%y %H:%M:%S.%f}",
    "bare midnight": lambda at: f"{at:%d.%m.%Y %H:%M:%S.%f}".removesuffix(" 00:00:00.000000"),
    "no fractions": lambda at: f"{at:%Y-%m-%d %H:%M:%S}",
    "clock": lambda at: f"{at:%H:%M:%S.%f}",
    "minutes": lambda at: f"{at:%M:%S.%f}"[:7],
    "unix": lambda at: f"{1.77e9 + (at - START).total_seconds():.3f}",
    "unix ms": lambda at: f"{1.77e12 + 1e3 * (at - START).total_seconds():.0f}",
    "serial date": lambda at: f"{46112.9 + (at - START).total_seconds() / 86400:.10f}",
}


def stamped(spell):
    head, *rows = wide_rows()
    moments = [START + datetime.timedelta(seconds=float(row[0])) for row in rows]
    return [head, *([spell(at), *row[1:]] for at, row in zip(moments, rows, strict=True))]


@pytest.mark.parametrize("spelling", STAMPS)
def test_time_stamps_across_midnight(spelling):
    recording = read(stamped(STAMPS[spelling]))
    np.testing.assert_allclose(recording.times_s, series()[0], atol=1e-4)
    assert recording.event_s == pytest.approx(EVENT_S, abs=1e-4)


def test_a_workbook_with_a_cover_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Exported for training"])
    sheet = book.create_sheet("Data")
    head, *rows = stamped(lambda at: at)
    for row in [head, *([row[0], *map(float, row[1:])] for row in rows)]:
        sheet.append(row)
    book.save(saved := io.BytesIO())
    recording = read(saved.getvalue())
    assert recording.event_s == pytest.approx(EVENT_S)
    assert_true_shift(recording)


def by_bus():
    for row in wide_rows()[1:]:
        for i, bus in enumerate(BUSES):
            yield row[0], bus, row[1 + 2 * i], row[2 + 2 * i]


def test_a_row_for_each_bus_sorted_by_bus():
    rows = sorted(by_bus(), key=lambda row: row[1])
    assert_true_shift(read([["Time", "Bus", "Magnitude", "Angle"], *rows]))


def test_stamps_that_differ_a_little_are_one_frame():
    rows = [[float(time) + bus * 1e-4, bus, *rest] for time, bus, *rest in by_bus()]
    assert_true_shift(read([["Time", "Bus", "Magnitude", "Angle"], *rows]))


def test_a_row_for_each_value():
    rows = [["timestamp", "tag", "value"]]
    for time, bus, size, angle in by_bus():
        rows += [[time, f"BUS{bus}.VPM", size], [time, f"BUS{bus}.VPA", angle]]
        rows.append([time, f"BUS{bus}.FREQ", 60.07])
    assert_true_shift(read(rows))


def test_a_snapshot_with_a_row_for_each_moment():
    moments = {"0.000": "before", "11.000": "after"}
    rows = [[moments[time], *rest] for time, *rest in by_bus() if time in moments]
    recording = read([["state", "bus", "vm", "va"], *rows[::-1]])
    assert recording.is_snapshot
    assert_true_shift(recording)


def test_real_and_imaginary_parts():
    rows = [["t", *(f"Bus {bus} V {part}" for bus in BUSES for part in ("real", "imag"))]]
    rows += [[time, *frame.view(float)] for time, frame in zip(*series(), strict=True)]
    assert_true_shift(read(rows))


def test_currents_frequencies_and_single_phases_are_set_aside():
    head, *rows = wide_rows(names=("Bus {} V1 Magnitude", "Bus {} V1 Angle"))
    head += ["Bus 3 Current Magnitude", "Bus 3 Frequency", "Bus 3 VB Magnitude", "Bus 3 VB Angle"]
    recording = read([head, *([*row, 1.02, 60.07, 1.01, -120] for row in rows)])
    assert_true_shift(recording)
    assert "Set aside (a current with no terminal): 'Bus 3 Current Magnitude'" in notes(recording)
    assert "Set aside (frequency): 'Bus 3 Frequency'" in notes(recording)
    assert "another phasor" in notes(recording)


def test_a_remark_under_the_time_heading_does_not_hide_the_times():
    head, *rows = wide_rows()
    recording = read([head, ["current time", *["pu", "deg"] * len(BUSES)], *rows])
    assert recording.event_s == pytest.approx(EVENT_S)
