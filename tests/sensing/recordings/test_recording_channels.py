"""What is ambiguous is asked, never guessed, and the answers are obeyed."""

from dataclasses import replace

import numpy as np
import pytest

import flier
from flier.errors import FileError
from flier.sensing.recordings import (
    Correction,
    channels_csv,
    inspect_recording,
    is_channels_file,
    read_channels,
)
from tests.sensing.recordings.examples import (
    BASE_KV,
    BUSES,
    SAMPLES,
    assert_true_shift,
    network,
    notes,
    read,
    series,
    text_of,
    wide_rows,
)

STATIONS = dict(zip(("Alder", "Birch", "Cedar", "Damson"), BUSES, strict=True))


def by_station(names=("{} V mag", "{} V ang")):
    rows = wide_rows()
    rows[0][1:] = [name.format(station) for station in STATIONS for name in names]
    return rows


def with_buses(**columns):
    return replace(network(), buses=replace(network().buses, **columns))


def test_an_inspection_shows_its_questions():
    inspection = inspect_recording(text_of(by_station()).encode(), "a.csv", network())
    assert inspection.recording is None
    assert [c.quantity for c in inspection.channels] == ["magnitude", "angle"] * 4
    assert all("Which bus" in channel.question for channel in inspection.channels)


@pytest.mark.parametrize("names", [("{} V mag", "{} V ang"), ("{}_PM1:V", "{}_PA1:VH")])
def test_a_station_stands_for_its_channels(names):
    assert_true_shift(read(by_station(names), STATIONS))


def test_the_networks_own_names_are_found():
    named = {bus: name.upper() for name, bus in STATIONS.items()}
    names = np.array([named.get(bus, "") for bus in network().buses.number])
    assert_true_shift(read(by_station(), grid=with_buses(name=names)))


def test_a_whole_name_corrects_that_channel_only():
    rows = by_station(("{}", "{} angle"))
    channels = {name: {"bus": bus, "quantity": "magnitude"} for name, bus in STATIONS.items()}
    channels |= {f"{name} angle": bus for name, bus in STATIONS.items()}
    assert_true_shift(read(rows, channels))


def test_a_bus_can_be_ignored_and_a_stray_name_is_reported():
    recording = read(wide_rows(), {"4": "ignore", "Elm": 5})
    assert_true_shift(recording, (3, 14, 16))
    assert "not in the recording: 'Elm'" in notes(recording)


def test_volts_need_a_base():
    grid, rows = with_buses(base_kv=np.zeros(len(network().buses))), wide_rows(volts=BASE_KV)
    with pytest.raises(FileError, match="no base kV"):
        read(rows, grid=grid)
    assert_true_shift(read(rows, {"*": {"base_kv": BASE_KV}}, grid))


def test_angles_that_fit_neither_unit_are_asked_about():
    times, frames = series(off_nominal_hz=0)
    rows = wide_rows(times, abs(frames) * np.exp(0.01j))
    with pytest.raises(FileError, match="Degrees or radians"):
        read(rows)
    assert read(rows, {"*": {"unit": "deg"}}).channels[1].unit == "deg"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": ("vm_{} [kV]", "va_{}")}, "given as kV, but the values fit pu"),
        ({"names": ("vm_{}", "va_{} [rad]")}, "says rad, but the values fit deg"),
        ({"names": ("vm_{}", "vm_{}")}, "more than one magnitude"),
        ({"volts": 69}, "far from this bus's voltage"),
    ],
)
def test_contradictions_are_asked_about(options, message):
    with pytest.raises(FileError, match=message):
        read(wide_rows(**options))


def test_the_wrong_network_is_noticed():
    with pytest.raises(FileError, match=r"vm_16.*no such bus"):
        read(wide_rows(), grid=flier.load("ieee14"))
    recording = read((SAMPLES / "wide.csv").read_bytes(), grid=flier.load("ieee57"))
    assert "from the solution of" in notes(recording)


def test_a_channels_file_reads_back_and_holds_no_formula():
    corrections = {"=A1, Süd": Correction(3, "angle", "rad"), "B": Correction(base_kv=13.8)}
    text = channels_csv(corrections)
    assert "'=A1" in text
    assert read_channels(text.encode(), "c.csv") == corrections


def test_a_channels_file_is_told_from_a_recording():
    found = [path.name for path in SAMPLES.iterdir() if is_channels_file(path.read_bytes())]
    assert found == ["historian_channels.csv"]
    assert not is_channels_file(b"pmu,bus,time,vm,va\nA,3,0,1,0\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "not a channels file"),
        ("channel,bus\nA,3\nA,4\n", "line 3: 'A' is listed twice"),
        ("channel,unit\nA,furlong\n", "line 2: the unit 'furlong'"),
        ("channel,base_kv\nA,-1\n", "line 2: base_kv"),
    ],
)
def test_a_bad_channels_file_names_its_line(text, message):
    with pytest.raises(FileError, match=message):
        read_channels(text.encode(), "c.csv")
