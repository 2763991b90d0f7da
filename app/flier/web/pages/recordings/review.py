"""The table of channels: what was inferred, and the user's corrections to it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from flier.errors import OptionError
from flier.grid.network import Grid
from flier.grid.terminals import terminal_name
from flier.sensing.recordings import (
    ANGLE_UNITS,
    CURRENT_UNITS,
    MAGNITUDE_UNITS,
    QUANTITIES,
    Channel,
    Correction,
    Inspection,
    channels_csv,
    checked_corrections,
)
from flier.web.address import Edit, put
from flier.web.pages.recordings.files import open_channels
from flier.web.pages.recordings.ids import CLOSE, PORTS, Id
from flier.web.pages.recordings.situation import situation_of
from flier.web.parts.controls import button, icon
from flier.web.parts.sheets import sheet_head
from flier.wording import counted

_MOST_ROWS = 1000
_MOST_CHOICES = 5000  # of buses; on a larger network they are typed
_LONGEST_CELL = 200


def review_panel() -> Any:
    channels_help = "A CSV file with the column channel, and any of bus, to_bus, quantity and unit"
    network_help = "Read this recording on another network, from its file"
    actions = [
        button(
            "Apply and diagnose",
            "Read the recording with the table as it stands",
            symbol="check",
            primary=True,
            id=Id.APPLY,
        ),
        button(
            "Undo all",
            "Drop every correction",
            put(channels=None, view="channels"),
            symbol="undo-2",
        ),
        dcc.Upload(button("Channels file", channels_help, symbol="upload"), id=Id.DROP_CHANNELS),
        dcc.Upload(button("Network", network_help, symbol="upload"), id=Id.DROP_NETWORK),
        button(
            "Save table",
            "Download the applied table as a channels file, to use again or with --channels",
            symbol="download",
            id=Id.SAVE_CHANNELS,
        ),
        button("Close file", "Go back, to open another recording", CLOSE, symbol="x"),
    ]
    return html.Div(
        [
            html.Div(id=Id.REVIEW_HEAD),
            html.Div(actions, className="button-row"),
            html.Div(id=Id.TABLE),
            dcc.Store(Id.ROWS),
            dcc.Store(Id.CHANGES),
        ],
        id=Id.REVIEW,
        className="sheet",
        hidden=True,
    )


def review_head(inspection: Inspection, network: str) -> list[Any]:
    count = len(inspection.channels)
    lead = f"{counted(count, 'channel')}, read on {network}. Change whatever is wrong, then apply."
    if any(channel.guess is not None for channel in inspection.channels):
        lead += " The buses in italics are guesses: check each one."
    if count > _MOST_ROWS:
        lead += f" The table lists {_MOST_ROWS:,}; save it and edit the file to reach the rest."
    asked = [html.P([icon("circle-help"), question]) for question in inspection.questions[:4]]
    return [
        sheet_head(f"Channels of {inspection.filename}", lead),
        html.Div(asked, className="questions", role="alert") if asked else None,
    ]


def table_rows(inspection: Inspection) -> dict[str, Any]:
    """What assets/recordings.js draws."""
    channels = list(inspection.channels)
    if len(channels) > _MOST_ROWS:
        channels = sorted(channels, key=lambda channel: not channel.question)[:_MOST_ROWS]
    units = {"angle": ANGLE_UNITS, "status": (), "ignore": ()}
    return {
        "channels": [vars(channel) for channel in channels],
        "units": {quantity: units.get(quantity, MAGNITUDE_UNITS) for quantity in QUANTITIES},
        "current_units": CURRENT_UNITS,
        "buses": _choices(inspection.grid),
    }


def _choices(grid: Grid) -> list[tuple[int, str, list[str]]]:
    """Each bus's number and name, and the far ends of its branches, such as 5 or 18:2."""
    if len(grid.buses) > _MOST_CHOICES:
        return []
    far: list[list[str]] = [[] for _ in range(len(grid.buses))]
    for end, position in enumerate(grid.branches.end_bus.tolist()):
        far[position].append(terminal_name(grid, end).partition("-")[2])
    buses = grid.buses
    return [
        (
            grid.number(i),
            str(buses.name[i]),
            [f"{to}:1" if f"{to}:2" in ends else to for to in ends],
        )
        for i, ends in enumerate(far)
        if not buses.internal[i]
    ]


def table_csv(inspection: Inspection) -> str:
    return channels_csv({channel.name: _as_correction(channel) for channel in inspection.channels})


def _as_correction(channel: Channel) -> Correction:
    plain = Correction(channel.bus, channel.quantity, channel.unit or None, channel.base_kv or None)
    if channel.site is not None and channel.phase:
        plain = replace(plain, phase=channel.phase)
    if not channel.is_current:
        return plain
    sign = None if channel.question else channel.sign
    return replace(plain, to_bus=channel.to_bus, circuit=channel.circuit, sign=sign)


def corrected(known: Mapping[str, Correction], changes: object) -> Edit:
    """`changes` come from the browser: channel, then field, then text. Empty text drops one."""
    if not isinstance(changes, dict) or len(changes) > _MOST_ROWS:
        raise OptionError("The table did not arrive whole. Apply it again.")
    if not changes:
        return put(view=None)
    merged = {name: correction.stated() for name, correction in known.items()}
    for name, cells in changes.items():
        if not isinstance(cells, dict) or any(len(str(c)) > _LONGEST_CELL for c in cells.values()):
            raise OptionError(f"A cell of the table holds at most {_LONGEST_CELL} characters.")
        circuit = {"circuit": ""} if "to_bus" in cells else {}  # the table has both in one cell
        merged[name] = merged.get(name, {}) | circuit | cells
    stated = {name: given for name, given in checked_corrections(merged).items() if given.stated()}
    if not stated:
        return put(channels=None, view=None)
    return open_channels(channels_csv(stated).encode(errors="replace"), "channels.csv")


def register_review(app: Dash) -> None:
    app.clientside_callback("rows => { flier.recordings.drawTable(rows); }", Input(Id.ROWS, "data"))

    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Input(Id.CHANGES, "data"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def apply_changes(sent: Any, query: Any) -> Edit:
        if not isinstance(sent, dict):
            raise PreventUpdate
        return corrected(situation_of(query).corrections, sent.get("changes"))
