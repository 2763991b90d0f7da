import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest

import flier
from flier.cli.main import main
from flier.study.reproduce import Scope, ieee, polish, published, report_html, reproduce
from flier.study.reproduce.experiments import experiments
from flier.study.scenario import Scenario
from flier.study.series import Cell, Comparison, every_cell, run_series
from flier.study.sweep import Study, sweep

SHORT = Scope(trials=1, placements=2, sample=3)


@pytest.fixture(scope="module")
def run():
    told = []
    return reproduce(SHORT, lambda *progress: told.append(progress)), told


def test_progress_rises_to_its_total_through_every_experiment(run):
    done, totals, notes = zip(*run[1], strict=True)
    assert list(done) == sorted(done)
    assert set(totals) == {done[-1]}
    assert set(notes) == {comparison.title for comparison in experiments(SHORT).values()}


def test_the_summary_quotes_the_paper_and_computes_the_rest(run):
    summary = run[0]["sections"][0]
    rows = {name: figures for name, *figures in summary["tables"][0]["rows"]}
    setup = Scenario("ieee57", "single", kinds=("line",), method="flier")
    direct = sweep(flier.load("ieee57"), Study((setup,), sample=SHORT.sample))
    assert rows["Lines, 1 PMU"][:2] == ["70.5%", f"{(direct.trials['rank'] == 1).mean():.1%}"]
    assert "short run" in summary["text"][-1]


def test_tables_are_square_and_plotly_accepts_every_figure(run):
    for section in run[0]["sections"]:
        for table in section["tables"]:
            assert {len(row) for row in table["rows"]} == {len(table["heading"])}
        assert section["plots"]
        assert go.Figure(json.loads(json.dumps(section["plots"][0]["figure"]))).data


def test_the_report_holds_everything_and_text_stays_text(run):
    hostile = {"title": "</script><b>", "figure": {"data": [{"name": "</script><b>"}]}}
    section = {"title": "<b>", "text": ["<b>"], "tables": [], "plots": [hostile]}
    sections = [*run[0]["sections"], section]
    page = report_html(run[0] | {"sections": sections})
    markup = page[: page.index("</footer>")]
    assert markup.count("<figure>") == sum(len(part["plots"]) for part in sections)
    assert "Ponce" in markup
    assert not re.search(r'<b>|src=|href="[^#]', markup)


def test_the_pictured_miss_is_found_to_be_a_tie():
    cells = every_cell(["sparse"], methods=["flier", "refined"])
    lines = Comparison("", flier.load("ieee57"), Scenario(kinds=("line",)), cells)
    [results] = run_series([lines], lambda *_: None, None)
    overall, pictured = ieee.scores(lines.sheet(results), results)["text"]
    assert "misses 10 outages and the refined one 8" in overall
    assert "8 are ties" in overall
    assert "0.002549, against 0.002323" in pictured
    assert np.sum(lines.sheet(results)[Cell("sparse")]["rank"] == 1) == 68


def test_the_polish_section_times_the_papers_events(monkeypatch):
    two = dict(list(published.POLISH_TIMINGS["line"].items())[:2])
    monkeypatch.setattr(published, "POLISH_TIMINGS", {"line": two})
    comparison = experiments(Scope(placements=1, sample=2, polish=True))["polish"]
    [results] = run_series([comparison], lambda *_: None, None)
    accuracy, timed = polish.polish_grid(comparison.sheet(results))["tables"]
    assert [row[1] for row in accuracy["rows"]] == ["75.2%", "95.4%", "85.4%", "96.5%"]
    assert [row[:2] for row in timed["rows"]] == [[event, "1 / 1"] for event in two]


def test_the_command_writes_the_report(run, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("flier.study.reproduce.reproduce", lambda scope, *_: {SHORT: run[0]}[scope])
    path = tmp_path / "report.html"
    short = ["--sample=3", "--trials=1", "--placements=2", "--workers=1"]
    assert main(["reproduce", f"--output={path}", *short]) == 0
    assert "Splits, 3 PMUs" in capsys.readouterr().out
    assert "Plotly.newPlot" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("option", "cause"),
    [("--output=missing/report.html", "Cannot write"), ("--placements=0", "placements must")],
)
def test_a_mistake_is_refused_before_any_work(option, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", option]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
