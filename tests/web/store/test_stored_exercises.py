import subprocess
import sys

import pytest
import sqlalchemy as sa

from flier.errors import LimitError, OptionError
from flier.web.store import NotStoredError, schema
from flier.web.store.attempts import (
    Turn,
    advance,
    read_attempt,
    read_class,
    record_hint,
    record_mark,
    start_attempt,
)
from flier.web.store.database import reading, writing
from flier.web.store.exercises import (
    create_exercise,
    create_practice,
    delete_exercise,
    find_exercise,
    find_results,
    read_round,
)
from tests.web.store.racing import race

pytestmark = pytest.mark.usefixtures("store")

ROUNDS = [{"truth": "line:1-2"}, {"truth": "none"}]


def joined(rounds=ROUNDS):
    return start_attempt(create_exercise("Monday", {}, rounds)[0], "Ana")


def test_each_token_opens_only_its_own_door():
    trainees, results = create_exercise("Monday", {"case": "ieee14"}, ROUNDS)
    assert find_results(results) == find_exercise(trainees)
    assert results not in repr(find_exercise(trainees))
    assert read_round(trainees, 2) == ROUNDS[1]
    for wrong in (trainees, start_attempt(trainees, "Ana"), "", None):
        for instructors_only in (find_results, delete_exercise):
            with pytest.raises(NotStoredError):
                instructors_only(wrong)


def test_a_round_is_scored_once_under_a_race():
    token, marked = joined(), []
    race(lambda n: record_mark(token, 1, lambda hints: marked.append(n) or {"answer": n}))
    assert len(marked) == 1
    assert read_attempt(token).turn(1).mark == {"answer": marked[0]}
    race(lambda _: advance(token, 1))
    assert read_attempt(token).current_round == 2


def test_every_hint_that_is_kept_was_paid_for():
    token = joined()
    race(lambda n: record_mark(token, 1, list) if n == 4 else record_hint(token, 1, str(n % 3)))
    record_hint(token, 1, "late")
    turn = read_attempt(token).turn(1)
    assert list(turn.hints) == turn.mark
    assert len(set(turn.hints)) == len(turn.hints)


def test_rounds_cannot_be_skipped_or_opened_early():
    token = joined()
    advance(token, 1)
    record_hint(token, 2, "kind")
    record_mark(token, 2, list)
    assert (read_attempt(token).current_round, read_attempt(token).turn(2)) == (1, Turn())


def test_namesakes_stay_apart_and_a_full_class_says_so(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_TRAINEES", "3")
    trainees, _ = create_exercise("Monday", {}, ROUNDS)
    outcomes = race(lambda _: start_attempt(trainees, "  Zoë\0\n O'Neil "))
    assert sum(isinstance(outcome, LimitError) for outcome in outcomes) == 5
    names = [attempt.name for attempt in read_class(trainees)]
    assert names == ["Zoë O'Neil", "Zoë O'Neil (2)", "Zoë O'Neil (3)"]
    for name in (" ", "x" * 61):
        with pytest.raises(OptionError, match="Type a name"):
            start_attempt(trainees, name)


def test_deleting_leaves_nothing_of_the_class_and_all_of_another(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_EXERCISES", "2")
    other = joined()
    trainees, results = create_exercise("Tuesday", {}, ROUNDS)
    token = start_attempt(trainees, "Ben")
    for who in (token, other):
        record_hint(who, 1, "kind")
    with pytest.raises(LimitError, match="is full"):
        joined()
    delete_exercise(results)
    with reading() as connection:
        for table, rows in [(schema.rounds, 2), (schema.attempts, 1), (schema.turns, 1)]:
            assert connection.scalar(sa.select(sa.func.count()).select_from(table)) == rows
    with pytest.raises(NotStoredError, match="deleted"):
        record_mark(token, 1, list)
    assert read_attempt(other).turn(1).hints == ("kind",)


def test_practice_displaces_only_old_practice(monkeypatch):
    monkeypatch.setenv("FLIER_MAX_PRACTICE_SETS", "2")
    trainees, _ = create_exercise("Monday", {}, ROUNDS)
    first, second = (create_practice("", {}, ROUNDS) for _ in range(2))
    with pytest.raises(LimitError, match="a day"):
        create_practice("", {}, ROUNDS)
    with writing("exercises") as connection:
        table = schema.exercises
        connection.execute(table.update().values(created_s=table.c.created_s - 2 * 86400))
        connection.execute(table.update().filter_by(id=first).values(created_s=0))
    create_practice("", {}, ROUNDS)
    assert find_exercise(trainees).for_class
    assert not find_exercise(second).for_class
    with pytest.raises(NotStoredError):
        find_exercise(first)


ANSWER_UNTIL_KILLED = """
import sys
from flier.web.store.attempts import advance, record_mark
for number in range(1, 2000):
    record_mark(sys.argv[1], number, lambda hints: {"points": number})
    print(number, flush=True)
    advance(sys.argv[1], number)
"""


def test_no_acknowledged_answer_is_lost_when_the_process_is_killed():
    token = joined([{}] * 2000)
    command = [sys.executable, "-c", ANSWER_UNTIL_KILLED, token]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        acknowledged = [int(child.stdout.readline()) for _ in range(15)]
        child.kill()
        acknowledged += map(int, child.stdout.read().split())
    attempt = read_attempt(token)
    assert [attempt.turn(number).mark["points"] for number in acknowledged] == acknowledged
    record_mark(token, attempt.current_round, list)
    advance(token, attempt.current_round)
    assert read_attempt(token).current_round == attempt.current_round + 1
