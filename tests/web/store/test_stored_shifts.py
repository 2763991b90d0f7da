import json

import pytest

from flier.errors import FlierError, LimitError
from flier.teach.shift import Action, bundled_scenario
from flier.web import shifts
from flier.web.store.database import writing
from flier.web.store.exercises import create_exercise, delete_exercise
from flier.web.store.receipts import answering
from flier.web.store.schema import shifts as table
from flier.web.store.shifts import find_shift, save_checkpoint, set_clocks, shifts_of

pytestmark = pytest.mark.usefixtures("store")


def start(name="next-door", **options):
    return shifts.start_shift(bundled_scenario(name), 1, paused=True, **options)


def wind_to(token, time_s):
    with writing("test") as connection:
        connection.execute(table.update().filter_by(token=token).values(clock_s=time_s))
    return shifts.moment_of(token)


def forget():
    """As a new worker has."""
    shifts._latest._values.clear()


def test_a_new_worker_resumes_exactly():
    token = start()
    wind_to(token, 62)
    shifts.act(token, "dispatch 101 192")
    forget()
    moment = wind_to(token, 80)
    assert moment.stored.checkpoints[0] == (60, 0)
    replayed = moment.shift.play([Action(60, "dispatch 101 192")], 80)
    resumed = moment.shift.diagnose(moment.state)
    assert json.dumps(resumed.to_data()) == json.dumps(replayed.to_data())
    assert shifts.earlier(moment, 70).worst_loading == replayed.worst_loading[:14]


def test_a_state_that_ran_past_an_action_is_not_used():
    token = start()
    shift = wind_to(token, 10).shift
    shifts.act(token, "shed 108 20")
    stale = shift.play(until_s=15)
    save_checkpoint(token, 15, 0, stale.to_data())
    shifts._latest.put(token, stale)
    assert wind_to(token, 20).state.unserved_mwh == pytest.approx(20 * 10 / 3600, rel=0.01)


def test_an_action_is_stored_once_and_a_refused_one_never():
    token = start()
    for _ in range(2):
        with answering("a" * 32):
            shifts.act(token, "open 101-102")
    with pytest.raises(FlierError, match="already"):
        shifts.act(token, "open 101-102")
    assert find_shift(token).actions == ((0, "open 101-102"),)


def test_the_clock_waits_for_the_guide():
    token = start("first-shift")
    assert wind_to(token, 12).clock_s == 12
    assert wind_to(token, 100).clock_s == 20
    shifts.act(token, "ack all")
    shifts.act(token, "model line:113-215")
    assert find_shift(token).clock_s == 20
    moment = wind_to(token, 100)
    assert (moment.clock_s, moment.waiting) == (25, True)


def test_a_class_is_paused_together_and_goes_with_its_exercise():
    exercise, results = create_exercise("Monday", {}, [{}])
    tokens = [start(exercise=exercise, trainee=name) for name in ("Ada", "Bo")]
    other = start()
    assert shifts_of(exercise) == tokens
    set_clocks(tokens, paused=False, speed=10)
    set_clocks(tokens, paused=True)
    clocks = [find_shift(token).clock_s for token in (*tokens, other)]
    assert clocks[0] == clocks[1] > clocks[2] == 0
    assert find_shift(tokens[0]).clock_s == clocks[0]
    delete_exercise(results)
    assert not shifts_of(exercise) and find_shift(other)


def test_a_full_server_refuses_a_shift_until_one_is_old(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_SHIFTS", "1")
    start()
    with pytest.raises(LimitError, match="FLIER_MAX_SHIFTS"):
        start()
    with writing("test") as connection:
        connection.execute(table.update().values(created_s=0))
    assert find_shift(start())
