"""The header: pages, the choice of network, sharing and the theme."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, ctx, dcc, html, no_update, set_props

from flier.archive import MAX_ENTRIES
from flier.errors import DispatchError, FlierError
from flier.grid.cases import BUNDLED
from flier.grid.formats.limits import check
from flier.grid.loading import HOW_TO_REBALANCE
from flier.web.address import Edit, go, to_query
from flier.web.messages import notify
from flier.web.networks import REBALANCED, add_upload, as_one_file, first_pmus, load_case
from flier.web.page import Page
from flier.web.parts.controls import button, helped, icon, with_help
from flier.web.store.limits import limits
from flier.web.uploads import upload_bytes

SHOWN_CASE = "shown-case"  # a store, which assets/address.js sets when the network changes
_PICKER, _ABOUT, _EDIT = "network-picker", "network-about", "header-edit"
_UPLOAD, NETWORK_FILE = "network-upload", "network-file"  # assets/upload.js joins the two
_PICKER_HELP = "The network that every page works on."
_TABLES = (".csv", ".tsv", ".xlsx")
_TABLE_HINT = " A PMU recording opens on the Recordings page, and a placement under Compare."
_BUNDLED = [{"value": name, "label": title} for name, title in BUNDLED.items()]


def header(pages: list[Page]) -> Any:
    tabs = [page for page in pages if not page.under]
    links = [html.A(page.title, href=page.path, id=f"nav-{page.ports.name}") for page in tabs]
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
    upload_help = (
        "Open your own network: PSS/E, CGMES, UCTE, MATPOWER, pandapower JSON or IEEE CDF. "
        "Or drop its files here."
    )
    limit: dict[str, Any] = {"data-limit-mb": f"{limits().upload_mb:g}"}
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
            html.Div(picker, id=_ABOUT, **helped(_PICKER_HELP)),
            button("Upload", upload_help, symbol="upload", id=_UPLOAD, **limit),
            button("Share", "Copy a link to exactly what you see", symbol="link", id="share"),
            with_help(theme, "Light or dark theme"),
            dcc.Store(SHOWN_CASE),
            dcc.Store(_EDIT),
            dcc.Store(NETWORK_FILE),
        ],
        id="header",
    )


def _open(case: str) -> Edit:
    pmus = first_pmus(load_case(case))
    return go(to_query(case=case, pmus=pmus))


def register_header(app: Dash) -> None:
    app.clientside_callback(
        "edit => { flier.address.changeNetwork(edit); }",
        Input(_EDIT, "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output(_PICKER, "data"),
        Output(_PICKER, "value"),
        Output(_EDIT, "data"),
        Input(SHOWN_CASE, "data"),
        Input(_PICKER, "value"),
        prevent_initial_call=True,
    )
    def pick_network(shown: Any, picked: Any) -> tuple[Any, Any, Any]:
        if _PICKER in ctx.triggered_prop_ids.values():
            return no_update, no_update, _open(picked) if picked and picked != shown else no_update
        try:
            grid = load_case(shown)
        except FlierError:  # the page says what is wrong with the address
            return _BUNDLED, None, no_update
        set_props(_ABOUT, helped("\n".join([_PICKER_HELP, *grid.notes])))
        own = [] if shown in BUNDLED else [{"value": shown, "label": grid.name}]
        return own + _BUNDLED, shown, no_update

    @app.callback(
        Output(_EDIT, "data", allow_duplicate=True),
        Output(NETWORK_FILE, "data"),  # emptied, so that the browser can free it
        Input(NETWORK_FILE, "data"),
        running=[(Output(_UPLOAD, "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def upload_network(sent: Any) -> tuple[Any, None]:
        files = sent if isinstance(sent, list) else [sent]
        if not files or not all(isinstance(file, dict) for file in files):
            return no_update, None
        return _upload(files), None


def _upload(files: list[dict[str, Any]]) -> Any:
    """The edit that opens these files as a network, or `no_update`. Either way, a message."""
    name, data = str(files[0].get("name"))[:200], b""
    try:
        check(len(files), MAX_ENTRIES, "files")
        name, data = as_one_file(
            [(str(file.get("name"))[:200], upload_bytes(file.get("contents"))) for file in files]
        )
        case = add_upload(data, name)
    except DispatchError as error:
        notify(_with_offer(str(error), data, name), f"{name} was not opened", "error")
        return no_update
    except FlierError as error:
        hint = _TABLE_HINT * name.lower().endswith(_TABLES)
        notify(f"{error}{hint}", f"{name} was not opened", "error")
        return no_update
    grid = load_case(case)
    notes = [html.Li(_with_offer(note, data, name)) for note in grid.notes]
    notify(html.Ul(notes, className="summary-list"), f"Opened {grid.name}")
    return _open(case)


def _with_offer(text: str, data: bytes, name: str) -> Any:
    """Where a message says how to rebalance the dispatch, a button that does it."""
    if not text.endswith(HOW_TO_REBALANCE):
        return text
    text = text.removesuffix(HOW_TO_REBALANCE)
    try:
        case = add_upload(data, name + REBALANCED)
    except FlierError as error:
        return f"{text}Rebalancing does not help: {error}"
    help_text = "Share the load and 2% of losses among the generators, in proportion to their Pmax"
    opens: dict[str, Any] = {"data-network": json.dumps(_open(case))}  # see assets/upload.js
    offer = button("Rebalance and open", help_text, primary=True, **opens)
    return html.Div([html.P(text), offer])
