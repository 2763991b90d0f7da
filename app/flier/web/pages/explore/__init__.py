"""Explore: place PMUs, trigger an event, and see what FLiER makes of the readings."""

from typing import Any

from dash import Dash, Input, Output

from flier.sensing.sensors import observe
from flier.web.address import query_value, toggle
from flier.web.map.paint import Paint
from flier.web.networks import network
from flier.web.page import Page, Panels, Ports

PORTS = Ports("explore")


def register(app: Dash) -> None:
    @app.callback(Output(PORTS.paint, "data"), Input(PORTS.query, "data"))
    def paint_map(query: str) -> dict[str, Any]:
        case = query_value(query, "case", "ieee57")
        sensors = observe(network(case), query_value(query, "pmus"))
        click = toggle("pmus", "{bus}")
        return Paint(case, pmus=sensors.pmus, observed=sensors.numbers, bus_click=click).to_json()


PAGE = Page(PORTS, "/", "Explore", 10, Panels, register)
