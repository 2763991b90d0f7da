"""Studies: sweep every event under several setups, and reproduce the paper."""

from flier.web.page import START, Page
from flier.web.pages.studies.answers import register
from flier.web.pages.studies.ids import PORTS
from flier.web.pages.studies.view import panels

PAGE = Page(
    PORTS,
    "/studies",
    "Studies",
    30,
    panels,
    register,
    start=f"{START}&model=field",
    keeps=("model",),
)
