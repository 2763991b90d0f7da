"""One file for each PMU, each on its own clock, gives the same readings as one file of them all."""

import datetime
import io
import re
import zipfile

import numpy as np
import pytest

from flier.archive import pack
from flier.cli.main import main
from flier.errors import FileError, LimitError
from flier.sensing.recordings import limits, load_recording
from tests.sensing.recordings.examples import (
    BUSES,
    EVENT_S,
    SAMPLES,
    assert_true_shift,
    network,
    notes,
    read,
    text_of,
    truth,
    with_names,
    workbook,
)

START = datetime.datetime(2026, 3, 14, 23, 59, 57)
UNIX_S = START.replace(tzinfo=datetime.UTC).timestamp()
CLOCKS = {  # frames a second, the first frame's time, and how a time is spelled
    3: (
        30,
        0.0,
        lambda s: (START + datetime.timedelta(seconds=s)).isoformat(timespec="microseconds"),
    ),
    4: (25, 0.52, lambda s: f"{UNIX_S + s:.6f}"),
    14: (10, 0.013, lambda s: round((UNIX_S + s) * 1e6) * 1000),
    16: (60, 1.0, lambda s: f"{START + datetime.timedelta(seconds=s):%H:%M:%S.%f}"),
}


def export(bus, names=("vm", "va"), *, late_s=0.0, span=(0, 12), rectangular=False):
    rate, first, spell = CLOCKS[bus]
    times = np.arange(first, 12, 1 / rate)
    times = times[(times >= span[0]) & (times < span[1])]
    phasors = np.where(times < EVENT_S, truth().before[bus], truth().after[bus])
    phasors = phasors * np.exp(2j * np.pi * 0.4 * times)
    parts = (
        (phasors.real, phasors.imag) if rectangular else (abs(phasors), np.angle(phasors, deg=True))
    )
    rows = [
        [spell(t + late_s), f"{a:.7f}", f"{b:.7f}"] for t, a, b in zip(times, *parts, strict=True)
    ]
    return text_of([["time", *(name.format(bus) for name in names)], *rows]).encode()


def usual(**options):
    return [(f"bus{bus}.csv", export(bus, **options)) for bus in BUSES]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"names": ("vm_{}", "va_{}")},
        {"names": ("V1 Magnitude", "V1 Angle")},
        {"names": ("Phasor1 V mag", "Phasor1 V ang")},
        {"names": ("V real", "V imag"), "rectangular": True},
    ],
)
def test_files_are_joined_by_time_stamp(options):
    recording = read(pack(usual(**options)))
    assert recording.event_s == pytest.approx(EVENT_S, abs=0.11)
    assert "Joined 4 clocks" in notes(recording)
    assert_true_shift(recording)


def test_files_and_folders_are_named_after_stations():
    names = dict(zip(BUSES, ("Alder", "Birch", "Cedar", "Damson"), strict=True))
    files = [(f"event/{name}/pmu.csv", export(bus)) for bus, name in names.items()]
    assert_true_shift(read(pack(files), grid=with_names(names)))
    listing = text_of([["channel", "bus"], *(pair[::-1] for pair in names.items())]).encode()
    others = [("map.csv", listing), ("readme.txt", b"From the night shift."), ("a.pdf", b"%PDF")]
    recording = read(pack(files + others))
    assert_true_shift(recording)
    assert "as no recording: 'test/a.pdf' and 'test/readme.txt'" in notes(recording)


def test_a_zip_of_workbooks_is_no_workbook():
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_STORED) as archive:
        for bus in BUSES[:3]:
            rows = [line.split(",") for line in export(bus).decode().splitlines()]
            archive.writestr(f"bus{bus}.xlsx", workbook(rows))
    assert_true_shift(read(saved.getvalue()), BUSES[:3])


def test_a_folder_several_files_and_the_command(tmp_path, capsys):
    for name, data in usual():
        (tmp_path / name).write_bytes(data)
    paths = sorted(tmp_path.iterdir())
    assert_true_shift(load_recording(tmp_path, network()))
    assert_true_shift(load_recording(paths, network()))
    case, files = str(SAMPLES / "new_england.m"), ["--readings", *map(str, paths)]
    for arguments in ([case, *files], [*files, case]):
        assert main(["diagnose", *arguments]) == 0
        assert "Line 4-14 opened" in capsys.readouterr().out.splitlines()[0]


def test_files_that_follow_one_another_are_one_channel():
    files = [
        (f"bus{bus}_20260314_{start:04}.csv", export(bus, span=(start, start + 6.1)))
        for bus in BUSES[:3]
        for start in (0, 6)
    ]
    assert_true_shift(read(pack(files)), BUSES[:3])


def test_a_status_covers_only_its_own_file():
    files = dict(usual())
    head, *lines = files["bus3.csv"].decode().splitlines()
    flagged = [f"{line},{'8000' if 200 <= k < 230 else '0000'}" for k, line in enumerate(lines)]
    files["bus3.csv"] = "\n".join([f"{head},STAT", *flagged]).encode()
    assert re.search(r"marked as bad: 2[56] left out, at bus 3\.", notes(read(pack(files.items()))))


def test_another_time_zone_is_noted_and_another_event_refused():
    others = usual()[1:]
    recording = read(pack([("bus3.csv", export(3, late_s=7200)), *others]))
    assert "bus3 is 2 h ahead of bus4" in notes(recording)
    assert_true_shift(recording)
    with pytest.raises(FileError, match=r"bus3 and bus4 have no time in common"):
        read(pack([("bus3.csv", export(3, late_s=500)), *others]))


def test_a_damaged_file_among_them_is_named():
    with pytest.raises(FileError, match=r"bus3\.csv has column names .* no readings"):
        read(pack([("bus3.csv", b"time,vm,va\n"), *usual()[1:]]))
    with pytest.raises(FileError, match="holds no recording"):
        read(pack([("a.pdf", b"%PDF"), ("b.pdf", b"%PDF")]))


@pytest.mark.parametrize(("limit", "value"), [("BYTES", 40_000), ("CELLS", 2000)])
def test_the_limits_hold_for_all_files_together(monkeypatch, limit, value):
    monkeypatch.setattr(limits, f"MAX_{limit}", value)
    with pytest.raises(LimitError, match="limit"):
        read(pack(usual()))
