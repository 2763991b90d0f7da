"""A stored job of the Placement page shows for the question that it answered, and no other."""

from dataclasses import replace

import pytest

from flier.web.address import to_query
from flier.web.pages.placement import situation
from flier.web.pages.placement.situation import situation_of
from flier.web.pages.placement.work import PLAN, result_for
from flier.web.store import create_job, finish_job


def stored(question):
    key = create_job("where.it.was:place_pmus", {"question": question, "count": 1})
    finish_job(key, {"order": [4]})
    return key


def test_a_released_job_belongs_to_the_papers_model(store):
    key = stored(["ieee14", [], ["line"], ["gaussian:0.0017"]])
    question = situation_of("?case=ieee14&kinds=line").question
    assert result_for(question, PLAN, key) == {"order": [4]}
    assert result_for(replace(question, model="field"), PLAN, key) is None


@pytest.mark.parametrize("model", ["paper", "field"])
def test_a_job_outlasts_a_change_of_defaults(store, monkeypatch, model):
    question = situation_of(f"?case=ieee14&model={model}").question
    key, keys = stored(question.to_json()), {key: value for _, key, value in question.spelt_out}
    monkeypatch.setattr(situation, "usual_noise", lambda _: ("gaussian:0.1",))
    monkeypatch.setattr(situation, "LARGE_BUSES", 1)
    later = situation_of(to_query(case="ieee14", model=model, **keys)).question
    assert result_for(later, PLAN, key) == {"order": [4]}
