"""Classes: an instructor makes an exercise, leads it from a projector, and reads its results."""

from dash import dcc, html

from flier.web.page import Page, Panels
from flier.web.pages.classes.answers import register
from flier.web.pages.classes.ids import POLL_MS, PORTS, Id


def panels() -> Panels:
    cover = [
        html.Div(html.P("Loading…", className="sheet note"), id=Id.BODY),
        html.Div(id=Id.WALL, className="projector drill-sheet"),
        dcc.Interval(Id.TICK, POLL_MS, disabled=True),
        dcc.Store(Id.KEYS, storage_type="local"),
        *(dcc.Store(store) for store in (Id.ACTION, Id.LED, Id.PROJECTED)),
    ]
    side = html.Div(id=Id.SIDE, className="projector drill-sheet")
    return Panels(right=side, body=html.Div(cover, id=Id.COVER))


PAGE = Page(PORTS, "/classes", "Classes", 55, panels, register, holds=("results", "projector"))
