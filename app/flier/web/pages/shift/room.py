"""What the trainee watches: the clock, alarms, SCADA, PMU trends and FLiER's advice.

None of it may show the truth. tests/web/test_shift.py holds it to that.
"""

from typing import Any

import numpy as np
from dash import html

from flier.grid.naming import branch_name
from flier.study.figures.style import Figure
from flier.teach.shift import State
from flier.teach.shift.findings import settled, suspects_of
from flier.teach.shift.scada import HEAVY, frequency_hz
from flier.teach.shift.scenario import STEP_S, clock_text
from flier.teach.shift.state import Advice, Alarm
from flier.teach.shift.system import System
from flier.teach.shift.truth import time_to_trip_s
from flier.teach.shift.watching import TREND_STEPS
from flier.web.address import on_click
from flier.web.pages.shift.controls import doing, picking, pressed
from flier.web.pages.shift.painting import Picture
from flier.web.parts.controls import section
from flier.web.parts.figures import figure
from flier.web.parts.numbers import percent
from flier.web.shifts import SPEEDS, Moment

_PRIORITIES = {1: "Urgent", 2: "Warning", 3: "Notice"}
_MOST_ALARMS, _LINES, _BUSES, _MOST_ADVICE = 8, 5, 2, 3
_DISAGREES = 0.12  # of a rating
_AS_IN_THE_DEBRIEF = "Let the rest of the shift run with no more actions, and see the debrief"


def head(system: System, state: State) -> Any:
    hz = f"{frequency_hz(system, state):.2f} Hz"
    return [
        html.Strong(system.scenario.title),
        html.Span(f"of {clock_text(system.scenario.duration_s)} · {hz}", className="note"),
    ]


def pace(moment: Moment) -> Any:
    stored = moment.stored
    if stored.exercise:
        words = "Your instructor has paused the shift." if stored.paused else "Your class's clock."
        return html.P(words, className="note")
    word = "Resume" if stored.paused else "Pause"
    pause = doing(word, f"{word} the clock", word.lower(), "pace", primary=stored.paused)
    speeds = [
        doing(f"{n}×", f"Run at {n} times real time", str(n), "pace", **pressed(n == stored.speed))
        for n in SPEEDS
    ]
    finish = doing("Finish", _AS_IN_THE_DEBRIEF, "end")
    return html.Div([pause, *speeds, finish], className="button-row shift-pace")


def guide(moment: Moment) -> Any:
    steps, number = moment.shift.scenario.guide, moment.state.guide_step
    if number >= len(steps) or steps[number].time_s > moment.state.time_s:
        return None
    step = steps[number]
    word = "Next" if step.until in ("", "next") else "Skip"
    go_on = doing(word, "Go on, and let the clock run", "next", primary=word == "Next")
    count = html.Span(f"{number + 1} of {len(steps)}", className="note")
    return html.Div([html.P(step.text), html.Div([count, go_on])], className="shift-note")


def alarms(state: State) -> Any:
    """New ones first, and then those that still stand. The latest few of the rest stay, dimmed."""

    def order(alarm: Alarm) -> tuple[int, int, int]:
        done = alarm["acknowledged"] and not alarm["active"]
        return alarm["acknowledged"] + done, alarm["priority"] * (not done), -alarm["number"]

    ordered, new = sorted(state.alarms, key=order), sum(not a["acknowledged"] for a in state.alarms)
    rows = [_alarm(alarm) for alarm in ordered[:_MOST_ALARMS]]
    more = len(ordered) - len(rows)
    seen = doing("Acknowledge", "Mark every new alarm as seen", "ack all") if new else None
    return section(
        f"Alarms ({new} new)" if new else "Alarms",
        html.Div(rows, className="shift-list", role="log") if rows else _note("None."),
        _note(f"And {more} more.") if more else None,
        aside=seen,
    )


def _alarm(alarm: Alarm) -> Any:
    status = " · cleared" if alarm["key"] and not alarm["active"] else ""
    when = f"{clock_text(alarm['time_s'])} · {_PRIORITIES[alarm['priority']]}{status}"
    look = "new" if not alarm["acknowledged"] else "standing" if alarm["active"] else "past"
    return html.Button(
        [html.Small(when), alarm["text"]],
        className=f"shift-alarm priority-{alarm['priority']} {look}",
        **on_click(
            picking(alarm["bus"], alarm["branch"]),
            {"do": "act", "text": f"ack {alarm['number']}"} if look == "new" else None,
        ),
    )


def scada(system: System, state: State, model: Picture) -> Any:
    grid, loading, vm_pu = system.grid, state.scada_loading, state.scada_vm_pu
    gap = np.nan_to_num(np.abs(loading - model.loading))
    rows = []
    for k in np.argsort(-loading.round(2), kind="stable")[:_LINES].tolist():
        if loading[k] > 0:
            tone = "over" if loading[k] > 1 else "heavy" if loading[k] > HEAVY else ""
            words = trip_words(float(state.heat[k]), float(loading[k]))
            rows.append(_row(branch_name(grid, k), f"{loading[k]:.0%}", tone, words, branch=k))
    shown = np.where(grid.buses.internal | (vm_pu == 0), np.nan, vm_pu)
    for at in np.argsort(shown.round(2), kind="stable")[:_BUSES].tolist():
        if shown[at] > 0:
            tone, bus = "over" * bool(shown[at] < grid.buses.vm_min_pu[at]), grid.number(at)
            rows.append(_row(f"Voltage at bus {bus}", f"{shown[at]:.1%}", tone, "", bus=bus))
    worst, warning = int(gap.argmax()), ""
    if np.isnan(model.mw).all():
        warning = "The model has no solution. It may hold something that is not so."
    elif gap[worst] > _DISAGREES:
        warning = (
            f"The model disagrees with SCADA. {branch_name(grid, worst)} reads "
            f"{loading[worst]:.0%}, and the model has {model.loading[worst]:.0%}."
        )
    return section(
        "SCADA",
        html.P(warning, className="shift-warning") if warning else None,
        html.Div(rows, className="shift-list"),
        aside=_note("heaviest and lowest"),
    )


