"""The map's place on the screen, and the callbacks that bring it a network."""

import json
from collections.abc import Callable, Mapping
from threading import Lock
from typing import Any

import dash_cytoscape as cyto
from cachetools import LRUCache, cached
from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from flask import request

from flier.errors import FlierError, OptionError
from flier.grid.cases import BUNDLED
from flier.web.address import LONGEST_QUERY
from flier.web.map.elements import map_network
from flier.web.map.paint import Paint
from flier.web.networks import network
from flier.web.parts.controls import icon_button, named

MAP = "network-map"
_WANTED, _NETWORK = "map-wanted", "map-network"
_TOOLS = (
    ("zoomIn", "zoom-in", "Zoom in (+)"),
    ("zoomOut", "zoom-out", "Zoom out (−)"),
    ("fit", "maximize", "Show the whole network (0)"),
    ("focus", "crosshair", "Zoom to the marked buses"),
    ("save", "image", "Save the map as an image"),
)


def map_area(overlay: Any) -> Any:
    """Mounted once. The elements, styles and events are all handled by assets/map.js."""
    graph = cyto.Cytoscape(
        id=MAP,
        elements=[],
        layout={"name": "preset", "fit": False},
        autoRefreshLayout=False,
        autounselectify=True,
        minZoom=0.02,
        maxZoom=3,
        style={"position": "absolute", "inset": 0},
    )
    tools = [
        icon_button(symbol, text, id=f"map-{action}", **_action(action))
        for action, symbol, text in _TOOLS
    ]
    present = "Present: a large map, large type and few controls"
    tools.append(icon_button("presentation", present, id="map-present", **_action("present")))
    legend = html.Div(id="map-legend", role="group", tabIndex=0, **named("Legend"))
    bar = [html.Div(id="map-layers"), legend, html.Div(id="map-arrangement")]  # see map-bar.js
    return html.Div(
        [
            html.Div(
                [graph, html.Canvas(id="map-pins")],
                id="map-frame",
                role="application",
                tabIndex=0,
                **named("Network map. Arrow keys pan; plus and minus zoom."),
            ),
            overlay,
            html.Div(tools, className="map-tools"),
            html.Div(bar, className="map-bar"),
            dcc.Store(_WANTED),
            dcc.Store(_NETWORK),
        ],
        id="area-map",
    )


def _action(name: str) -> dict[str, Any]:
    return {"data-map": name}


@cached(LRUCache(16), lock=Lock())
def _network_json(case: str, given: tuple[str, ...], model: str, schematic: bool) -> str:
    if not case:
        return json.dumps({"name": "", "elements": [], "presets": {"all": []}})
    drawn = map_network(network(case, given, model), computed=case in BUNDLED, schematic=schematic)
    # As text, Dash neither walks nor copies the thousands of elements.
    return json.dumps(drawn, separators=(",", ":"))


def serve_paint(app: Dash, painters: Mapping[str, Callable[[str], Paint]]) -> None:
    """A plain route, since a pass through Dash's store costs more than most diagnoses."""

    def send_paint(page: str) -> tuple[dict[str, Any], int]:
        if page not in painters:
            return {"error": "There is no such page."}, 404
        if (request.content_length or 0) > LONGEST_QUERY:
            return {"error": "The link is too long."}, 413
        request.max_content_length = LONGEST_QUERY
        try:
            return painters[page](request.get_data(as_text=True)).to_json(), 200
        except FlierError as error:
            return {"error": str(error)}, 200

    app.server.add_url_rule("/paint/<page>", view_func=send_paint, methods=["POST"])


def register_map(app: Dash) -> None:
    @app.callback(Output(_NETWORK, "data"), Input(_WANTED, "data"), prevent_initial_call=True)
    def send_network(wanted: Any) -> dict[str, Any]:
        match wanted:
            case [str(case), list(given), str(model), *layout] if all(
                isinstance(event, str) for event in given
            ):
                drawn = _network_json(case, tuple(given), model, layout == ["schematic"])
                return {"key": wanted, "json": drawn}
        raise OptionError("The map asked for something that is not a network.")

    app.clientside_callback(
        ClientsideFunction("flier", "receiveNetwork"),
        Input(_NETWORK, "data"),
        prevent_initial_call=True,
    )
