"""Watching over loopback: FLiER's own source, a faulty one, and peers that others wrote."""

import json
import shutil
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import flier
from flier.cli.main import main
from flier.stream import Finding, Watch, links, open_source
from flier.stream.aligning import Aligner
from flier.stream.blocks import Block
from flier.stream.c37.framing import Command, Splitter, command
from flier.stream.sending import Encoder
from flier.stream.server import Server
from flier.stream.session import Sample, Session
from flier.stream.simulated import Simulated

SAMPLES = Path(__file__).parents[2] / "cases/samples"
GRID = flier.load("ieee39")
EVENTS = ["line:3-18@4", "close:3-18@20"]


def blocks(seconds, pmus="3,16,26", events=EVENTS):
    return list(islice(Simulated(GRID, pmus, events, rate=10).frames(), 5 * seconds))


def sent(some):
    """The configuration, and each data frame."""
    encoder = Encoder(GRID, some[0], 10)
    return encoder.config(0), [f for block in some for _, f in encoder.frames(block, 1.7e9)]


def watched(sources, for_s=60, channels=None):
    watch = Watch(GRID, open_source(sources, GRID, channels))
    items = list(watch.run(for_s))
    found = [item.diagnosis.ranking[0].event.id for item in items if isinstance(item, Finding)]
    return found, watch, items


@contextmanager
def serving(some, udp=False, speed=30):
    server = Server(Encoder(GRID, some[0], 10), "127.0.0.1", 0, udp=udp)
    thread = threading.Thread(target=server.serve, args=(some, speed))
    thread.start()
    try:
        yield server.address
    finally:
        server.stopped = True
        thread.join()


def test_two_commands_name_two_events_in_order(capsys):
    words = "stream ieee57 --pmus sparse --event line:4-18:2@4 --event line:13-15@20 --port 0"
    start = [sys.executable, "-m", "flier", *words.split(), "--speed", "20", "--rate", "10"]
    with subprocess.Popen(start, stdout=subprocess.PIPE, text=True) as source:
        try:
            address = source.stdout.readline().split()[2].rstrip(",")
            assert address.startswith("tcp://127.0.0.1:")
            assert main(["watch", "ieee57", "--source", address, "--for", "34", "--json"]) == 0
        finally:
            source.terminate()
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert lines[::2] == [{"type": "disturbance", "time": time_s} for time_s in (4.1, 20.1)]
    assert [line["ranking"][0]["event"] for line in lines[1::2]] == ["line:4-18:2", "line:13-15"]


def test_a_recording_is_replayed(capsys):
    case, file = SAMPLES / "new_england.m", SAMPLES / "currents.csv"
    assert main(["watch", str(case), "--source", str(file)]) == 0
    disturbance, diagnosis = capsys.readouterr().out.splitlines()
    assert "Disturbance" in disturbance
    assert "Identified: Line 13-14 opened" in diagnosis


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("watch ieee14 --source http://127.0.0.1", "is not a source"),
        ("watch ieee14 --source tcp://127.0.0.1:99999", "is not a source"),
        (f"watch ieee39 --source {SAMPLES / 'snapshot.csv'}", "is a snapshot"),
        ("stream ieee14 --pmus 4 --event line:2-4", "not a timed event"),
        ("stream ieee14 --pmus 4 --event close:2-4@3", "already closed"),
        ("serve --watch tcp://127.0.0.1:1", "needs both"),
    ],
)
def test_a_mistake_is_named(words, message, capsys):
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


def test_udp_with_commands():
    with serving(blocks(16), udp=True) as address:
        assert watched([address], 15)[0] == ["line:3-18"]


def test_udp_that_is_sent_unasked():
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            place = free.getsockname()
        (config, frames), got = sent(blocks(3)), []
        source = open_source([f"udp://127.0.0.1:{place[1]}"], GRID)
        for item in Watch(GRID, source).run(20):
            sender.sendto(config + b"".join(frames), place)
            if isinstance(item, Block):
                got = item.buses
                break
    assert got == (3, 16, 26)


def test_every_fault_of_a_source_is_survived_and_counted(monkeypatch):
    monkeypatch.setattr(links, "SILENT_S", 0.8)
    whole = blocks(36)
    for block in whole[40:45]:
        block.voltages[:, 1] = np.nan
    (config, frames), (other, later) = sent(whole), sent(blocks(36, "3,16,26,29"))
    frames[20] = frames[20][:30] + b"?" + frames[20][31:]
    frames[24], frames[25], frames[30] = frames[25], frames[24], frames[30] * 2
    connections = [frames[:100], frames[105:130], [*frames[130:150], other, *later[150:]]]

    def misbehave(listener):
        for turn, part in enumerate(connections):
            with listener.accept()[0] as connection:
                asked = Splitter()
                while not any(f.body[1] == Command.CFG2 for f in asked.feed(connection.recv(99))):
                    pass
                connection.sendall(config)
                connection.recv(99)
                data = b"".join(part)
                for at in range(0, len(data), 997):
                    connection.sendall(data[at : at + 997])
                while turn and connection.recv(99):  # the first hangs up, and the rest fall silent
                    pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=misbehave, args=(listener,), daemon=True).start()
        found, watch, _ = watched([f"tcp://127.0.0.1:{listener.getsockname()[1]}"], 35)
    assert found == list(watch.given) == ["line:3-18", "close:3-18"]
    assert watch.monitor.buses == (3, 16, 26, 29)
    counts = watch.source.sessions[0].counts
    once = ("damaged", "late", "repeated", "reconfigured", "drops")
    assert [counts[key] for key in once] == [1] * len(once)
    assert (counts["flagged"], counts["missing"]) == (10, 7)
    assert counts["silences"] >= 1


