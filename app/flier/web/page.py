"""What a page gives the shell, and how the shell finds the pages."""

import importlib
import os
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dash import Dash

from flier.web import pages

if TYPE_CHECKING:
    from flier.web.map.paint import Paint

START = "?case=ieee57&pmus=4,13,34"


class Ports:
    """The ids of the `dcc.Store`s that join one page to the shell while the page shows."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.query = f"{name}-query"  # in: the address's "?query"
        self.tap = f"{name}-tap"  # in: the last click on the map, a ring or an `on_click` button
        self.drawn = f"{name}-drawn"  # in: the query, once its paint is on the screen
        self.paint = f"{name}-paint"  # out: `Paint.to_json()`
        self.edit = f"{name}-edit"  # out: an `Edit` of the address

    @property
    def stores(self) -> tuple[str, ...]:
        return self.query, self.tap, self.drawn, self.paint, self.edit


@dataclass(frozen=True)
class Panels:
    """Components for the areas round the map. An area that is empty or `hidden` takes no room."""

    left: Any = None
    right: Any = None
    bottom: Any = None
    overlay: Any = None  # floats over the top of the map
    body: Any = None  # covers the map and the other areas


@dataclass(frozen=True)
class Page:
    ports: Ports
    path: str
    title: str
    order: int  # in the header; Explore is 10
    panels: Callable[[], Panels]
    register: Callable[[Dash], None]  # adds the page's callbacks
    start: str = START  # the query for an address that has none
    keeps: tuple[str, ...] = ()  # keys of the address that outlast a change of network
    paint: "Callable[[str], Paint] | None" = None  # from the query; quicker than `ports.paint`
    holds: tuple[str, ...] = ()  # keys that open work with a network of its own, like a drill
    under: str = ""  # the name of the page whose tab stands for this one too


def find_pages() -> list[Page]:
    """Every package in web/pages/, or those that FLIER_PAGES names, with commas."""
    wanted = os.environ.get("FLIER_PAGES", "").replace(",", " ").split()
    names = [found.name for found in pkgutil.iter_modules(pages.__path__) if found.ispkg]
    modules = [
        importlib.import_module(f"{pages.__name__}.{name}")
        for name in names
        if name in wanted or not wanted
    ]
    return sorted((m.PAGE for m in modules if hasattr(m, "PAGE")), key=lambda page: page.order)
