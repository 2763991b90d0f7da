"""Training: find a hidden event from what the PMUs report."""

from flier.web.page import Page
from flier.web.pages.training.answers import register
from flier.web.pages.training.ids import PORTS
from flier.web.pages.training.view import panels

_HOLDS = ("set", "join", "enter")
PAGE = Page(PORTS, "/training", "Training", 50, panels, register, keeps=("rounds",), holds=_HOLDS)
