"""The header: pages, the choice of network, sharing and the theme."""

import base64
import binascii
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update

from flier.errors import FileError, FlierError
from flier.grid.cases import BUNDLED
from flier.web.address import Edit, go, to_query
from flier.web.messages import notify
from flier.web.networks import add_upload, first_placement, load_case
from flier.web.page import Page
from flier.web.parts.controls import button, helped, icon, with_help

_PICKER, _UPLOAD, _SHOWN, _EDIT = "network-picker", "network-upload", "shown-case", "header-edit"
_BUNDLED = [{"value": name, "label": title} for name, title in BUNDLED.items()]


def header(pages: list[Page]) -> Any:
    links = [html.A(page.title, href=page.path, id=f"nav-{page.ports.name}") for page in pages]
    picker = dmc.Select(
        id=_PICKER,
        data=_BUNDLED,
        allowDeselect=False,
        placeholder="Network",
        size="xs",
        w=160,
        maxDropdownHeight=320,
        **{"aria-label": "Network"},
    )
    upload_help = "Open your own network: MATPOWER, pandapower JSON or IEEE CDF. Or drop it here."
    theme = dmc.ColorSchemeToggle(
        id="theme-toggle",
        lightIcon=icon("sun"),
        darkIcon=icon("moon"),
        color="gray",
        size=30,
        **{"aria-label": "Light or dark theme"},
    )
    brand: list[Any] = [html.Img(src="/assets/logo.svg", alt=""), "FLiER"]
    return html.Header(
        [
            html.H1(brand, **helped("Fingerprint Linear Estimation Routine")),
            html.Nav(links),
            with_help(picker, "The network that every page works on"),
            dcc.Upload(button("Upload", upload_help, symbol="upload"), id=_UPLOAD),
            button("Share", "Copy a link to exactly what you see", symbol="link", id="share"),
            with_help(theme, "Light or dark theme"),
            dcc.Store(_SHOWN),
            dcc.Store(_EDIT),
        ],
        id="header",
    )


def _open(case: str) -> Edit:
    pmus = ",".join(map(str, first_placement(load_case(case))))
    return go(to_query(case=case, pmus=pmus))


def upload_bytes(contents: object) -> bytes:
    """The file in the `contents` of a `dcc.Upload`."""
    try:
        return base64.b64decode(str(contents).partition(",")[2], validate=True)
    except binascii.Error as error:
        raise FileError("The file did not arrive whole. Upload it again.") from error


def register_header(app: Dash) -> None:
    app.clientside_callback(
        "edit => { flier.address.edit(edit); }", Input(_EDIT, "data"), prevent_initial_call=True
    )

    @app.callback(
        Output(_PICKER, "data"),
        Output(_PICKER, "value"),
        Output(_EDIT, "data"),
        Input(_SHOWN, "data"),
        Input(_PICKER, "value"),
        prevent_initial_call=True,
    )
    def pick_network(shown: Any, picked: Any) -> tuple[Any, Any, Any]:
        if ctx.triggered_id == _PICKER:
            return no_update, no_update, _open(picked) if picked and picked != shown else no_update
        try:
            title = load_case(shown).name
        except FlierError:  # the page says what is wrong with the address
            return _BUNDLED, None, no_update
        own = [] if shown in BUNDLED else [{"value": shown, "label": title}]
        return own + _BUNDLED, shown, no_update

    @app.callback(
        Output(_EDIT, "data", allow_duplicate=True),
        Output(_UPLOAD, "contents"),  # emptied, so that the same file can be sent again
        Input(_UPLOAD, "contents"),
        State(_UPLOAD, "filename"),
        prevent_initial_call=True,
    )
    def upload_network(contents: Any, filename: Any) -> tuple[Any, None]:
        if contents is None:
            return no_update, None
        try:
            case = add_upload(upload_bytes(contents), str(filename))
        except FlierError as error:
            notify(str(error), f"{filename} was not opened", "error")
            return no_update, None
        grid = load_case(case)
        notify(" ".join(grid.notes), f"Opened {grid.name}")
        return _open(case), None
