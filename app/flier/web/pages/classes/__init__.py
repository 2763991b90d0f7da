"""Classes: an instructor makes an exercise, and watches its results come in."""

from dash import html

from flier.web.page import Page, Panels
from flier.web.pages.classes.callbacks import register
from flier.web.pages.classes.ids import PORTS, Id


def panels() -> Panels:
    return Panels(body=html.Div(html.P("Loading…", className="sheet note"), id=Id.BODY))


PAGE = Page(PORTS, "/classes", "Classes", 55, panels, register, holds=("results",))
