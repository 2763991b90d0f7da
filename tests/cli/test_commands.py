import csv
import json
import subprocess
import sys

import pytest

from flier.cli.main import main


@pytest.fixture
def flier(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        if status:
            assert (status, out) == (2, "")
            return err
        return json.loads(out) if "--json" in line else out

    return run


def test_info_gives_the_solution(flier):
    info = flier("info ieee57 --json")
    assert (info["buses"], info["branches"]) == (list(range(1, 58)), 80)
    assert (info["vm_pu"][3], info["va_deg"][0]) == pytest.approx((0.980779628, 0))
    assert "split:13:2-4" in flier("info ieee57 --events --kinds split")
    assert "dark" in flier("info ieee57 --given line:32-33")


def test_diagnose_prints_the_interface_json(flier):
    found = flier(
        "diagnose ieee57 --pmus 4,13,34 --event line:24-26 --kinds line --method flier --json"
    )
    assert (found["candidates"], found["verdict"], found["suspects"]) == (80, "ambiguous", [])
    best = found["ranking"][0]
    assert (best["event"], best["score"]) == ("line:26-27", pytest.approx(0.002323, abs=1e-6))
    assert best["bound"] < best["score"]


def test_diagnose_prints_a_table_and_offers_to_drop_a_suspect(flier):
    line = "diagnose ieee57 --pmus sparse --event line:13-49 --noise badpmu:4:5"
    assert "add --without 4" in flier(line)
    assert "The true event has rank 1." in flier(f"{line} --without 4")


def test_saved_readings_give_the_same_diagnosis(flier):
    simulated = flier(
        "diagnose ieee57 --pmus sparse --event split:13:2-4 --noise gaussian:0.0017 --json "
        "--save-readings saved.csv"
    )
    read = flier("diagnose ieee57 --readings saved.csv --json")
    assert read["verdict"] == simulated["verdict"]
    for one, other in zip(read["ranking"][:3], simulated["ranking"], strict=False):
        assert one == pytest.approx(other)


def test_study_counts_and_lists_what_it_skipped(flier, tmp_path):
    found = flier("study ieee57 --pmus sparse --kinds line --method flier --json --csv trials.csv")
    assert [found[name] for name in ("events", "correct", "top3")] == [78, 68, 78]
    assert [skipped["event"] for skipped in found["skipped"]] == ["line:35-36"]
    rows = list(csv.DictReader((tmp_path / "trials.csv").read_text().splitlines()))
    assert sum(row["rank"] == "1" for row in rows) == 68
    assert "5 events, 2 trials" in flier("study ieee14 --pmus 2 --sample 5 --trials 2")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info ieee58", "no bundled case"),
        ("diagnose ieee57 --event line:8-9", "--pmus"),
        ("diagnose ieee57 --pmus 4 --event line:35-36", "collapses"),
        ("diagnose ieee57 --readings absent.csv", "absent.csv"),
        ("diagnose ieee57 --readings a.csv --noise drift:0.01", "--noise"),
        ("diagnose ieee57 --pmus 4 --event none --save-readings no/folder.csv", "Cannot write"),
        ("study ieee57 --pmus 4 --trials 0", "trials"),
        ("study ieee57 --pmus 400", "no bus 400"),
        ("--port 70000", "--port"),
    ],
)
def test_a_mistake_exits_2_and_names_its_cause(flier, line, cause):
    assert cause in flier(line)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "flier", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "diagnose" in done.stdout
    assert "argparse" in imported
    assert not imported & {"dash", "pandapower", "numpy"}
