"""Placement: which events would these PMUs identify, and where should the next one go?"""

from dash import Dash

from flier.web.page import START, Page
from flier.web.pages.placement.answers import register_answers
from flier.web.pages.placement.ids import PORTS
from flier.web.pages.placement.inputs import register_inputs
from flier.web.pages.placement.painting import paint_for
from flier.web.pages.placement.view import panels


def register(app: Dash) -> None:
    register_answers(app)
    register_inputs(app)


PAGE = Page(
    PORTS,
    "/placement",
    "Placement",
    20,
    panels,
    register,
    start=f"{START}&model=field",
    keeps=("model",),
    paint=paint_for,
)
