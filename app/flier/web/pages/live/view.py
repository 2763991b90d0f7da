"""The page's panels, and what fills them from a feed's state."""

from typing import Any

from dash import dcc, html

from flier.study.figures.style import Figure
from flier.web.page import Panels, Ports
from flier.web.pages.live.picture import HEALTH_S, TREND_S
from flier.web.parts.controls import button, helped, icon, section
from flier.web.parts.figures import empty_figure, figure, graph
from flier.web.parts.numbers import percent

PORTS = Ports("live")
POLL_MS = 1000
STATUS, SOURCES, PMUS, LOG = "live-status", "live-sources", "live-pmus", "live-log"
ANGLES, MAGNITUDES = "live-angles", "live-magnitudes"
START, BACK, TICK, SHOWN = "live-start", "live-back", "live-tick", "live-shown"
_STATUSES = {
    "idle": ("No source", "This server watches no PMUs. Try the demonstration."),
    "connecting": ("Connecting", "Waiting for the first frames."),
    "calm": ("Calm", "FLiER is watching."),
    "disturbed": ("Disturbance", "Waiting for the grid to settle."),
    "silent": ("No data", "Nothing is arriving. FLiER keeps trying."),
    "ended": ("Ended", "The stream is over. Its events are below."),
    "problem": ("Cannot watch", ""),
}
_SOUND = 0.95  # of a PMU's frames


def panels() -> Panels:
    start_help = "Watch a simulated grid for a minute: two lines open, and one closes again"
    buttons = [
        button("Start the demonstration", start_help, symbol="play", primary=True, id=START),
        html.A("Back to this server's source", href="/live?feed=source", id=BACK, hidden=True),
    ]
    left = [
        section("Stream", html.Div(id=SOURCES), html.Div(buttons, className="button-row")),
        section("PMUs", html.Div(id=PMUS)),
        dcc.Interval(TICK, interval=POLL_MS),
        dcc.Store(SHOWN),
    ]
    right = [html.Div(id=STATUS), section("Events", html.Div(id=LOG))]
    plots = [graph(ANGLES, "flier-live-angles"), graph(MAGNITUDES, "flier-live-magnitudes")]
    return Panels(html.Div(left), html.Div(right), html.Div(plots, className="plot-pair"))


def status_panel(state: dict[str, Any]) -> Any:
    title, words = _STATUSES[state["status"]]
    hertz = state["frequency_hz"] and f"{state['frequency_hz']:.3f} Hz"
    parts = [
        html.H2(title, role="status"),
        html.P(state["problem"] or words),
        html.P(" · ".join(filter(None, [state["clock"], hertz])), className="note"),
    ]
    return html.Div(parts, className=f"verdict live-{state['status']}")


def sources_panel(state: dict[str, Any], is_demonstration: bool) -> Any:
    parts: list[Any] = []
    if state["status"] == "idle":
        parts += [html.P("To watch your own PMUs, start FLiER with:", className="note")]
        parts += [html.Code("flier serve --watch tcp://HOST:4712 --case CASE")]
    elif is_demonstration:
        parts += [html.P("Demonstration: a simulated IEEE 57 grid, 30 frames a second.")]
    for name, link, frames, troubles in state["sources"]:
        parts += [html.Strong(name), html.P(f"{link.capitalize()}, {frames:,} frames")]
        parts += [html.P(words.capitalize(), className="note") for words in troubles]
    parts += [html.P(note, className="note") for note in state["notes"]]
    return html.Div(parts, className="live-sources")


def health_of(share: float, reports: bool) -> str:
    return "No data" if not reports else "Good" if share >= _SOUND else "Gaps"


def pmus_panel(state: dict[str, Any]) -> Any:
    if not state["pmus"]:
        return html.P("None yet.", className="note")
    worst_first = sorted(state["pmus"], key=lambda pmu: (pmu[2], pmu[1] >= _SOUND, pmu[0]))
    rows = [
        html.Tr(
            [html.Th(bus, scope="row"), html.Td(health), html.Td(f"{share:.0%}")],
            className="" if health == "Good" else "unsound",
        )
        for bus, share, reports in worst_first
        for health in [health_of(share, reports)]
    ]
    usable = helped(f"Frames in the last {HEALTH_S:g} s that were neither missing nor flagged")
    head = html.Tr([html.Th("Bus"), html.Th("Health"), html.Th("Usable", **usable)])
    return html.Table([html.Thead(head), html.Tbody(rows)], className="data-table")


def log_panel(entries: list[dict[str, Any]]) -> Any:
    if not entries:
        return html.P("Nothing has happened yet.", className="note")
    return html.Ol([_entry(entry) for entry in entries], className="live-log")


def _entry(entry: dict[str, Any]) -> Any:
    word = entry["verdict"].replace("-", " ")
    if entry["verdict"] == "identified":
        word += f", {percent(entry['ranking'][0]['probability'])}"
    parts = [
        html.Div(
            [html.Span(word, className="verdict-word"), html.Span(entry["when"], className="note")]
        ),
        html.P(entry["summary"]),
    ]
    if entry["link"]:
        label = [icon("activity"), "Open as a recording"]
        parts.append(html.A(label, href=entry["link"]))
    return html.Li(parts, className=f"verdict {entry['verdict']}")


def trend_plots(trends: dict[str, Any]) -> list[Figure]:
    titles = {"angles_deg": "Angle shift (degrees)", "magnitudes_pu": "Voltage"}
    if not (times_s := trends["times_s"]):
        return [empty_figure(title, "No frames yet") for title in titles.values()]
    end_s = max(times_s[-1], TREND_S)
    axis = {"title": {"text": "Seconds"}, "range": [end_s - TREND_S, end_s], "fixedrange": True}
    return [
        figure(
            [
                {"x": times_s, "y": values, "name": f"Bus {bus}", "mode": "lines"}
                for bus, values in zip(trends["buses"], trends[key], strict=True)
            ],
            title,
            xaxis=axis,
            yaxis={"tickformat": ".1~%"} if key == "magnitudes_pu" else {},
            uirevision="live",
        )
        for key, title in titles.items()
    ]
