"""Exports as other programs write them. Each holds the same event as reference.csv."""

from functools import cache

import numpy as np
import pytest

import flier
from flier.sensing.recordings import inspect_recording, load_recording
from flier.sensing.recordings.labels import meaning_of
from tests.sensing.recordings.examples import (
    BASE_KV,
    BUSES,
    EXPORTS,
    SAMPLES,
    assert_true_shift,
    network,
    notes,
    read,
    series,
    shift,
    wide_rows,
    with_names,
)

OBSERVED = (3, 4, 14, 16, 17, 27)
SAME = {
    "psse_headings.csv": "",
    "andes_headings.csv": "radians",
    "psse_number_in_name.csv": "",
    "true_false_column.csv": "Set aside (no values): 'Voltage-Sag'",
    "own_time_columns.csv": "Joined 6 clocks",
    "peak_volts.csv": "in V peak",
    "station_named_day.csv": "",
    "station_named_delta.csv": "",
    "phases_l1_l2_l3.csv": "positive sequence of three phases",
    "complex_numbers.csv": "",
    "one_bus_on_phase_b.csv": "bus 17 by 120°",
    "ascii.cfg": "",
    "binary.dat": "",
    "float32_one.cff": "",
}


@cache
def reference():
    return flier.read_readings(EXPORTS / "reference.csv", network())


def test_the_reference_shows_its_line():
    diagnosis = flier.Detector.for_readings(network(), reference()).diagnose(reference())
    assert diagnosis.rank_of("line:3-18") == 1


@pytest.mark.parametrize(
    ("name", "case", "events"),
    [("ieee39_load_27", "ieee39", {"load:27"}), ("gen_30", None, {"gen:30", "line:2-30"})],
)
def test_a_snapshot_of_a_grid_with_governors(name, case, events):
    grid = flier.load(case) if case else network()
    readings = flier.read_readings(EXPORTS / f"{name}.csv", grid)
    diagnosis = flier.Detector.for_readings(grid, readings).diagnose(readings)
    assert diagnosis.ranking[0].event.id in events


@pytest.mark.parametrize("name", SAME)
def test_each_export_gives_the_references_readings(name):
    channels = EXPORTS / "station_named_day.channels.csv" if "day" in name else None
    recording = load_recording(EXPORTS / name, network(), channels)
    assert (recording.buses, recording.event_s) == (OBSERVED, pytest.approx(5.2))
    assert SAME[name] in notes(recording)
    found, true = shift(recording.readings(), OBSERVED), shift(reference(), OBSERVED)
    np.testing.assert_allclose(found, true, atol=1e-4)


@pytest.mark.parametrize(
    "names",
    [
        ("Bus Alder ({}) V pu", "Bus Alder ({}) V angle"),
        ("Bus Bus {} V pu", "Bus Bus {} V angle No shift"),
        ("Bus '{}' | TSBusVPU", "Bus '{}' | TSBusDeg"),
        ("VOLT {} [OLD POWER 345.00]", "ANGL {} [CURRENT 7 345.00]"),
        ("Current River Bus {} V mag", "Current River Bus {} V angle"),
        ("Delta Bus {} V", "Delta Bus {} V angle"),
        ("Tempo Bus {} V mag", "May Day Bus {} V angle"),
        ("vm_{}", "Va_{} (deg)"),
        ("Bus {} STN A Voltage", "Bus {} STN A Voltage Phase"),
        ("Bus {} V2 mag", "Bus {} V2 ang"),
    ],
)
def test_headings(names):
    assert_true_shift(read(wide_rows(names=names)))


def test_the_networks_names_are_never_quantities_or_numbers():
    names = dict(zip(BUSES, ("Delta", "Old Power", "7 Mile", "Odessa 2 0"), strict=True))
    for pattern in ("Bus {} V pu", "Bus {} V angle"), ("V mag {}", "V angle {}"):
        rows = wide_rows()
        rows[0][1:] = [part.format(name) for name in names.values() for part in pattern]
        assert_true_shift(read(rows, grid=with_names(names)))


