"""Short codes and paced classes, on both databases."""

import pytest

from flier.errors import LimitError, OptionError
from flier.web.drills import sheet_of
from flier.web.pages.classes.making import rounds_from_links, store_exercise
from flier.web.pages.training.routing import screen_for
from flier.web.pages.training.sets import play, progress_of
from flier.web.store import NotStoredError, close_store, schema
from flier.web.store.attempts import read_class, start_attempt
from flier.web.store.database import writing
from flier.web.store.exercises import create_exercise, delete_exercise, find_results
from flier.web.store.rooms import exercise_for_code, find_projector, lead_on, open_room, read_step
from tests.web.store.racing import race

pytestmark = pytest.mark.usefixtures("store")


def paced(*events):
    links = "\n".join(f"/?case=ieee14&pmus=all&event={event}" for event in events)
    return find_results(store_exercise("", rounds_from_links(links), None, paced=True)).id


def test_a_code_leads_to_its_class_until_it_lapses_or_the_class_goes():
    exercise, results = create_exercise("Old", {}, [{}])
    room = open_room(exercise)
    assert exercise_for_code(f" {room.code[:3].lower()}-{room.code[3:]}", "a") == exercise
    with writing("test") as connection:
        connection.execute(schema.rooms.update().values(code_until_s=0))
    with pytest.raises(NotStoredError):
        exercise_for_code(room.code, "a")
    assert open_room(exercise) == room == find_projector(room.projector_token)
    assert exercise_for_code(room.code, "a") == exercise
    for token in (room.code, room.projector_token):
        with pytest.raises(NotStoredError):
            find_results(token)
    delete_exercise(results)
    with pytest.raises(NotStoredError):
        exercise_for_code(room.code, "a")


def test_wrong_codes_are_limited_in_the_database(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_WRONG_CODES", "3")
    room = open_room(create_exercise("", {}, [{}])[0])
    with pytest.raises(OptionError):
        exercise_for_code("AAA", "a")
    outcomes = race(lambda _: exercise_for_code("AAAAAA", "a"))
    assert sum(isinstance(outcome, LimitError) for outcome in outcomes) == 5
    close_store()
    with pytest.raises(LimitError):
        exercise_for_code(room.code, "a")
    assert exercise_for_code(room.code, "b") == room.exercise_id
    for address in range(27):
        with pytest.raises(NotStoredError):
            exercise_for_code("AAAAAA", str(address))
    with pytest.raises(LimitError):
        exercise_for_code(room.code, "b")
    with writing("test") as connection:
        tried = schema.wrong_codes
        connection.execute(tried.update().values(tried_s=tried.c.tried_s - 61))
    assert exercise_for_code(room.code, "a") == room.exercise_id


def test_a_paced_round_takes_answers_only_while_open_and_marks_show_only_after():
    exercise = paced("line:1-2", "load:3")
    ana, ben = (start_attempt(exercise, name) for name in ("Ana", "Ben"))
    play(ana, 1, "answer", "line:1-2")
    race(lambda _: lead_on(exercise, 0))
    assert read_step(exercise) == 1 and not progress_of(ana).handed_in
    play(ana, 1, "answer", "line:2-3")
    play(ana, 1, "next", None)
    shown = repr(screen_for(f"?set={ana}&review=1", None))
    assert "Answer received" in shown
    assert not any(secret in shown for secret in ("Line 1-2", "Right place", "50 points"))
    lead_on(exercise, 1)
    play(ben, 1, "answer", "line:1-2")
    assert [progress_of(token).sheet.marks[1].grade for token in (ana, ben)] == ["place", "late"]
    assert [len(attempt.turns) for attempt in read_class(exercise)] == [1, 0]
    for step in (2, 3, 4):
        lead_on(exercise, step)
    assert "0 of 2" in repr(screen_for(f"?set={ben}", None).body)
    assert "Load at bus 3 tripped" in repr(screen_for(f"?set={ben}&review=2", None).answer)


def test_no_answer_is_stored_after_the_reveal():
    exercise = paced("line:1-2")
    tokens = [start_attempt(exercise, str(number)) for number in range(8)]
    lead_on(exercise, 0)

    def answers():
        return sum(len(sheet_of(attempt).marks) for attempt in read_class(exercise))

    def answer_or_reveal(number):
        if number:
            return play(tokens[number], 1, "answer", "line:1-2")
        play(tokens[0], 1, "answer", "line:1-2")
        lead_on(exercise, 1)
        return answers()

    assert race(answer_or_reveal)[0] == answers() >= 1
