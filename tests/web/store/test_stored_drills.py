"""Drills as the server plays them, on both databases."""

import json
import os
import re
import subprocess
import sys
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from flier.errors import EventError, LimitError
from flier.web.networks import add_upload
from flier.web.pages.classes.making import rounds_from_links, store_exercise
from flier.web.pages.training.routing import screen_for
from flier.web.pages.training.sets import play, progress_of
from flier.web.store.attempts import start_attempt
from flier.web.store.exercises import find_results
from tests.web.store.racing import race

pytestmark = pytest.mark.usefixtures("store")

TRIANGLE = b"""function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 60 10 0 0 1 1 0 110 1 1.1 0.9
           3 1 30 5 0 0 1 1 0 110 1 1.1 0.9];
mpc.gen = [1 90 0 99 -99 1 100 1 200 0];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360; 2 3 0.01 0.1 0 0 0 0 0 0 1 -360 360
              1 3 0.01 0.1 0 0 0 0 0 0 1 -360 360];
"""


def joined(case, *events):
    links = "\n".join(f"/?case={case}&pmus=all&event={event}" for event in events)
    return start_attempt(find_results(store_exercise("", rounds_from_links(links), None)).id, "Ana")


def test_the_first_answer_stands():
    token = joined("ieee14", "line:1-2", "load:3")
    with pytest.raises(EventError):
        play(token, 1, "answer", "line:1-14")
    play(token, 2, "answer", "load:3")
    assert not progress_of(token).sheet.marks
    for move, value in [("answer", "none"), ("answer", "line:1-2"), ("hint", "kind")]:
        play(token, 1, move, value)
    sheet = progress_of(token).sheet
    assert (sheet.marks[1].answer, sheet.points, sheet.hints) == ("none", 0, {1: ()})


def test_no_address_shows_the_debrief_of_an_unanswered_round():
    token = joined("ieee14", "line:1-2", "load:3")
    play(token, 1, "answer", "line:1-2")
    assert "Line 1-2 opened" in repr(screen_for(f"?set={token}", None))
    for _ in range(2):
        assert "bus 3 tripped" not in repr(screen_for(f"?set={token}&review=2", None))
        play(token, 1, "next", None)


def test_tests_are_limited_however_fast_they_come():
    token, loads = joined("ieee14", "line:1-2"), [2, 3, 4, 5, 6, 9, 10, 11]
    outcomes = race(lambda n: play(token, 1, "hint", f"test:load:{loads[n]}"))
    assert sum(isinstance(outcome, LimitError) for outcome in outcomes) == 3
    play(token, 1, "answer", "line:1-2")
    assert progress_of(token).sheet.points == 75


def _tap(url, token, action):
    """The request that the browser makes for a button of a round."""
    direct = build_opener(ProxyHandler({}))
    with direct.open(f"{url}/_dash-dependencies") as response:
        (act,) = (c for c in json.load(response) if c["inputs"][0]["id"] == "training-action")
    outputs = [name.split(".") for name in act["output"].strip(".").split("...")]
    body = {
        "output": act["output"],
        "outputs": [{"id": name, "property": prop} for name, prop in outputs],
        "inputs": [act["inputs"][0] | {"value": action}],
        "state": [act["state"][0] | {"value": f"?set={token}"}, act["state"][1]],
        "changedPropIds": ["training-action.data"],
    }
    headers = {"Content-Type": "application/json"}
    request = Request(f"{url}/_dash-update-component", json.dumps(body).encode(), headers)
    with direct.open(request) as response:
        assert "training-changed" in json.load(response)["response"]


def test_a_server_killed_after_an_answer_has_kept_it():
    """The server starts after the upload, so it also has to find the network in the store."""
    token = joined(add_upload(TRIANGLE, "triangle.m"), "line:1-2", "load:3", "none")
    serve = "from flier.cli.main import main; main(['serve', '--port', '0', '--no-browser'])"
    command, env = [sys.executable, "-c", serve], os.environ | {"FLIER_PAGES": "training"}
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://[\d.:]+", server.stdout.readline())[0]
            _tap(url, token, {"do": "answer", "round": 1, "value": "line:1-2"})
            _tap(url, token, {"do": "next", "round": 1})
            _tap(url, token, {"do": "hint", "round": 2, "value": "kind"})
            _tap(url, token, {"do": "answer", "round": 2, "value": "load:3"})
        finally:
            server.kill()
    assert [mark.points for mark in progress_of(token).sheet.marks.values()] == [100, 90]
    assert "Load at bus 3 tripped" in repr(screen_for(f"?set={token}", None).answer)
