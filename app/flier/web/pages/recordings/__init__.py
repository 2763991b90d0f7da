"""Recordings: open a PMU recording, check how it was read, and diagnose it."""

from dash import Dash

from flier.web.page import Page
from flier.web.pages.recordings.answers import register_answers
from flier.web.pages.recordings.ids import PORTS, WINDOW_NAMES
from flier.web.pages.recordings.inputs import register_inputs
from flier.web.pages.recordings.review import register_review
from flier.web.pages.recordings.view import panels
from flier.web.pages.recordings.windows import register_windows


def register(app: Dash) -> None:
    register_answers(app)
    register_inputs(app)
    register_review(app)
    register_windows(app)


_KEPT = ("recording", "channels", *WINDOW_NAMES, "method", "loss", "kinds")
PAGE = Page(
    PORTS,
    "/recordings",
    "Recordings",
    40,
    panels,
    register,
    keeps=_KEPT,
    holds=("recording", "sample"),
)