@pytest.mark.parametrize(
    "label",
    [
        "Bus3 IA Mag",
        "BUS3:I1M",
        "Bus 3 IL2 angle",
        "Bus3 Mag [A]",
        "Bus 3 Corriente",
        "V-Line Bus3 I mag",
        "BUS3_IBPA",
    ],
)
def test_a_current_is_never_a_voltage(label):
    assert meaning_of(label).is_current


def test_columns_that_are_not_needed_do_no_harm():
    extra = {
        "Bus 3 Voltage Sag": "False",
        "Bus 4 Voltage Limit": 1.1,
        "Bus 99 V pu": 1.0,
        "ANGL 3[BUS3 345.00]1": 12,
        "POWR 3 TO 4 CKT 1": 100,
        "delta GENROU 1": 0.7,
        "v IEEEX1 2": 1.0,
        "Gen Bus 30 #1 Rotor Angle": 40,
        "Time error": 0.001,
        "Remarks": "none so far",
    }
    head, *rows = wide_rows()
    recording = read([[*head, *extra], *([*row, *extra.values()] for row in rows)])
    assert_true_shift(recording)
    assert sum(channel.is_voltage for channel in recording.channels) == 2 * len(BUSES)


def three_phases(pattern, phases, order=(0, -120, 120)):
    """With a negative sequence on top, which any one phase would carry into the readings."""
    times, frames = series()
    rows = [["time"], *([time] for time in times)]
    for bus, positive in zip(BUSES, frames.T, strict=True):
        for phase, turn in zip(phases, np.exp(1j * np.radians(order)), strict=True):
            rows[0] += [part.format(bus=bus, phase=phase) for part in pattern]
            for row, value in zip(rows[1:], positive * (turn + 0.02j / turn), strict=True):
                row += [abs(value) * BASE_KV / 3**0.5, np.angle(value, deg=True)]
    return rows


@pytest.mark.parametrize(
    ("pattern", "phases"),
    [
        (("Bus {bus} V{phase} Magnitude", "Bus {bus} V{phase} Angle"), "ABC"),
        (("Bus {bus} V{phase} [kV]", "Bus {bus} V{phase} [deg]"), "ABC"),
        (("Bus {bus} Phase {phase} Voltage", "Bus {bus} Phase {phase} Voltage Angle"), "ABC"),
        (("BUS{bus}_V{phase}PM", "BUS{bus}_V{phase}PA"), "ABC"),
        (("BUS{bus}.PhV.phs{phase}.cVal.mag", "BUS{bus}.PhV.phs{phase}.cVal.ang"), "ABC"),
        (("BUS{bus}:V{phase}N_MAG", "BUS{bus}:V{phase}N_ANG"), "ABC"),
        (("Bus{bus} UL{phase} Betrag", "Bus{bus} UL{phase} Winkel"), "123"),
        (("Bus{bus} U{phase} mag", "Bus{bus} U{phase} ang"), "123"),
        (("Bus {bus} V{phase} mag", "Bus {bus} V{phase} ang"), "RST"),
        (("Bus {bus} {phase} mag", "Bus {bus} {phase} ang"), "RYB"),
        (("vm_{bus}_{phase}", "va_{bus}_{phase}"), "abc"),
    ],
)
def test_three_phases_give_their_positive_sequence(pattern, phases):
    assert_true_shift(read(three_phases(pattern, phases)))


def test_phases_in_the_other_order_are_mended():
    pattern = "Bus {bus} V{phase} mag", "Bus {bus} V{phase} ang"
    recording = read(three_phases(pattern, "ABC", order=(0, 120, -120)))
    assert "not in the order A, B, C" in notes(recording)
    assert_true_shift(recording)


def test_a_row_for_each_phase():
    head, *wide = three_phases(("{bus} {phase}", ""), "ABC")
    rows = [[r[0], *head[k].split(), *r[k : k + 2]] for r in wide for k in range(1, len(r), 2)]
    assert_true_shift(read([["time", "bus", "phase", "magnitude", "angle"], *rows]))


