"""The control room's callbacks. Above all, the truth must not reach the browser."""

import json
import re
import time

import pytest

import flier
from flier.grid.export import export_network
from flier.teach.shift import bundled_scenario, read_scenario
from flier.web.address import query_value
from flier.web.networks import add_upload
from flier.web.server import create_app
from flier.web.shifts import moment_of, start_shift
from flier.web.store import close_store
from flier.web.store.database import writing
from flier.web.store.schema import shifts
from tests.web.browserless import as_contents, keys_put, server_callbacks
from tests.web.trainee import Trainee


@pytest.fixture(scope="module")
def join(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLIER_DATA_DIR", str(tmp_path_factory.mktemp("store")))
        patch.delenv("DATABASE_URL", raising=False)
        patch.setenv("FLIER_PAGES", "shift")
        client = create_app().server.test_client()
        callbacks = server_callbacks(client.get("/_dash-dependencies").json)

        def send(path, body):
            return client.post(path, data=body, content_type="application/json").data

        yield lambda **keys: Trainee(send, callbacks, **keys)
        close_store()


def wind_to(trainee, time_s):
    own = shifts.update().filter_by(token=query_value(trainee.query, "shift"))
    with writing("test") as connection:
        connection.execute(own.values(clock_s=time_s, paused=True))
    return trainee.look()


def test_the_truth_does_not_leak(join):
    """Two shifts differ only in a hidden event. Apart from measurements, they look the same."""
    told = []
    for event in "line:316-319", "line:318-321":
        source = bundled_scenario("next-door").source.replace("line:115-124", event)
        trainee = join(shift=start_shift(read_scenario(source), 1, advised=False, paused=True))
        wind_to(trainee, 90)
        for do, text in ("study", ""), ("download", ""), ("act", "model line:114-116"):
            assert not trainee.press(do, text)
        trainee.query += "&at=70&view=truth&bus=316"
        trainee.look()
        heard = json.dumps(trainee.heard)
        assert event[5:] not in heard and "last strong supply" not in heard
        assert "sagging" not in heard  # a message that is still to come
        paint = trainee.page["shift-paint.data"]
        outside = {k: tip for k, tip in paint["branch_tips"].items() if int(k) > 80}
        told.append((paint["opened"], outside, trainee.page["shift-reading.children"]))
    assert told[0] == told[1]
    assert not trainee.press("confirm", "end")
    trainee.look()
    assert "318-321" in json.dumps(trainee.heard[-1])
    assert len(trainee.page["shift-paint.data"]["opened"]) == 1


def test_switching_waits_for_a_confirmation_and_a_trainee_cannot_inject(join):
    trainee = join(scenario="next-door")
    trainee.press("start")
    token = query_value(trainee.query, "shift")
    trainee.press("act", "open 101-102")
    assert "Open line 101-102?" in json.dumps(trainee.page["shift-confirm.children"])
    assert "not an action" in trainee.press("confirm", "inject gen:101")
    assert not moment_of(token).stored.actions
    trainee.press("confirm", "open 101-102")
    assert moment_of(token).state.truth.opened == (0,)


def test_a_collapse_ends_with_an_explanation(join):
    trainee = join(scenario="cascade", advice="off")
    trainee.press("start")
    shown = json.dumps(wind_to(trainee, 500)["shift-scores.children"])
    assert "The grid collapsed" in shown and "Worked solution" in shown


def test_an_uploaded_scenario_is_played_or_its_mistake_is_named(join):
    trainee, source = join(), bundled_scenario("first-shift").source

    def upload(text):
        file = {"shift-upload.contents": as_contents(text.encode()), "shift-upload.filename": "a"}
        return trainee.fire("shift-upload.contents", file)

    line = source.splitlines().index('id = "line:113-215"') + 1
    (note,) = upload(source.replace("113-215", "113-216"))["messages.sendNotifications"]
    assert note["message"].startswith(f"a, line {line}:")
    (note,) = upload(source.replace('"rts_gmlc"', '"cases/samples/new_england.m"'))[
        "messages.sendNotifications"
    ]
    assert "no network called" in note["message"]
    trainee = join(**keys_put(upload(source.replace("Your first", "My"))["shift-edit.data"]))
    trainee.press("start")
    assert "My shift" in json.dumps(trainee.look()["shift-head.children"])


def test_a_fresh_shift_runs_on_an_uploaded_network(join):
    case = add_upload(export_network(flier.load("ieee39"), "mine.m").encode(), "mine.m")
    trainee = join(case=case, scenario="fresh", seed=3)
    assert not trainee.press("start")
    shown = wind_to(trainee, 130)
    assert shown["shift-paint.data"]["case"] == case
    assert "overloaded" in json.dumps(shown["shift-alarms.children"])


def texts(trainee, name):
    return json.dumps(trainee.page[f"shift-{name}.children"])


def advised_at(trainee, time_s):
    wind_to(trainee, time_s)
    while trainee.page["shift-shown.data"]["diagnosing"]:
        time.sleep(0.1)
        trainee.look()


def test_advice_is_flagged_on_the_map_and_not_offered_again_once_undone(join):
    trainee = join(scenario="split-bus")
    trainee.press("start")
    advised_at(trainee, 70)
    assert [(pin["text"], pin["bus"]) for pin in trainee.page["shift-paint.data"]["pins"]] == [
        ("FLiER: >99%", 109)
    ]
    trainee.press("act", "model split:109:2-3")
    trainee.look()
    assert "part of 109" in trainee.page["shift-paint.data"]["bus_labels"].values()
    trainee.press("confirm", "merge 109")
    trainee.look()
    assert "Changed since" in texts(trainee, "advice")
    assert "Correct the model" not in texts(trainee, "advice")
    assert not trainee.page["shift-paint.data"]["pins"]


def test_a_remedy_says_how_long_a_plant_takes_and_that_plants_are_still_ramping(join):
    trainee = join(scenario="first-shift", advice="off")
    trainee.press("start")
    trainee.press("act", "next")
    wind_to(trainee, 20)
    trainee.press("act", "model line:113-215")
    trainee.press("suggest")
    assert re.search(r"Down from 3\d\d MW, in about \d min", texts(trainee, "study"))
    trainee.press("act", "dispatch 107 250")
    trainee.press("suggest")
    assert "finished ramping" in texts(trainee, "study")


def test_the_debrief_gives_the_worked_steps_and_plots_what_was_out_of_limits(join):
    trainee = join(scenario="low-voltage", advice="off")
    trainee.press("start")
    plot = wind_to(trainee, 600)["shift-plot.figure"]
    assert "Shed 35 MW at bus 207" in texts(trainee, "scores")
    assert "lowest voltage" in json.dumps(plot["layout"])
    last = {trace["name"]: trace["y"][-1] for trace in plot["data"]}
    assert last["You"] == last["Doing nothing"] < 0.92 < last["Worked solution"]
