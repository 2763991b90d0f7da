"""Recordings from a dynamic simulation, which shares no code or model with the detector."""

import pytest

import flier
from flier.sensing.recordings import load_recording
from tests.sensing.recordings.examples import SAMPLES, network

TRIPS = {
    "wide": ("line:3-18", "pu", "deg"),
    "connection_tester": ("line:21-22", "V-LN", "deg"),
    "jsis": ("line:6-11", "kV-LL", "deg"),
    "long_semicolon": ("line:16-17", "pu", "rad"),
    "historian": ("line:2-3", "V-LN", "deg"),
    "snapshot": ("line:5-6", "pu", "deg"),
}


def sample(name):
    channels = SAMPLES / "historian_channels.csv" if name == "historian" else None
    return load_recording(SAMPLES / f"{name}.csv", network(), channels)


def diagnose(readings, **options):
    return flier.Detector.for_readings(network(), readings, **options).diagnose(readings)


@pytest.mark.parametrize("name", TRIPS)
def test_the_true_line_is_found(name):
    readings, event = sample(name).readings(), TRIPS[name][0]
    among_lines = diagnose(readings, kinds=["line"])
    assert among_lines.rank_of(event) == 1
    assert among_lines.verdict in ("identified", "ambiguous")
    assert among_lines.suspects == []
    assert diagnose(readings).rank_of(event) <= 3


@pytest.mark.parametrize("name", TRIPS)
def test_buses_units_and_time_are_inferred(name):
    recording = sample(name)
    assert len(recording.buses) == 15
    assert {c.unit for c in recording.channels if c.is_voltage} == set(TRIPS[name][1:])
    assert recording.readings().reference == "free"
    if name != "snapshot":
        assert recording.times_s[-1] == pytest.approx(29.9)
        assert recording.event_s == pytest.approx(5.05, abs=0.06)
        assert recording.windows.before[1] < 5 < 8 < recording.windows.after[0]


@pytest.mark.parametrize("kinds", [["line"], None])
def test_a_quiet_recording_shows_no_change(kinds):
    assert sample("quiet").event_s is None
    readings = flier.read_readings(SAMPLES / "quiet.csv", network())
    assert diagnose(readings, kinds=kinds).verdict == "no-change"


def test_tags_that_name_no_bus_are_asked_about():
    with pytest.raises(flier.FlierError, match=r"(?s)STNA-PM1.*Which bus.*--channels"):
        flier.read_readings(SAMPLES / "historian.csv", network())
