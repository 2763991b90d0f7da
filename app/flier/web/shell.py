"""The frame that every page sits in, and the routing between pages."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html

from flier.web.dash_private import wirings
from flier.web.header import header, register_header
from flier.web.map.view import map_area, register_map, serve_paint
from flier.web.messages import message_area, problem
from flier.web.page import Page, Panels

_ADDRESS, _PATH, _PAGES, _PORTS = "address", "address-path", "page-list", "page-ports"
_BOUND = "bound-controls"
_AREAS = ("left", "right", "bottom", "overlay", "body")
_THEME = {
    "fontFamily": "var(--font)",
    "headings": {"fontFamily": "var(--font)"},
    "primaryColor": "accent",
    "primaryShade": 6,
    "defaultRadius": 6,
    "cursorType": "pointer",
    "colors": {
        "accent": [
            *("#eef4ff", "#dbe7fe", "#bcd2fd", "#93b7fb", "#6a9cf8"),
            *("#4380f2", "#2563eb", "#1d51c9", "#1c44a1", "#1b397e"),
        ],
        "dark": [
            *("#e6e9ef", "#c3c9d4", "#9aa3b2", "#7c8697", "#333b49"),
            *("#29303c", "#1f252f", "#171c24", "#12161d", "#0d1015"),
        ],
    },
}


def shell(app: Dash, pages: list[Page]) -> Any:
    """The layout, once the pages' callbacks are registered."""
    heard = {name for wiring in wirings(app).values() for name in wiring.inputs}
    stage = [
        html.Div(id="area-left"),
        map_area(html.Div(id="area-overlay")),
        html.Div(id="area-right"),
        html.Div(id="area-bottom"),
        html.Div(id="area-body"),
    ]
    listed = [
        {
            "name": page.ports.name,
            "path": page.path,
            "title": page.title,
            "start": page.start,
            "keeps": page.keeps,
            "holds": page.holds,
            "under": page.under,
            "paints": page.paint is not None,
            "taps": f"{page.ports.tap}.data" in heard,
        }
        for page in pages
    ]
    return dmc.MantineProvider(
        [
            header(pages),
            html.Main(stage, id="stage"),
            message_area(),
            html.Div(id=_PORTS),
            dcc.Store(_PAGES, data=listed),
            dcc.Store(_BOUND, data=_bound_controls(app, pages)),
            dcc.Store(_ADDRESS),
            dcc.Store(_PATH),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )


def register_shell(app: Dash, pages: list[Page]) -> None:
    register_header(app)
    register_map(app)
    serve_paint(app, {page.ports.name: page.paint for page in pages if page.paint})
    app.clientside_callback(
        ClientsideFunction("flier", "start"), Input(_PAGES, "data"), State(_BOUND, "data")
    )

    @app.callback(
        *(Output(f"area-{area}", "children") for area in _AREAS),
        Output(_PORTS, "children"),
        Input(_PATH, "data"),
        prevent_initial_call=True,
    )
    def show_page(path: Any) -> tuple[Any, ...]:
        page = next((page for page in pages if page.path == path), None)
        missing = problem("Choose one of the pages above.", title="There is no such page")
        panels = page.panels() if page else Panels(body=missing)
        stores = [dcc.Store(store) for store in page.ports.stores] if page else []
        return *(getattr(panels, area) for area in _AREAS), stores

    for page in pages:
        _connect(app, page)
        page.register(app)


def _bound_controls(app: Dash, pages: list[Page]) -> list[str]:
    """The controls that follow or edit the address. assets/drafts.js looks after all others."""
    address = {f"{store}.data" for page in pages for store in (page.ports.query, page.ports.drawn)}
    bound = set()
    for wiring in wirings(app).values():
        for output in (name.partition("@")[0] for name in wiring.outputs):
            control, _, prop = output.rpartition(".")
            if prop in ("value", "checked") and {output, *address}.intersection(wiring.inputs):
                bound.add(control)
    return sorted(bound)


def _connect(app: Dash, page: Page) -> None:
    ports, name = page.ports, json.dumps(page.ports.name)
    app.clientside_callback(
        f"() => flier.address.queryFor({name})",
        Output(ports.query, "data"),
        Input(_ADDRESS, "data"),
    )
    for store, action in ((ports.paint, "map.paint"), (ports.edit, "address.edit")):
        app.clientside_callback(
            f"value => {{ if (value && flier.address.shows({name})) flier.{action}(value); }}",
            Input(store, "data"),
            prevent_initial_call=True,
        )
