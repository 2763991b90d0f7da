"""What FLiER relies on that Dash does not promise. A failure here means that Dash has changed."""

import re
from pathlib import Path

import dash
import dash_cytoscape
import pytest
from dash import Input, Output, State, html

from flier.web import dash_private
from flier.web.dash_private import CALLBACK_PATH, SCRIPTS_PATH, Wiring, wiring_of, wirings
from tests.web.browserless import server_callbacks

CHANGED = f"Dash {dash.__version__} differs from what web/dash_private.py or assets/ expects: "
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def app():
    assert hasattr(dash._dash_renderer, "_set_react_version"), CHANGED + "choosing React"
    dash_private.use_react_19()
    app = dash.Dash("probe")
    app.layout = html.Div([html.Div(id=name) for name in "abc"])
    app.callback(Output("a", "title"), Input("b", "title"), State("c", "title"))(lambda b, c: b + c)
    app.callback(Output("b", "dir"), Output("c", "dir"), Input("a", "dir"))(lambda a: (a, a))
    app.callback(Input("c", "lang"))(lambda _: None)
    app.clientside_callback("x => x", Output("a", "lang"), Input("b", "lang"))
    return app


def test_react_19_is_served_from_the_known_folder(app):
    page = app.server.test_client().get("/").text
    assert re.search(rf'src="{SCRIPTS_PATH}[^"]*react@19', page), CHANGED + "React's address"


def test_the_table_of_callbacks_is_read(app):
    assert list(wirings(app).values()) == [
        Wiring(["b.title"], ["c.title"], ["a.title"], True),
        Wiring(["a.dir"], [], ["b.dir", "c.dir"], True),
        Wiring(["c.lang"], [], [], True),
        Wiring(["b.lang"], [], ["a.lang"], False),
    ], CHANGED + "callback_map"


def test_dash_answers_the_requests_that_the_guard_lets_through(app):
    client = app.server.test_client()
    for callback in server_callbacks(client.get("/_dash-dependencies").json):
        body = callback.body(dict.fromkeys(callback.reads, "x"))
        assert wiring_of(body, wirings(app)), CHANGED + "the list of callbacks"
        assert client.post(CALLBACK_PATH, json=body).status_code in (200, 204), CHANGED + "requests"


@pytest.mark.parametrize(
    ("package", "bundle", "relied_on"),
    [
        (dash, "dash_renderer.min.js", r"_dash-update-component.{0,2000}\bfetch\("),
        (dash, "dash_renderer.min.js", r"\{output:\w+,outputs:.{0,200}changedPropIds:"),
        (dash, "dash_renderer.min.js", r"dash_component_api.{0,300}getLayout"),
        (dash_cytoscape, "dash_cytoscape.min.js", r"window\.cy="),
    ],
)
def test_the_browsers_side_still_has_what_our_scripts_use(package, bundle, relied_on):
    script = next(Path(package.__file__).parent.rglob(bundle)).read_text(encoding="utf-8")
    assert re.search(relied_on, script) is not None, CHANGED + relied_on


def test_no_other_file_reaches_into_dash():
    private = re.compile(r"dash\._|callback_map|_dashprivate|\b_dash-|dash_stores")
    files = [*ROOT.glob("app/**/*.py"), *ROOT.glob("assets/**/*.js")]
    found = {file.name for file in files if private.search(file.read_text(encoding="utf-8"))}
    assert found == {"dash_private.py", "connection.js"}
