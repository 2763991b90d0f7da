"""A class whose exercise is a shift, on both databases."""

import pytest

from flier.errors import FlierError
from flier.teach.shift import bundled_scenario
from flier.web.class_shifts import act_for_all, create_class_shift, desks_of, take_a_desk
from flier.web.pages.classes.shift_class import lead_shift, live_shifts, result_rows
from flier.web.pages.training.routing import screen_for
from flier.web.pages.training.sets import play
from flier.web.shifts import moment_of
from flier.web.store import schema
from flier.web.store.attempts import read_attempt, start_attempt
from flier.web.store.database import writing
from flier.web.store.exercises import find_results
from flier.web.store.receipts import answering

pytestmark = pytest.mark.usefixtures("store")


def a_class(*names):
    exercise = find_results(create_class_shift("Monday", bundled_scenario("next-door"), 1))
    return exercise, [start_attempt(exercise.id, name) for name in names]


def test_the_instructor_keeps_every_clock():
    exercise, (ana, _) = a_class("Ana", "Ben")

    def clocks():
        return [(desk.paused, desk.speed) for desk in desks_of(exercise).values()]

    assert take_a_desk(exercise, "Ana") == take_a_desk(exercise, "Ana")
    assert clocks() == [(True, 1)]
    for action in ({"do": "lead", "step": 0},) * 2 + ({"do": "speed", "speed": 2},):
        lead_shift(exercise, action)
    take_a_desk(exercise, "Ben")
    assert clocks() == [(False, 2)] * 2
    play(ana, 1, "answer", "none")
    assert not read_attempt(ana).turns
    shown = repr(screen_for(f"?set={ana}", None))
    assert "hot afternoon" in shown and "115-124" not in shown
    lead_shift(exercise, {"do": "lead", "step": 1})
    assert clocks() == [(True, 2)] * 2


def test_an_injected_event_happens_once_in_every_shift():
    exercise, _ = a_class("Ana", "Ben", "Cy")
    with pytest.raises(FlierError, match="Nobody"):
        act_for_all(exercise, "inject load:108")
    tokens = [take_a_desk(exercise, name) for name in ("Ana", "Ben")]
    with pytest.raises(FlierError, match="999"):
        act_for_all(exercise, "inject load:999")
    for _ in range(2):
        with answering("a" * 32):
            assert act_for_all(exercise, "inject load:108") == (["Ana", "Ben"], {})
    with writing("test") as connection:
        connection.execute(schema.shifts.update().values(clock_s=5))
    for moment in map(moment_of, tokens):
        assert moment.stored.actions == ((0, "inject load:108"),)
        assert [entry["id"] for entry in moment.state.log] == ["load:108"]
    assert [row[:2] for row in result_rows(exercise)[1:]] == [
        ["Ana", "0:05"],
        ["Ben", "0:05"],
        ["Cy", ""],
    ]
    assert tokens[0] in repr(live_shifts(exercise, 0))
