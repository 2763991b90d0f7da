"""Live: a stream of PMU data as it arrives, under Recordings."""

from dash import Dash

from flier.web.page import Page
from flier.web.pages.live.answers import register_answers
from flier.web.pages.live.reader import stand_by
from flier.web.pages.live.view import PORTS, panels


def register(app: Dash) -> None:
    register_answers(app)
    app.server.before_request(stand_by)  # no thread would outlive gunicorn's fork


PAGE = Page(
    PORTS,
    "/live",
    "Live",
    41,
    panels,
    register,
    "?feed=source",
    holds=("feed",),
    under="recordings",
)
