"""COMTRADE of each revision and data type, written here from the standard's layout."""

import struct

import numpy as np
import pytest

from flier.archive import pack
from flier.errors import FileError
from tests.sensing.recordings.examples import (
    BASE_KV,
    BUSES,
    EVENT_S,
    assert_true_shift,
    notes,
    read,
    series,
)

CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}
VOLTS = BASE_KV * 1e3 / 3**0.5


def record(
    revision="2013", kind="ASCII", *, buses=BUSES, name="BUS{}:V1", rate=5, lost=(), bad=(), ratio=1
):
    """The configuration's lines, and the data."""
    times, frames = series()
    frames = frames[:, [BUSES.index(bus) for bus in buses]]
    rows = [k for k in range(len(times)) if k not in lost]
    rating = f",{ratio},1,{'S' if ratio != 1 else 'P'}" * (revision != "1991")
    config = [f"BUS{buses[0]},7" + f",{revision}" * (revision != "1991")]
    config.append(f"{2 * len(buses) + 16},{2 * len(buses)}A,16D")
    for k, bus in enumerate(buses):
        config.append(
            f"{2 * k + 1},{name.format(bus)},Pm,,V,{2 / ratio},{2e5 / ratio},0,-32767,32767{rating}"
        )
        config.append(f"{2 * k + 2},{name.format(bus)},Pa,,Rads,1e-4,0,0,-32767,32767{rating}")
    phase = "" if revision == "1991" else "S{:X},,"
    config += [f"{bit + 1},BUS{buses[0]}:TRG1,{phase.format(bit)}0" for bit in range(16)]
    date = "03/02/26" if revision == "1991" else "02/03/2026"
    config += [
        "60",
        "1" if rate else "0",
        f"{rate},{len(rows)}",
        *[f"{date},10:00:00.000000"] * 2,
        kind,
    ]
    config += ["1000"] * (revision != "1991") + ["0,0", "0,0"] * (revision == "2013")
    data = b""
    for number, k in enumerate(rows, start=1):
        raw = (
            np.c_[(abs(frames[k]) * VOLTS - 2e5) / 2, np.angle(frames[k]) * 1e4].round().astype(int)
        )
        stamp, word = round(times[k] * (1e6 if revision == "1991" else 1e3)), 0x2000 * (k in bad)
        if kind == "ASCII":
            cells = [number, stamp, *raw.ravel(), *(word >> bit & 1 for bit in range(16))]
            data += ",".join(map(str, cells)).encode() + b"\r\n"
        else:
            data += struct.pack(f"<II{raw.size}{CODES[kind]}H", number, stamp, *raw.ravel(), word)
    return config, data


def pair(config, data, stem="a"):
    return [(f"{stem}.CFG", "\r\n".join(config).encode("cp1252")), (f"{stem}.dat", data)]


@pytest.mark.parametrize(
    ("revision", "kind"),
    [
        ("1991", "ASCII"),
        ("1991", "BINARY"),
        ("1999", "ASCII"),
        ("1999", "BINARY"),
        *(("2013", kind) for kind in ("ASCII", *CODES)),
    ],
)
def test_each_revision_and_type(revision, kind):
    recording = read(pack(pair(*record(revision, kind, name="Süd BUS{}:V1"))))
    assert recording.event_s == EVENT_S
    assert_true_shift(recording)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY32"])
def test_a_combined_file(kind):
    config, data = record(kind=kind)
    size = f": {len(data)}" * (kind != "ASCII")
    marks = ["--- file type: HDR ---", "A trip.", f"--- file type: DAT {kind}{size} ---", ""]
    assert_true_shift(
        read("\r\n".join(["--- file type: CFG ---", *config, *marks]).encode() + data)
    )


@pytest.mark.parametrize("options", [{"lost": range(5, 10)}, {"rate": 0}, {"ratio": 3000}])
def test_stamps_and_secondary_values_are_heeded(options):
    recording = read(pack(pair(*record(**options))))
    assert recording.event_s == EVENT_S
    assert_true_shift(recording)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_the_status_bits_drop_frames(kind):
    recording = read(pack(pair(*record(kind=kind, bad=range(40, 45)))))
    assert "marked as bad: 5 left out, at bus 3." in notes(recording)


def test_one_record_for_each_pmu_in_its_own_revision_and_zone():
    files = []
    for k, (bus, revision) in enumerate(zip(BUSES, ("1991", "1999", "2013", "2013"), strict=True)):
        config, data = record(revision, buses=[bus], name="V1")
        if k == 3:
            config = [line.replace(",10:00", ",04:30") for line in config[:-2]] + ["-5h30,-5h30"]
        files += pair(config, data, f"record {'abcd'[k]}")
    recording = read(pack(files))
    assert_true_shift(recording)
    assert "time zone" not in notes(recording)


def test_a_point_on_wave_record_is_called_that():
    config, data = record(rate=1920)
    config = [line.replace(",Pm,", ",A,").replace(",Pa,,Rads", ",CA,,V") for line in config]
    with pytest.raises(FileError, match=r"point-on-wave .* 1920 samples a second"):
        read(pack(pair(config, data)))


@pytest.mark.parametrize(
    ("kind", "damage", "message"),
    [
        ("ASCII", lambda c, d: (c, d[:-20]), r"a\.dat, line 60: the record has 17 values"),
        (
            "ASCII",
            lambda c, d: (c, d.replace(b"\n3,", b"\nx,")),
            r"line 3: a value is not a number",
        ),
        ("BINARY", lambda c, d: (c, d[:-3]), r"a\.dat is cut short in record 60"),
        ("BINARY", lambda c, d: (c, d[:-26]), r"cut short: it has 59 records.* says 60"),
        ("BINARY", lambda c, d: (c[:5], d), r"a\.CFG, line 6: .* ends before analog channel 4"),
        ("BINARY", lambda c, d: ([c[0], "24,9A,16D", *c[2:]], d), r"line 2: .* do not make 24"),
    ],
)
def test_a_cut_or_inconsistent_record_is_explained(kind, damage, message):
    with pytest.raises(FileError, match=message):
        read(pack(pair(*damage(*record(kind=kind)))))


@pytest.mark.parametrize(("half", "message"), [(0, r"Give .*a\.dat"), (1, r"give .*a\.cfg")])
def test_half_a_record_asks_for_the_other(half, message):
    with pytest.raises(FileError, match=message):
        read(pack([pair(*record())[half]]))