def trip_words(heat: float, loading: float) -> str:
    left_s = time_to_trip_s(heat, loading)
    if left_s > 1800:
        return ""
    if left_s > 120:
        return f"trips in about {left_s / 60:.0f} min"
    return f"trips in about {max(round(left_s / STEP_S), 1) * STEP_S} s"


def _row(name: str, value: str, tone: str, words: str, **place: int) -> Any:
    return html.Button(
        [html.Span([name, html.Small(words)]), html.Strong(value)],
        className=f"shift-row {tone}",
        **on_click(picking(**place)),
    )


def advice(system: System, state: State) -> Any:
    word = "off" if state.advised else "on"
    switch = doing(f"Switch {word}", f"Switch FLiER's advice {word}", f"advice {word}")
    latest = {each["summary"]: each for each in state.advice}  # a repeat says nothing new
    newest_first = sorted(latest.values(), key=lambda each: -each["time_s"])
    cards = [_advice(system, state, each) for each in newest_first[:_MOST_ADVICE]]
    if state.undiagnosed:
        cards.insert(0, html.P("The PMUs moved. Working out why…", className="shift-advice"))
    count = len(system.sensors)
    idle = f"Watching {count} PMUs. Nothing has changed." if state.advised else "Switched off."
    return section("FLiER", *(cards if cards and state.advised else [_note(idle)]), aside=switch)


def _advice(system: System, state: State, advice: Advice) -> Any:
    suspects, known = suspects_of(advice), settled(system, state, advice)
    rows = [
        html.Div(
            [
                html.Span([each["label"], html.Small(f"{percent(each['probability'])} likely")]),
                _note("In the model" if known[1] else "Changed since")
                if known
                else doing(
                    "Correct the model",
                    f"Put this in the model: {each['label']}",
                    f"model {each['id']}",
                    primary=each is suspects[0],
                    disabled=not each["id"],
                ),
            ],
            className="shift-suspect",
        )
        for each in (known[:1] if known else suspects)
    ]
    summary = advice["summary"]
    if advice["verdict"] == "ambiguous" and len(rows) > 1 and ". " not in summary:
        summary = "The PMUs cannot tell which. Does SCADA rule one out?"
    plain = rows and (known or summary == f"{suspects[0]['label']}.")
    when = html.Small(f"{clock_text(advice['time_s'])} · the PMUs moved")
    words = None if plain else html.P(summary)
    return html.Div([when, words, *rows], className="shift-advice" + " known" * bool(known))


def trends(system: System, state: State) -> Figure:
    """Each PMU's angle, less what it was at the left edge and less the PMUs' common turn."""
    rows = np.array(state.trend, float)
    moved = np.ma.masked_invalid((rows[:, 2:] - rows[0, 2:] + 180) % 360 - 180)
    moved = (moved - np.median(moved.filled(0), axis=1)[:, None]).round(2)
    minutes, buses = (rows[:, 0] / 60).round(3).tolist(), system.sensors.numbers
    traces = [
        {"x": minutes, "y": column.tolist(), "name": str(bus), "mode": "lines"}
        | {"line": {"width": 1.6}}
        for bus, column in zip(buses, moved.T, strict=True)
    ]
    reach = max(1.0, 1.15 * float(np.abs(moved).filled(0).max()))
    return figure(
        traces,
        "PMU angles, as they have moved",
        xaxis=time_axis(rows[0, 0], rows[0, 0] + TREND_STEPS * STEP_S),
        yaxis={"range": [-reach, reach], "ticksuffix": "°", "fixedrange": True},
        annotations=[
            {"x": minutes[-1], "y": y, "text": f"bus {bus}", "xanchor": "left", "showarrow": False}
            for bus, y in _apart(buses, moved[-1].filled(0).tolist(), reach / 4)
        ],
        showlegend=False,
        margin={"t": 34, "b": 24, "r": 56},
    )


def _apart(buses: list[int], degrees: list[float], gap: float) -> list[tuple[int, float]]:
    """The PMUs that moved most, as far as there is room to name them."""
    found: list[tuple[int, float]] = []
    for bus, y in sorted(zip(buses, degrees, strict=True), key=lambda each: -abs(each[1])):
        if abs(y) > gap and all(abs(y - other) > gap for _, other in found):
            found.append((bus, y))
    return found


def time_axis(start_s: float, end_s: float) -> dict[str, Any]:
    """In minutes, with ticks as on the clock."""
    every_s = 60 if end_s - start_s <= 600 else 180
    ticks = range(0, int(end_s) + 1, every_s)
    return {
        "range": [start_s / 60, end_s / 60],
        "tickvals": [tick / 60 for tick in ticks],
        "ticktext": [clock_text(tick) for tick in ticks],
        "fixedrange": True,
    }


def _note(words: str) -> Any:
    return html.P(words, className="note")
