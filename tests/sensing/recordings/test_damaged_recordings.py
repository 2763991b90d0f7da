"""A damaged or outsized file gives a result or a FlierError, and nothing else."""

import contextlib
import io
import os
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flier
from flier.archive import pack
from flier.errors import FileError, FlierError, LimitError
from flier.sensing.recordings import limits, read_channels, readings_csv
from tests.sensing.recordings.examples import (
    EXPORTS,
    SAMPLES,
    network,
    read,
    text_of,
    wide_rows,
    workbook,
)

EXAMPLES = int(os.environ.get("FLIER_DAMAGED_EXAMPLES", 75))
seeded = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
STATIONS = {"STNA": 3, "STNB": 4, "STNC": 5}
JUNK = [
    *("", " ", "\n", "\r", ",", ";", "\t", '"', "\0", "-", ".", "0", "-1", "1e308", "1e-320"),
    *("nan", "inf", "9" * 400, "²", "٣", "\ufeff", "bus", "time", "before", "after", "status"),
    *("0x", "25:61:61", "1/1/1 0:00", "=1+1", "vm_3", "va_99", "kV", "rad", "sigma", "value"),
    *("im_4-5", "to_bus", "4-5", "phase", "1+2j", "I", "L2", "[", "model"),
]


def opening(name, separator=","):
    lines = (SAMPLES / name).read_text().splitlines()
    lines = lines[:121] if separator == ";" else lines[:4] + lines[40:64]
    return [line.split(separator)[:10] for line in lines], separator


def tables():
    simulated = flier.simulate(network(), "line:4-14", [4], ["estimate:0.001"])
    exported = [line.split(",") for line in readings_csv(simulated, network()).splitlines()]
    names = ("wide", "jsis", "connection_tester", "historian", "snapshot")
    odd = ("complex_numbers", "own_time_columns", "phases_l1_l2_l3", "psse_headings")
    return [
        opening("currents.csv"),
        *(opening(EXPORTS / f"{name}.csv") for name in odd),
        *(opening(f"{n}.csv") for n in names),
        opening("long_semicolon.csv", ";"),
        (exported, ","),
    ]


def repacked(book, change):
    """A workbook whose sheet's XML has been through `change`."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content) if "sheet1" in name else content)
    return saved.getvalue()


TABLES, BOOK = tables(), workbook(wide_rows()[:25:2])
places = st.integers(0, 10**6)
patches = st.sampled_from([junk.encode() for junk in JUNK]) | st.binary(max_size=4)
splices = st.lists(st.tuples(places, st.sampled_from([0, 1, 7, 90, 10**6]), patches), max_size=4)


def spliced(data, edits):
    for place, length, patch in edits:
        start = place % (len(data) + 1)
        data = data[:start] + patch + data[start + length :]
    return data


def assert_result_or_message(data, channels=STATIONS):
    with contextlib.suppress(FlierError):
        recording = read(data, channels)
        assert set(recording.readings().buses) <= set(network().buses.number)
        assert recording.notes


@seeded
@given(st.sampled_from(TABLES), splices)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_bytes(table, edits):
    assert_result_or_message(spliced(text_of(*table).encode(), edits))


@seeded
@given(
    st.sampled_from(TABLES),
    st.lists(
        st.tuples(
            st.integers(0, 4) | places, st.sampled_from([1, 3, 999]), places, st.sampled_from(JUNK)
        ),
        max_size=3,
    ),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_cells(table, edits):
    rows = [list(row) for row in table[0]]
    for start, count, column, junk in edits:
        for row in rows[start % len(rows) :][:count]:
            row[column % len(row)] = junk
    assert_result_or_message(text_of(rows, table[1]))


@settings(seeded, max_examples=EXAMPLES // 3)
@given(splices, st.booleans())
def test_damaged_workbooks(edits, inside):
    damaged = repacked(BOOK, lambda xml: spliced(xml, edits)) if inside else spliced(BOOK, edits)
    assert_result_or_message(damaged)


@settings(seeded, max_examples=EXAMPLES // 2)
@given(splices)
def test_damaged_channels_files(edits):
    text = (
        b"channel,bus,quantity,unit,base_kv,to_bus,circuit,phase,sign\n"
        b"vm_3,3,magnitude,pu,345\nva_4,4,angle,deg,\n14,4,,,,14:1,,a,-1\n"
    )
    with contextlib.suppress(FlierError):
        channels = read_channels(spliced(text, edits), "channels.csv")
        assert_result_or_message(wide_rows()[:25:2], channels)


@seeded
@given(st.sampled_from(["ascii", "binary", "float32_one"]), splices, st.booleans())
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_comtrade(record, edits, in_config):
    files = [(path.name, path.read_bytes()) for path in sorted(EXPORTS.glob(f"{record}.*"))]
    name, data = files.pop(0 if in_config else -1)
    head = 1000 if in_config else len(data)
    assert_result_or_message(pack([*files, (name, spliced(data[:head], edits) + data[head:])]), {})


@seeded
@given(splices, st.booleans())
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_zips(edits, inside):
    rows = wide_rows()
    files = [
        (f"{k}.csv", text_of([r[:1] + r[k : k + 2] for r in rows[::k]]).encode()) for k in (1, 3)
    ]
    if inside:
        files[1] = files[1][0], spliced(files[1][1], edits)
    assert_result_or_message(pack(files) if inside else spliced(pack(files), edits), {})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0", "old or locked Excel"),
        (b"PK\x03\x04 and no more", "damaged"),
        (bytes(range(256)) * 9, "not text"),
        ("1,2,3\n4,5,6\n", "no row of column names"),
        ("time,vm_3,va_3\n", "no readings"),
        ("bus,vm,va\n3,1,0\n4,1,0\n", "one moment only"),
        ("bus,vm_before,va_before,vm_after\n3,1,0,1\n4,1,0,1\n", "no matching 'after'"),
        ("bus,vm_before,va_before,vm_after,va_after\n3,1,0,1,0\n4,1,O,1,0\n", "line 3: 'O'"),
        ("bus,vm_before,va_before,vm_after,va_after\n3,1,0,1,0\n3,1,0,1,2\n", "line 2: a later"),
        ("time,vm_3,va_3\n0,1,03,2,5\n1,1,03,2,5\n", "line 2: there are 5 cells"),
    ],
)
def test_the_message_names_the_cause(content, message):
    with pytest.raises(FileError, match=message):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"Cannot read .*absent\.csv"):
        flier.read_readings(tmp_path / "absent.csv", network())


@pytest.mark.parametrize("limit", ["BYTES", "CELLS", "COLUMNS", "CHANNELS", "FRAMES"])
def test_each_limit_is_kept(monkeypatch, limit):
    monkeypatch.setattr(limits, f"MAX_{limit}", 6)
    with pytest.raises(LimitError, match="the limit for a recording"):
        read(wide_rows())


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(BOOK) + 1)
    with pytest.raises(LimitError, match="when unpacked"):
        read(BOOK)


def test_a_workbooks_formulas_are_not_run():
    rows = wide_rows()
    rows[3][1] = "=1+0.03"
    assert "Missing readings: 1 left out" in " ".join(read(workbook(rows)).notes)
