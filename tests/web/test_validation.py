"""Every callback and route, given what no page would send: a refusal, and never a failure."""

import json
import logging
import re
from urllib.parse import urlencode

import pytest

from flier.study.scenario import Scenario
from flier.teach.drills.levels import find_level
from flier.teach.shift import bundled_scenario
from flier.web.jobs import panel
from flier.web.page import find_pages
from flier.web.pages.classes import answers as class_callbacks
from flier.web.pages.classes.form import PASTED
from flier.web.pages.classes.making import rounds_from_links, store_exercise
from flier.web.pages.placement.work import place_pmus
from flier.web.pages.recordings.samples import open_sample
from flier.web.pages.studies.work import run_study
from flier.web.pages.training.sets import start_practice
from flier.web.shifts import start_shift
from flier.web.store import close_store, create_job, fail_job, finish_job
from flier.web.store.exercises import find_results
from flier.web.store.rooms import open_room
from tests.web.browserless import CALLBACK_PATH, as_contents, keys_put, new_values
from tests.web.fuzzing import Fuzzer

SMALL = "case=ieee14&pmus=4,9&event=line:2-4&noise=gaussian:0.001"
SCENARIO_KEYS = [*vars(Scenario()), "pick", "bus", "click", "layer", "show"]
PAGE_KEYS = {
    "explore": [],
    "placement": [
        "fixed",
        "exclude",
        "pin",
        "shade",
        "count",
        "plan",
        "spread",
        "check",
        "waiting",
    ],
    "studies": [
        *("versus", "sample", "methods", "losses", "noises", "sigma", "trials", "curve"),
        *("random", "other", "job", "show"),
    ],
    "recordings": ["recording", "channels", "sample", "before", "after", "view"],
    "training": ["set", "join", "review", "show", "rounds", "own", "hint", "enter"],
    "classes": ["results", "scenario", "projector", "show", "shift"],
    "live": ["feed"],
    "shift": ["shift", "scenario", "advice", "branch", "at", "view"],
    "learn": ["lesson", "step", "answer", "present", "glossary"],
}
USUAL = {
    "network-file.data": [[{"name": "a.m", "contents": as_contents(b"mpc.bus = [1];")}] * 2],
    "map-wanted.data": [["ieee14", ["line:2-4"]]],
    "explore-kind.value": ["any", "line"],
    "explore-events.value": ["load:3"],
    "studies-tap.data": [{"question": 0}],
    "studies-scores-plot.clickData": [{"points": [{"customdata": [0, 0]}]}],
    "training-action.data": [
        {"do": "hint", "round": 1, "value": "test:line:2-4"},
        {"do": "answer", "round": 1, "value": "line:2-4"},
        {"do": "start", "level": 1},
    ],
    "training-code.value": ["CDF 346"],
    "classes-action.data": [{"do": "lead", "step": 0}],
    "shift-tap.data": [{"do": "act", "text": "shed 108 1"}, {"do": "pace", "text": "2"}],
    "shift-upload.contents": [as_contents(b'title = "a"')],
    "classes-source.value": [PASTED, "level", "shift"],
    "classes-scenario.value": ["next-door"],
    "classes-links.value": ["?" + SMALL],
    "recordings-changes.data": [{"changes": {"a": {"bus": "3", "unit": "deg", "base_kv": "1"}}}],
    "recordings-angle-plot.relayoutData": [{"shapes[0].x0": 0.1}],
    "recordings-drop.contents": [[as_contents(b"a,b\n1,2\n")]],
    "recordings-drop.filename": [["a.csv"]],
    "placement-import.contents": [as_contents(b"name,bus\na,4\n")],
}


def stored_job(function, finished=False, **arguments):
    """In place of starting a process."""
    key = create_job(f"{function.__module__}:{function.__name__}", arguments)
    if finished:
        finish_job(key, function(lambda *_: None, **arguments))
    else:
        fail_job(key, "Not started.")
    return key


