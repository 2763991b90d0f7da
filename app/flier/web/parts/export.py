"""The button that saves the network, after its standing changes and an event, for other tools."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from flier.errors import OptionError
from flier.events import NO_CHANGE, Event, after
from flier.grid.export import FORMATS, export_network
from flier.grid.network import Grid
from flier.web.messages import notify
from flier.web.page import Ports
from flier.web.parts.controls import helped, icon


def _id(ports: Ports, part: str) -> str:
    return f"{ports.name}-export-{part.lstrip('.')}"


def export_button(ports: Ports) -> Any:
    text = "Download the network as it is after the event, or after the candidate that you selected"
    items = [dmc.MenuItem(title, id=_id(ports, suffix)) for suffix, title in FORMATS.items()]
    # The menu's ARIA state goes on the box round its target, so that box is the button.
    box: Any = {"component": "button", "className": "button", **helped(text)}
    target = dmc.MenuTarget(html.Span([icon("download"), " Network"]), boxWrapperProps=box)
    return html.Div([dmc.Menu([target, dmc.MenuDropdown(items)]), dcc.Download(_id(ports, "file"))])


def register_export(
    app: Dash, ports: Ports, chosen: Callable[[object], tuple[Grid | None, Event | None]]
) -> None:
    """`chosen` gives a query's grid, with its standing changes, and the event to apply."""
    suffixes = {_id(ports, suffix): suffix for suffix in FORMATS}

    @app.callback(
        Output(_id(ports, "file"), "data"),
        [Input(item, "n_clicks") for item in suffixes],
        State(ports.query, "data"),
        prevent_initial_call=True,
    )
    def export(*values: Any) -> dict[str, str]:
        *clicks, query = values
        if not any(clicks) or ctx.triggered_id not in suffixes:
            raise PreventUpdate
        grid, event = chosen(query)
        if grid is None:
            raise OptionError("There is no network to download.")
        filename, what = f"flier_network{suffixes[str(ctx.triggered_id)]}", "With no event."
        if event and event != NO_CHANGE:
            grid, what = after(grid, event), f"After this event: {event.label}."
        content = export_network(grid, filename)
        notify(what, f"Saved {filename}")
        return {"content": content, "filename": filename, "type": "text/plain"}
