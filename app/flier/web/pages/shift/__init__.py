"""The control room: a shift on a running grid, and its debrief."""

from flier.web.page import Page
from flier.web.pages.shift.answers import register
from flier.web.pages.shift.ids import PORTS
from flier.web.pages.shift.view import panels

PAGE = Page(
    PORTS,
    "/shift",
    "Control room",
    51,
    panels,
    register,
    start="?case=rts_gmlc",
    keeps=("scenario", "advice"),
    holds=("shift",),
    under="training",
)
