"""Chance level, and rounds that come from the field model."""

import numpy as np
import pytest

from flier.errors import OptionError
from flier.events import list_events
from flier.study.scenario import Scenario
from flier.teach.drills import chance
from flier.teach.drills.answers import answer_of
from flier.teach.drills.marking import GRADES, grade_of
from flier.teach.drills.setting import scenario_round


def round_of(workbench, query):
    return scenario_round(workbench, Scenario.from_query(query), seed=0)


@pytest.mark.parametrize("event", ["line:2-4", "load:3", "split:4:2-3", "none&noise=gaussian:0.01"])
def test_chance_is_the_mean_mark_of_every_line(workbench, event):
    grid, round_ = (
        workbench.grid("ieee14"),
        round_of(workbench, f"case=ieee14&pmus=2&event={event}"),
    )
    lines = list_events(grid, ["line", "radial"])
    shares = [GRADES[grade_of(grid, round_, answer_of(line))].share for line in lines]
    assert chance.chance_share(grid, round_) == pytest.approx(np.mean(shares))


def test_a_sample_still_counts_every_neighbour(workbench, monkeypatch):
    grid, round_ = (
        workbench.grid("ieee14"),
        round_of(workbench, "case=ieee14&pmus=all&event=line:1-2"),
    )
    monkeypatch.setattr(chance, "_MOST_LINES", 3)
    # Four lines share a bus with 1-2, and five more reach bus 3, 4 or 5.
    assert chance.chance_share(grid, round_) == pytest.approx((1 + 4 / 2 + 5 / 4) / 20)


def test_a_field_scenario_is_set_under_the_papers_model(workbench):
    query = "case=ieee14&pmus=2,9&event=line:2-4&noise=gaussian:0.001"
    assert round_of(workbench, f"{query}&model=field&without=2-4") == round_of(workbench, query)


@pytest.mark.parametrize(
    ("event", "words"), [("line:2-4+load:3", "two events at once"), ("unit:2:1", "one unit")]
)
def test_what_a_round_cannot_hold_is_refused(workbench, event, words):
    with pytest.raises(OptionError, match=words):
        round_of(workbench, f"case=ieee14&pmus=2,9&model=field&event={event}")
