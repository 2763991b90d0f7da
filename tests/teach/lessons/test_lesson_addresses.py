"""What the Learn page makes of an address, without a browser."""

import json

import pytest
from plotly.utils import PlotlyJSONEncoder

from flier.web.pages.learn.answers import paint_for, screen
from tests.teach.lessons.test_own_lessons import EXAMPLE


def sent(query):
    return json.dumps(screen(query, []), cls=PlotlyJSONEncoder, ensure_ascii=False)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("?lesson=nope", "There is no lesson called 'nope'"),
        ("?lesson=twins&step=0", "has no step '0'"),
        ("?lesson=twins&step=3&pmus=999", "no bus 999"),
        ("?lesson=twins&step=3&pmus=", "Place at least one PMU"),
        ("?lesson=twins&step=5&event=line:35-36", "collapses"),
        ("?lesson=substations&event=split:38:1-1", "island"),
    ],
)
def test_a_bad_address_says_why_and_offers_a_way_on(query, message):
    paint_for(query)
    shown = sent(query)
    assert message in shown
    assert "Undo your changes" in shown or "Start with lesson 1" in shown


def test_an_address_changes_only_what_the_steps_controls_could():
    plain = "?lesson=filter&step=3&case=ieee57"
    assert sent(plain + "&keep=49&method=exact&pmus=all&answer=7") == sent(plain)
    assert sent(plain + "&keep=10") != sent(plain)


def test_a_secret_event_is_pinned_only_after_the_right_answer():
    step = "?lesson=fingerprints&step=2&answer="
    assert [bool(paint_for(step + answer).pins) for answer in ("", "1", "2")] == [0, 0, 1]


def test_a_teachers_text_stays_text_and_a_bad_file_is_listed(own_folder):
    marked_up = EXAMPLE.replace("The [PMU]", "<b>The</b> [PMU]")
    (own_folder / "mine.toml").write_text(marked_up, encoding="utf-8")
    (own_folder / "broken.toml").write_text("title =")
    [scroller] = screen("?lesson=mine", [])["guide"].children[1:2]
    assert scroller.children[1].children[0] == "<b>The</b> "
    assert "broken.toml: This is not valid TOML" in sent("?case=ieee14")
    assert "Heavy lines" in sent("?case=ieee14")


def test_the_noise_can_be_drawn_again():
    step = "?lesson=noise&step=2&case=ieee57&seed="
    assert "Draw new noise" in sent(step + "1")
    assert paint_for(step + "1").bus_labels != paint_for(step + "2").bus_labels
