import json

import pytest

from flier.cli.main import main
from flier.study.placement import table


def test_json_names_the_pmus_and_the_estimate(capsys):
    assert main(["place", "ieee57", "--count", "3", "--kinds", "line", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["pmus"], answer["events"]) == ([21, 24, 56], 78)
    assert 67 < answer["expected_correct"] < 72
    assert answer["noise"] == ["gaussian:0.0017"]


def test_the_table_the_file_and_the_warning(capsys, tmp_path):
    file = tmp_path / "pmus.csv"
    noise = ["--noise", "drift:0.01"]
    assert main(["place", "ieee14", "--observable", *noise, "--csv", str(file)]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("4 PMUs: ") and "Estimate:" in out
    assert "leaves out the noise drift:0.01" in err
    assert len(file.read_text().splitlines()) == 5


def test_a_grid_too_large_to_estimate_is_still_made_observable(capsys, monkeypatch):
    monkeypatch.setitem(table.chart.__kwdefaults__, "most_cells", 10)
    assert main(["place", "ieee14", "--observable", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (len(answer["pmus"]), answer["expected_correct"]) == (4, None)


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--count 15", "do not fit"), ("--count 2 --noise loud", "not a noise")],
)
def test_a_mistake_exits_2(capsys, words, cause):
    assert main(["place", "ieee14", *words.split()]) == 2
    assert cause in capsys.readouterr().err
