"""Every callback and route, given what no page would send: a refusal, and never a failure."""

import json
import logging
import random
import re
from urllib.parse import parse_qsl, urlencode

import pytest

from flier.study.drills.levels import find_level
from flier.study.scenario import Scenario
from flier.web.jobs import panel
from flier.web.pages.classes.making import rounds_from_links, store_exercise
from flier.web.pages.recordings.samples import open_sample
from flier.web.pages.training.sets import start_practice
from flier.web.server import create_app
from flier.web.store import close_store, create_job, fail_job
from flier.web.store.exercises import find_results
from tests.web.browserless import CALLBACK_PATH, as_contents, keys_put, new_values, server_callbacks

SMALL = "case=ieee14&pmus=4,9&event=line:2-4&noise=gaussian:0.001"
ODD_TEXT = [
    *("", " ", "0", "-1", "1.5", "1e999", "nan", "9" * 18, "9" * 5000, "٣", "²", "\0", "\ud800"),
    *(",", ":", "4,,4", "1,1e308", "all", "none", "on", "<b>%{x}", "../x", "x" * 20_000, "0" * 32),
    *("upload:", "upload:" + "0" * 32, "line:", "line:1-²", "line:1-2:0", "split:4:9-1", "merge:4"),
    *("step:4:nan", "step:4:1e300", "load:" + "9" * 5000, "huber:0", "huber:1e-320", "badpmu:1:1"),
    *("gaussian:1e-320", "gaussian:0.5", "drift:0.5", "estimate:0.5", "cauchy:0.5", "A:1", "step"),
]
ODD_VALUES = [
    *(None, True, False, 0, 1, -1, 2.5, 10**400, float("nan"), float("inf"), [], {}, [[]], [None]),
    *([1, 2], ["a", "b"], {"a": {}}, [{"a": 1}], ["ieee14", ["none"] * 3000], ["ieee14", [[]]]),
    *ODD_TEXT,
]
SCENARIO_KEYS = [*vars(Scenario()), "pick", "bus", "click"]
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
    "training": ["set", "join", "review", "show", "rounds", "own", "hint"],
    "classes": ["results", "scenario"],
    "learn": ["lesson", "step", "answer", "present", "glossary"],
}
# What a page would send, so that an odd value gets past the first check. Else it is 1.
USUAL = {
    "network-file.data": {"name": "a.m", "contents": as_contents(b"mpc.bus = [1];")},
    "map-wanted.data": ["ieee14", ["line:2-4"]],
    "studies-tap.data": {"question": 0},
    "training-action.data": {"do": "hint", "round": 1, "value": "area", "level": 1, "time": 1},
    "recordings-changes.data": {"changes": {"a": {"bus": "3", "unit": "deg", "base_kv": "1"}}},
    "recordings-angle-plot.relayoutData": {"shapes[0].x0": 0.1, "shapes[1].x1": 9},
    "recordings-drop.contents": [as_contents(b"a,b\n1,2\n")],
    "recordings-drop.filename": ["a.csv"],
    "placement-import.contents": as_contents(b"name,bus\na,4\n"),
}


class Fuzzer:
    def __init__(self, queries):
        self.client, self.queries = create_app().server.test_client(), queries
        self.callbacks = server_callbacks(self.client.get("/_dash-dependencies").json)
        self.random = random.Random()

    def of(self, page):
        def page_of(callback):
            name = callback.inputs[0].partition("-")[0]
            return name if name in PAGE_KEYS else "shell"

        return [callback for callback in self.callbacks if page_of(callback) == page]

    def spoilt(self, usual):
        """An odd value in place of this, or of one of its parts."""
        if isinstance(usual, dict | list) and usual and self.random.random() < 0.8:
            copy = usual.copy()
            place = self.random.choice([*copy] if isinstance(copy, dict) else range(len(copy)))
            copy[place] = self.spoilt(copy[place])
            return copy
        return self.random.choice(ODD_VALUES)

    def odd_query(self, page, key):
        pairs = dict(parse_qsl(self.random.choice(self.queries[page])))
        return "?" + urlencode(pairs | {key: self.random.choice(ODD_TEXT)}, errors="surrogatepass")

    def usual_values(self, callback, query):
        is_query = re.compile(r"-(query|drawn)\.data").search
        return {name: query if is_query(name) else USUAL.get(name, 1) for name in callback.reads}

    def call(self, callback, values):
        body = callback.body(values, self.random.choice(callback.inputs))
        response = self.client.post(CALLBACK_PATH, json=body)
        assert response.status_code != 400, "It did not reach the callback."
        return response


@pytest.fixture(scope="module")
def fuzzer(tmp_path_factory):
    def start_nothing(function, **arguments):
        key = create_job(f"{function.__module__}:{function.__name__}", arguments)
        fail_job(key, "Not started.")
        return key

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLIER_DATA_DIR", str(tmp_path_factory.mktemp("store")))
        patch.delenv("DATABASE_URL", raising=False)
        patch.setattr(panel, "start_job", start_nothing)
        results = store_exercise("Fuzz", rounds_from_links("?" + SMALL), None)
        drill = start_practice(Scenario("ieee14"), find_level(1), 2)
        sample = {key: value for key, value in keys_put(open_sample("wide")).items() if value}
        queries = {page: [SMALL] for page in (*PAGE_KEYS, "shell")} | {
            "recordings": [urlencode(sample)],
            "training": [SMALL, f"set={drill}", f"join={find_results(results).id}"],
            "classes": [SMALL, f"results={results}"],
            "learn": ["lesson=1-pmus&step=2", "lesson=1-pmus&step=3"],
        }
        yield Fuzzer(queries)
        close_store()


@pytest.fixture
def check(caplog):
    def check_response(response, sent):
        failures = [record for record in caplog.records if record.levelno >= logging.WARNING]
        assert not failures, repr(sent)[:1000]
        assert response.status_code < 500
        assert "Traceback" not in response.text
        if response.status_code >= 400:
            assert response.json["error"]
        elif response.is_json and response.request.path == CALLBACK_PATH:
            for note in new_values(response.text).get("messages.sendNotifications", []):
                assert 0 < len(json.dumps(note)) < 10_000

    return check_response


def test_every_page_is_tried(fuzzer):
    layout = fuzzer.client.get("/_dash-layout").text
    assert set(re.findall(r'"nav-(\w+)"', layout)) == set(PAGE_KEYS)


@pytest.mark.parametrize("page", ["shell", *PAGE_KEYS])
def test_odd_values_in_callbacks(fuzzer, check, page, seed=0, tries=8):
    fuzzer.random.seed(seed)
    assert fuzzer.of(page)
    for callback in fuzzer.of(page):
        for name in callback.reads * (1 + tries // len(callback.reads)):
            values = fuzzer.usual_values(callback, "?" + fuzzer.random.choice(fuzzer.queries[page]))
            values[name] = fuzzer.spoilt(values[name])
            check(fuzzer.call(callback, values), (name, values))


@pytest.mark.parametrize("page", PAGE_KEYS)
def test_odd_values_in_links(fuzzer, check, page, seed=0, tries=3):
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
            assert "[build-system]" not in response.text
