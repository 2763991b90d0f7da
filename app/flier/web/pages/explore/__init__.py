"""Explore: place PMUs, trigger an event, and see what FLiER makes of the readings."""

from dash import Dash

from flier.web.edits import EXAMPLE
from flier.web.page import Page
from flier.web.pages.explore.answers import paint_for, register_answers
from flier.web.pages.explore.ids import PORTS
from flier.web.pages.explore.inputs import register_inputs
from flier.web.pages.explore.view import panels


def register(app: Dash) -> None:
    register_answers(app)
    register_inputs(app)


PAGE = Page(
    PORTS, "/", "Explore", 10, panels, register, start=EXAMPLE, keeps=("model",), paint=paint_for
)