def test_sources_are_aligned_by_time_stamp():
    sessions = [Session("a"), Session("b")]
    aligner, rows = Aligner(sessions), []
    arrivals = [(0, t, t) for t in range(60)] + [(1, t, t + 3) for t in range(20) if t != 5]
    for source, tick, arrives in sorted([*arrivals, (1, 20, 40)], key=lambda each: each[2]):
        aligner.add(source, Sample(1e9 + tick / 10, None, tick), arrives / 10)
        rows += aligner.ready(arrives / 10)
    rows += aligner.ready(99)
    assert [row.time_s for row in rows] == pytest.approx(np.arange(60) / 10, abs=1e-6)
    paired = [row.samples[0].data for row in rows if row.samples[1]]
    assert paired == [row.samples[1].data for row in rows if row.samples[1]]
    assert paired == [t for t in range(20) if t != 5]
    assert sessions[1].counts["late"] == 1


def test_time_goes_on_when_a_clock_is_set_back():
    aligner, rows = Aligner([Session("")]), []
    for tick in range(100):
        aligner.add(0, Sample(1e9 + tick % 50 / 10, None, None), tick / 10)
        rows += aligner.ready(tick / 10)
    assert rows[-1].time_s == pytest.approx(9.9)


def test_stations_are_matched_by_a_channels_file(tmp_path):
    some = [replace(b, terminals=(), currents=b.currents[:, :0]) for b in blocks(3)]
    config, frames = sent(some)
    (frame,) = Splitter().feed(config)
    config = frame._replace(body=frame.body.replace(b"BUS 16", b"Harbor")).packed()
    (tmp_path / "capture.bin").write_bytes(config + b"".join(frames))
    (tmp_path / "channels.csv").write_text("channel,bus\nHarbor,16\n")
    _, watch, items = watched([str(tmp_path / "capture.bin")])
    assert watch.monitor.buses == (3, 26)
    assert any("Harbor" in item for item in items if isinstance(item, str))
    _, watch, _ = watched([str(tmp_path / "capture.bin")], channels=tmp_path / "channels.csv")
    assert watch.monitor.buses == (3, 16, 26)


PYC37 = """
import logging, sys, time
from pyc37.frame import ConfigFrame2, DataFrame
from pyc37.pmu import Pmu
Pmu.logger.setLevel(logging.CRITICAL)
pmu, two = Pmu(7, 10, port=0, set_timestamp=False), lambda value: [value, value]
config = ConfigFrame2(
    7, 10**6, 2, ["BUS3", "BUS4"], [3, 4], two((True, False, False, False)), two(1), two(0), two(0),
    two(["V1"]), two([(10**6, "v")]), two([]), two([]), two(60), two(1), 10,
)
pmu.set_configuration(config)
pmu.run()
print(pmu.socket.getsockname()[1], flush=True)
while not pmu.client_buffers:
    time.sleep(0.05)
for tick in range(40):
    status = two(("ok", True, "timestamp", False, False, False, 0, "<10", 0))
    phasors = [[(20500, -2100)], [(20000, -2200)]]
    frame = DataFrame(7, status, phasors, two(25), two(0), two([]), two([]), config)
    frame.set_time(1700000000 + tick // 10, 1 + tick % 10 * 10**5)
    pmu.send(frame)
sys.stdin.read()
pmu.stop()
"""


def test_pyc37_as_the_source():
    pytest.importorskip("pyc37")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PYC37], **pipes) as pmu:
        source = open_source([f"tcp://127.0.0.1:{int(pmu.stdout.readline())}/7"], GRID)
        block = next(item for item in Watch(GRID, source).run(30) if isinstance(item, Block))
    assert block.buses == (3, 4)
    volts = block.voltages[0] * 345e3 / 3**0.5
    np.testing.assert_allclose(volts, [205e3 * np.exp(-0.21j), 200e3 * np.exp(-0.22j)])
    assert block.frequency_hz[0] == pytest.approx(60.025)


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_decodes_what_is_sent(tmp_path):
    some, data = blocks(1), b""
    with serving(some) as address:
        port = int(address.rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as client:
            client.sendall(b"".join(command(1, c, 0) for c in (Command.CFG2, Command.START)))
            while more := client.recv(0x10000):
                data += more
    # The bytes as one TCP segment from port 4712, in a capture file of raw IP packets.
    packet = struct.pack(">BBHIBBH8s", 0x45, 0, 40 + len(data), 0, 64, 6, 0, b"\x7f\0\0\1" * 2)
    packet += struct.pack(">HHIIBBHI", 4712, 50000, 1, 1, 0x50, 0x18, 65535, 0) + data
    head = struct.pack("<IHHQII", 0xA1B2C3D4, 2, 4, 0, 65535, 101)
    record = struct.pack("<4I", int(time.time()), 0, len(packet), len(packet))
    (tmp_path / "sent.pcap").write_bytes(head + record + packet)
    text = subprocess.check_output(["tshark", "-n", "-V", "-r", tmp_path / "sent.pcap"], text=True)
    assert text.count("[correct]") >= 11
    assert "incorrect" not in text
    assert "Malformed" not in text
    voltage = some[0].voltages[0, 0] * 345e3 / 3**0.5
    line = next(line for line in text.splitlines() if '"V1  ' in line and "∠" in line)
    size, angle = line.split(",")[1].split("alt")[0].split("∠")
    assert float(size.strip(" V")) == pytest.approx(abs(voltage), rel=1e-6)
    assert float(angle.strip(" °")) == pytest.approx(np.angle(voltage, deg=True), abs=0.01)
