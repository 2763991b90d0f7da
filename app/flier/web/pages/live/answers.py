"""Each viewer asks the store what the reader last saw."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, no_update

from flier.errors import FlierError
from flier.events import parse_event
from flier.web.address import put, query_value
from flier.web.map.paint import PMU_KEYS, Key, Paint, Pin
from flier.web.map.scores import event_pins
from flier.web.networks import network
from flier.web.pages.live import view
from flier.web.pages.live.picture import Picture
from flier.web.pages.live.reader import DEMONSTRATION, SOURCE, start_demonstration
from flier.web.pages.live.setting import Setting
from flier.web.pages.live.view import PORTS
from flier.web.store.live import read_feed, read_log

_PATIENCE_MS = 15_000


def register_answers(app: Dash) -> None:
    @app.callback(
        Output(view.STATUS, "children"),
        Output(view.SOURCES, "children"),
        Output(view.PMUS, "children"),
        Output(view.ANGLES, "figure"),
        Output(view.MAGNITUDES, "figure"),
        Output(view.LOG, "children"),
        Output(PORTS.paint, "data"),
        Output(view.START, "disabled"),
        Output(view.BACK, "hidden"),
        Output(view.SHOWN, "data"),
        Input(PORTS.query, "data"),
        Input(view.TICK, "n_intervals"),
        State(view.SHOWN, "data"),
        # Dash drops an answer that the next poll overtakes, so a slow one must be waited for.
        running=[(Output(view.TICK, "interval"), _PATIENCE_MS, view.POLL_MS)],
    )
    def show(query: Any, _: Any, shown: Any) -> tuple[Any, ...]:
        is_shown = query_value(query, "feed") == DEMONSTRATION
        name, has_source = DEMONSTRATION if is_shown else SOURCE, Setting.of_server() is not None
        state = _state(name, has_source)
        unsound = [bus for bus, _, reports in state["pmus"] if not reports]
        slow = [
            query,
            state["case"],
            state["given"],
            state["findings"],
            len(state["pmus"]),
            unsound,
        ]
        mark = hashlib.sha256(json.dumps(slow).encode()).hexdigest()[:16]
        log: Any = no_update
        paint: Any = no_update
        if mark != shown:
            log, paint = view.log_panel(read_log(name)), _paint(state, unsound).to_json()
        return (
            view.status_panel(state),
            view.sources_panel(state, is_shown),
            view.pmus_panel(state),
            *view.trend_plots(state["trends"]),
            log,
            paint,
            is_shown and state["status"] not in ("idle", "ended", "problem"),
            not (is_shown and has_source),
            mark,
        )

    @app.callback(
        Output(PORTS.edit, "data"), Input(view.START, "n_clicks"), prevent_initial_call=True
    )
    def start(clicks: Any) -> Any:
        if not clicks:
            return no_update
        start_demonstration()
        return put(feed=DEMONSTRATION)


def _state(name: str, has_source: bool) -> dict[str, Any]:
    is_expected = name == SOURCE and has_source
    feed = read_feed(name) if is_expected or name == DEMONSTRATION else None
    if feed is None:
        return Picture().state() | {"status": "connecting" if is_expected else "idle"}
    if feed.is_read or feed.state["status"] == "problem":
        return feed.state
    return feed.state | {"status": "silent" if is_expected else "ended"}


def _paint(state: dict[str, Any], unsound: list[int]) -> Paint:
    """The grid as the model now has it, with a pin on the last change."""
    case, given = state["case"], state["given"]
    pins = [Pin("No data", "suspect", bus=bus) for bus in unsound]
    if case and given:
        with suppress(FlierError):
            event = parse_event(network(case, given[:-1], "field"), given[-1])
            pins += event_pins(event, event.label, "rank")
    legend = [*PMU_KEYS, Key("open", "open")]
    pmus = [bus for bus, _, _ in state["pmus"]]
    return Paint(case, given, pmus=pmus, pins=pins, legend=legend * bool(case), model="field")
