"""Learn: guided lessons that drive the live map and plots."""

from flier.web.page import Page
from flier.web.pages.learn.answers import paint_for, register
from flier.web.pages.learn.ids import PORTS
from flier.web.pages.learn.place import PATH
from flier.web.pages.learn.view import panels

PAGE = Page(PORTS, PATH, "Learn", 70, panels, register, paint=paint_for, holds=("lesson",))
