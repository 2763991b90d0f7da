"""C37.118.2 frames: bytes from another implementation, and properties of any stream."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flier.stream.c37.config import Config, Phasor, Station, read_config, write_config
from flier.stream.c37.data import Data, Layout
from flier.stream.c37.framing import Frame, Kind, Splitter
from flier.stream.session import Session

STREAMS = Path(__file__).parents[1] / "data/streams"
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)
names = st.text("ABC012-", max_size=16)
stations = st.builds(
    Station,
    names,
    st.integers(0, 65535),
    st.lists(st.builds(Phasor, names, st.booleans(), st.just(10**6)), max_size=3).map(tuple),
    st.integers(0, 15),
    st.integers(0, 2),
    st.integers(0, 2),
    st.sampled_from([50, 60]),
)
configs = st.builds(Config, st.lists(stations, min_size=1, max_size=3).map(tuple), st.just(30))


def capture(name="float_polar"):
    return (STREAMS / f"{name}.bin").read_bytes()


@pytest.mark.parametrize("name", ["float_polar", "float_rect", "int_polar", "int_rect"])
def test_all_four_number_formats_are_read(name):
    samples = list(Session(name).feed(capture(name)))
    assert len(samples) == 10
    assert [station.name for station in samples[0].layout.config.stations] == ["BUS3", "BUS4"]
    expected = [205e3 * np.exp(0.5j), 209e3 * np.exp(-2j)]
    np.testing.assert_allclose(samples[-1].data.phasors, expected, rtol=1e-4)


@seeded
@given(configs, st.integers(0, 99))
def test_what_is_written_reads_back(config, seed):
    assert read_config(write_config(config)) == config
    layout, random, count = Layout(config), np.random.default_rng(seed), len(config.stations)
    size, angle = random.uniform((0, -3.14), (3e5, 3.14), (len(layout.station), 2)).T
    phasors = np.where(random.random(len(size)) < 0.2, np.nan, size * np.exp(1j * angle))
    sent = Data(phasors, random.integers(0, 65536, count), random.uniform(49, 61, count))
    read = layout.read(layout.write(sent))
    np.testing.assert_allclose(read.phasors, sent.phasors, atol=20)
    np.testing.assert_allclose(read.frequency_hz, sent.frequency_hz, atol=1e-3)
    assert read.status.tolist() == sent.status.tolist()


def test_an_integer_magnitude_has_no_sign_and_the_quality_byte_is_no_time():
    config = Config((Station("BUS\0003", 1, (Phasor("V", scale=10**6),), format=1),), 30)
    body = bytes.fromhex("0000 c350 0000 fff6 0000")
    frames = Frame(Kind.CFG2, 1, 0, 0, write_config(config)), Frame(0, 1, 9, 0x0507A120, body)
    (sample,) = Session("").feed(b"".join(frame.packed() for frame in frames))
    assert (sample.stamp_s, sample.data.phasors[0]) == (9.5, pytest.approx(500e3))
    assert sample.data.frequency_hz[0] == pytest.approx(59.99)
    assert sample.layout.config.stations[0].name == "BUS 3"


@seeded
@given(st.lists(st.integers(0, 644)))
def test_frames_do_not_depend_on_how_the_bytes_are_cut(cuts):
    data, splitter, edges = capture(), Splitter(), [0, *sorted(cuts), 644]
    frames = [frame for a, b in pairwise(edges) for frame in splitter.feed(data[a:b])]
    assert frames == Splitter().feed(data)
    assert splitter.damaged == 0


@seeded
@given(st.integers(124 + 52, 644 - 53), st.integers(1, 255))
def test_a_damaged_byte_costs_one_frame(at, flip):
    data, session = bytearray(capture()), Session("")
    data[at] ^= flip
    assert len(list(session.feed(bytes(data)))) == 9
    assert session.counts["damaged"] == 1


@seeded
@given(st.lists(st.tuples(st.sampled_from(Kind), st.binary(max_size=80), st.binary(max_size=20))))
def test_any_content_is_survived(parts):
    session = Session("")
    list(session.feed(capture()[:176]))
    for kind, body, junk in parts:
        list(session.feed(Frame(kind, 7, 0, 0, body).packed() + junk))
    list(session.feed(bytes(0x10000)))
    assert len(list(session.feed(capture()))) == 9  # the first is a repeat


def test_each_trouble_with_time_stamps_is_counted():
    config, data = Splitter().feed(capture())[:2]
    ticks = [0, 1, 1, 2, 6, 4, 7, 10**6, 8, 9]
    frames = [data._replace(second=100 + t // 30, fraction=t % 30 * 33333) for t in ticks]
    session = Session("")
    samples = list(session.feed(b"".join(frame.packed() for frame in [config, *frames])))
    assert [round((s.stamp_s - 100) * 30) for s in samples] == [0, 1, 2, 6, 7, 8, 9]
    counted = {key: count for key, count in session.counts.items() if count}
    assert counted == {"frames": 7, "repeated": 1, "missing": 3, "late": 1, "stray": 1}