@pytest.mark.parametrize(
    "spell",
    [
        str,
        lambda z: f"{z.real:.6f} {'+-'[z.imag < 0]} j{abs(z.imag):.6f}",
        lambda z: f"{abs(z):.6f}∠{np.angle(z, deg=True):.5f}°",
    ],
)
def test_complex_numbers(spell):
    times, frames = series()
    wide = [[time, *map(spell, frame)] for time, frame in zip(times, frames.tolist(), strict=True)]
    assert_true_shift(read([["time", *(f"V_{bus}" for bus in BUSES)], *wide]))
    long = [
        [row[0], f"BUS{bus}.V", z] for row in wide for bus, z in zip(BUSES, row[1:], strict=True)
    ]
    assert_true_shift(read([["time", "tag", "value"], *long]))


@pytest.mark.parametrize(
    ("heading", "start", "per_second"),
    [
        ("time", 1_770_000_000 * 10**9, 10**9),
        ("t", 0, 10**9),
        ("t [ns]", 7, 10**9),
        ("t", 0, 10**6),
    ],
)
def test_times_in_small_units(heading, start, per_second):
    head, *rows = wide_rows()
    rows = [[start + round(float(row[0]) * per_second), *row[1:]] for row in rows]
    recording = read([[heading, *head[1:]], *rows])
    np.testing.assert_allclose(recording.times_s, series()[0], atol=1e-5)


def with_status(good, other, frames):
    rows = [[*row, good] for row in wide_rows()]
    rows[0][-1] = "Bus 4 Quality"
    for k, frame in enumerate(frames):
        rows[1 + frame][-1] = other[k % len(other)]
    return rows


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("192", "24"),
        ("216", "24"),
        ("216", "68"),
        ("262336", "262144"),
        ("0xC0", "0x18"),
        ("0", "0x80000000"),
        ("0", "0x80050000"),
        ("0", "2147811328"),
        ("0", "-2147155968"),
        ("0", "0x40000000"),
        ("0", "2010"),
        ("0", "8192"),
        ("0" * 16, "0010000000000000"),
        ("0x0000", "0x01C0"),
        ("0x00C0", "0x01C0"),
        ("No error", "PMU error"),
        ("Good", "Uncertain"),
    ],
)
def test_just_the_flagged_frames_are_dropped(good, bad):
    flagged = [frame for frame in range(60) if frame % 3]  # most of them
    rows = with_status(good, [bad], flagged)
    for frame in flagged:
        rows[1 + frame][4] = float(rows[1 + frame][4]) + 3
    recording = read(rows)
    assert "marked as bad: 40 left out, at bus 4" in notes(recording)
    assert_true_shift(recording)


@pytest.mark.parametrize(
    ("good", "others"),
    [
        ("0x00C0", ["0x0080", "0x0040"]),
        ("0x00C0", ["0x0040"]),
        ("192", ["128", "64"]),
        ("0", ["2048"]),
        ("0", ["0x00A90000"]),
        ("No error", ["No error"]),
    ],
)
def test_good_frames_are_kept(good, others):
    assert "marked as bad" not in notes(read(with_status(good, others, range(30, 40))))


def test_stations_that_match_no_bus_get_guesses_and_still_a_question():
    inspection = inspect_recording((SAMPLES / "historian.csv").read_bytes(), "a.csv", network())
    lines = (SAMPLES / "historian_channels.csv").read_text().lower().splitlines()[1:]
    true = {line.split(",")[0]: int(line.split(",")[1]) for line in lines}
    guesses = {c.station: c.guess for c in inspection.channels if c.guess is not None}
    assert inspection.recording is None
    assert len(guesses) >= 10
    assert guesses.items() <= true.items()


def test_a_like_name_or_a_number_is_a_guess():
    rows = [row[:5] for row in wide_rows()]
    rows[0][1:] = [f"{name} V {part}" for name in ("ALDRBROOK", "PMU 4") for part in ("mag", "ang")]
    with pytest.raises(flier.FlierError, match="guess, 'aldrbrook' is bus 3 and 'pmu 4' is bus 4"):
        read(rows, grid=with_names({3: "Alderbrook", 5: "Birchwood"}))
