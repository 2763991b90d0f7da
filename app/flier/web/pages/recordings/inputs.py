"""From dropped files, samples and the detector's controls to the address."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from flier import archive
from flier.errors import FlierError, LimitError
from flier.events import DEFAULT_KINDS, FIELD_KINDS
from flier.study.scenario import Scenario
from flier.web.address import Edit, bind, by_model, in_place, query_value
from flier.web.messages import notify
from flier.web.pages.recordings.answers import WHILE_BUSY
from flier.web.pages.recordings.files import open_channels, open_files, open_network
from flier.web.pages.recordings.ids import PORTS, Id
from flier.web.pages.recordings.samples import open_sample
from flier.web.uploads import upload_bytes


def register_inputs(app: Dash) -> None:
    usual = Scenario()
    bind(app, PORTS, Id.METHOD, "method", usual.method)
    bind(app, PORTS, Id.LOSS, "loss", usual.loss, codec="lossName")
    bind(app, PORTS, Id.KINDS, "kinds", by_model(DEFAULT_KINDS, FIELD_KINDS, "field"), codec="list")
    for drop in (Id.DROP, Id.DROP_ANOTHER):
        _receive(app, drop, _open_several)
    _receive(app, Id.DROP_CHANNELS, lambda sent, name: open_channels(upload_bytes(sent), str(name)))
    _receive(app, Id.DROP_NETWORK, lambda sent, name: open_network(upload_bytes(sent), str(name)))
    app.clientside_callback(
        "query => flier.recordings.remember(query)",
        Output(Id.REOPEN, "hidden"),
        Input(PORTS.query, "data"),
    )

    @app.callback(Output(PORTS.edit, "data"), Input(PORTS.query, "data"))
    def open_named_sample(query: Any) -> Edit:
        if not (name := query_value(query, "sample")):
            raise PreventUpdate
        return open_sample(name) + in_place()


def _open_several(contents: Any, filenames: Any) -> Edit:
    if not isinstance(contents, list) or not isinstance(filenames, list):
        raise PreventUpdate
    if len(contents) > archive.MAX_ENTRIES:
        raise LimitError(f"Drop at most {archive.MAX_ENTRIES:,} files at a time.")
    sent = zip(contents, filenames, strict=False)
    return open_files([(upload_bytes(content), str(filename)) for content, filename in sent])


def _receive(app: Dash, drop: str, opener: Callable[[Any, Any], Edit]) -> None:
    @app.callback(
        Output(PORTS.edit, "data", allow_duplicate=True),
        Output(drop, "contents"),  # emptied, so that the same file can be sent again
        Input(drop, "contents"),
        State(drop, "filename"),
        prevent_initial_call=True,
        running=WHILE_BUSY,
    )
    def receive(contents: Any, filenames: Any) -> tuple[Any, None]:
        if not contents:
            raise PreventUpdate
        try:
            return opener(contents, filenames), None
        except FlierError as error:
            notify(str(error), "That was not opened", "error")
            return no_update, None
