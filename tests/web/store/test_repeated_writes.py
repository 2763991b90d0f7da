"""A request that arrives again, later or at the same moment, writes nothing more."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from flier.errors import LimitError
from flier.web.store import NotStoredError, create_job, receipts, save_upload, schema
from flier.web.store.attempts import advance, record_hint, record_mark, start_attempt
from flier.web.store.database import reading
from flier.web.store.exercises import create_exercise, create_practice, delete_exercise
from flier.web.store.receipts import answering, write_once

KEY, OTHER = "a" * 32, "b" * 32


def sizes():
    with reading() as connection:
        return {
            table.name: connection.scalar(sa.select(sa.func.count()).select_from(table))
            for table in schema.metadata.sorted_tables
        }


def every_write(key):
    with answering(key):
        exercise, results = create_exercise("Monday", {}, ["first", "second"])
        trainees = [start_attempt(exercise, "Ada"), start_attempt(exercise, "Ada")]
        record_hint(trainees[0], 1, "area")
        record_mark(trainees[0], 1, len)
        advance(trainees[0], 1)
        practice = create_practice("", {}, ["only"])
        return exercise, results, *trainees, practice, create_job("any"), save_upload(b"x", "a.m")


def test_a_repeat_gets_the_first_answers_even_at_the_limits(store, monkeypatch):
    for name, most in {"EXERCISES": 1, "TRAINEES": 2, "RUNNING_JOBS": 1}.items():
        monkeypatch.setenv(f"FLIER_MAX_{name}", str(most))
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(every_write, [KEY] * 3)
    assert others == [first] * 2
    assert len(set(first)) == len(first)
    stored = sizes()
    assert [stored[f"flier_{name}"] for name in ("exercises", "attempts", "jobs")] == [2, 2, 1]
    assert (every_write(KEY), sizes()) == (first, stored)
    with pytest.raises(LimitError):
        every_write(OTHER)


def test_a_repeated_deletion_succeeds_and_a_second_one_does_not(store):
    _, results = create_exercise("", {}, ["only"])
    for _ in range(2):
        with answering(KEY):
            delete_exercise(results)
    with answering(OTHER), pytest.raises(NotStoredError):
        delete_exercise(results)


def test_a_write_that_failed_is_tried_again_and_old_receipts_go(store, monkeypatch):
    with answering(KEY), pytest.raises(ZeroDivisionError):
        write_once("sum", "lock", lambda _: 1 / 0)
    with answering(KEY):
        assert write_once("sum", "lock", lambda _: 1) == 1
    monkeypatch.setattr(receipts, "KEPT_FOR_S", -1)
    with answering(OTHER):
        assert write_once("sum", "lock", lambda _: 2) == 2
    assert sizes()["flier_receipts"] == 1


@pytest.mark.parametrize("key", [None, "", "guessable"])
def test_requests_without_a_proper_key_never_share_an_answer(store, key):
    for number in range(2):
        with answering(key):
            assert write_once("sum", "lock", lambda _, number=number: number) == number