@pytest.fixture(scope="module")
def fuzzer(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLIER_DATA_DIR", str(tmp_path_factory.mktemp("store")))
        patch.delenv("DATABASE_URL", raising=False)
        patch.setattr("flier.web.pages.live.answers.start_demonstration", lambda: None)
        patch.setattr(panel, "start_job", stored_job)
        patch.setattr(class_callbacks, "delete_exercise", find_results)
        results = store_exercise("Fuzz", rounds_from_links("?" + SMALL), None)
        projector = open_room(find_results(results).id).projector_token
        drill = start_practice(Scenario("ieee14"), find_level(1), 2)
        study = stored_job(run_study, True, query=f"{SMALL}&sample=2&trials=1&random=0&curve=off")
        plan = stored_job(place_pmus, question=[])
        sample = {key: value for key, value in keys_put(open_sample("wide")).items() if value}
        queries = {
            "shell": [SMALL],
            "explore": [SMALL],
            "placement": [f"{SMALL}&kinds=line&plan={plan}&waiting=plan"],
            "studies": [f"{SMALL}&job={study}"],
            "recordings": [urlencode(sample)],
            "training": [f"{SMALL}&rounds=1", f"set={drill}", f"join={find_results(results).id}"],
            "classes": [SMALL, f"results={results}", f"projector={projector}"],
            "live": ["feed=source", "feed=demonstration"],
            "shift": [SMALL, f"shift={start_shift(bundled_scenario('first-shift'), 1)}&bus=107"],
            "learn": ["lesson=pmus&step=2", "lesson=pmus&step=3"],
        }
        keys = {"studies-job-done.data": [study], "placement-plan-done.data": [plan]}
        yield Fuzzer(queries, USUAL | keys)
        close_store()


@pytest.fixture
def check(caplog):
    def check_response(response, sent):
        failures = [record for record in caplog.records if record.levelno >= logging.WARNING]
        assert not failures, repr(sent)[:1000]
        assert response.status_code < 500
        assert b"Traceback" not in response.data
        if response.status_code >= 400:
            assert response.json["error"]
        elif response.is_json and response.request.path == CALLBACK_PATH:
            for note in new_values(response.text).get("messages.sendNotifications", []):
                assert 0 < len(json.dumps(note)) < 10_000

    return check_response


def test_every_page_is_tried():
    assert {page.ports.name for page in find_pages()} == set(PAGE_KEYS)


@pytest.mark.parametrize("page", ["shell", *PAGE_KEYS])
def test_odd_values_in_callbacks(fuzzer, check, page, seed=0, tries=4):
    fuzzer.random.seed(seed)
    assert fuzzer.of(page)
    for callback in fuzzer.of(page):
        for name in callback.reads * (1 + tries // len(callback.reads)):
            values = fuzzer.usual_values(callback, "?" + fuzzer.random.choice(fuzzer.queries[page]))
            values[name] = fuzzer.spoilt(values[name])
            check(fuzzer.call(callback, values), (name, values))


@pytest.mark.parametrize("page", PAGE_KEYS)
def test_odd_values_in_links(fuzzer, check, page, seed=0, tries=1):
    fuzzer.random.seed(seed)
    readers = [
        c for c in fuzzer.of(page) if {f"{page}-query.data", f"{page}-drawn.data"} & {*c.reads}
    ]
    for key in [*SCENARIO_KEYS, *PAGE_KEYS[page]] * tries:
        query = fuzzer.odd_query(page, key)
        check(fuzzer.client.post(f"/paint/{page}", data=query), query)
        for callback in fuzzer.random.sample(readers, min(2, len(readers))):
            check(fuzzer.call(callback, fuzzer.usual_values(callback, query)), query)


def test_a_damaged_request_is_refused(fuzzer, check):
    fuzzer.random.seed(0)
    refused = 0
    for callback in fuzzer.callbacks * 3:
        body = fuzzer.spoilt(callback.body({}))
        response = fuzzer.client.post(CALLBACK_PATH, json=body)
        check(response, body)
        refused += response.status_code >= 400
    assert refused > 2 * len(fuzzer.callbacks)
    for data in (b"", b"{", b"\xff", b"[" * 100_000, b"9" * 5000):
        response = fuzzer.client.post(CALLBACK_PATH, data=data, content_type="application/json")
        check(response, data)
        assert response.status_code == 400
    check(fuzzer.client.post("/paint/explore", data=b"?case=\xff\0"), "bytes")


@pytest.mark.parametrize("method", ["GET", "POST", "DELETE"])
def test_odd_paths(fuzzer, check, method):
    for rule in fuzzer.client.application.url_map.iter_rules():
        for odd in ("nothing", "dash", "%00", "..%2f..%2fpyproject.toml", "x" * 5000):
            path = re.sub(r"<.*?>", odd, rule.rule)
            response = fuzzer.client.open(path, method=method)
            check(response, path)
            assert b"[build-system]" not in response.data
