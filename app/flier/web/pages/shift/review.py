"""The debrief: scores, and a timeline with the truth beside the belief."""

from itertools import groupby
from typing import Any

from dash import html

from flier.grid.naming import branch_name
from flier.study.figures.style import Figure
from flier.teach.shift import Score, State
from flier.teach.shift.condition import Condition, change_of
from flier.teach.shift.debrief import worked_steps
from flier.teach.shift.scenario import ENDINGS, STEP_S, clock_text
from flier.teach.shift.system import System
from flier.web.address import go, in_place, on_click, put, to_query
from flier.web.pages.shift.controls import doing, pressed
from flier.web.pages.shift.painting import Picture
from flier.web.pages.shift.room import time_axis
from flier.web.parts.controls import button, section
from flier.web.parts.figures import ACCENT, BEST, TRUTH, figure
from flier.web.shifts import Moment

_PLAYS = {"you": "You", "nothing": "Doing nothing", "solution": "Worked solution"}
_PLAYS["trap"] = "Trusting the model"
_COLOURS = {"you": ACCENT, "nothing": "#8a94a6", "solution": TRUTH, "trap": BEST}
_KINDS = {"hidden": "Never reported", "reported": "Reported", "action": "You"}
_USUAL = {"open": "closed", "off": "on"}
_MOST_ENTRIES, _ALARMS_AT_ONCE = 200, 3


def head(moment: Moment) -> Any:
    whose = f"{moment.stored.trainee}'s debrief" if moment.stored.trainee else "Debrief"
    return [html.Strong(moment.shift.scenario.title), html.Span(whose, className="note")]


def views(shows_truth: bool) -> Any:
    buttons = [
        button(
            label, help_text, put(view=value) + in_place(), **pressed(shows_truth == (not value))
        )
        for label, help_text, value in (
            ("The truth", "The map as the grid really was", None),
            ("Your model", "The map as your model had it", "model"),
        )
    ]
    return html.Div(buttons, className="button-row")


def side_by_side(system: System, then: State, model: Picture) -> Any:
    """What stood changed at one time, and the heaviest branches, in truth and in the model."""
    grid, first = system.grid, system.condition

    def standing(condition: Condition) -> dict[str, str]:
        found = {branch_name(grid, k): "open" for k in condition.opened if k not in first.opened}
        for unit in condition.stopped:
            found[f"Unit at bus {grid.number(grid.generators.bus[unit])}"] = "off"
        for change in (change_of(grid, text) for text in condition.arranged):
            found[f"Bus {change.buses[0]}"] = change.id.replace(f":{change.buses[0]}:", " ")
        return found | {f"Load {grid.number(at)}": f"{s:.0%} shed" for at, s in condition.shed}

    truth, belief = standing(then.truth), standing(then.belief)
    rows = [
        (name, *(side.get(name, _USUAL.get(word, "as usual")) for side in (truth, belief)))
        for name, word in (truth | belief).items()
    ][:8]
    loading = then.true_loading * (system.own_branches | (then.true_loading > 1))
    for k in (-loading).argsort()[:3].tolist():
        believed = f"{model.loading[k]:.0%}" if model.loading[k] >= 0 else "–"
        rows.append((branch_name(grid, k), f"{then.true_loading[k]:.0%}", believed))
    return section(f"At {clock_text(then.time_s)}", _table(("", "Truth", "Model"), rows))


def timeline(moment: Moment, time_s: int) -> Any:
    state = moment.state
    entries = [(e["time_s"], e["kind"], _KINDS[e["kind"]], e["text"]) for e in state.log]
    told = {(e["time_s"], e["text"]) for e in state.log}
    alarms = [a for a in state.alarms if (a["time_s"], a["text"]) not in told]
    for at_s, together in groupby(alarms, key=lambda alarm: alarm["time_s"]):
        texts = [a["text"] for a in sorted(together, key=lambda alarm: alarm["priority"])]
        if (more := len(texts) - _ALARMS_AT_ONCE) > 1:
            texts = [*texts[:_ALARMS_AT_ONCE], f"And {more} more"]
        entries += [(at_s, "alarm", "Alarm", text) for text in texts]
    entries += [(a["time_s"], "advice", "FLiER", a["summary"]) for a in state.advice]
    rows = [
        html.Button(
            [html.Small(f"{clock_text(at_s)} · {word}"), text],
            className=f"shift-alarm {kind}" + " past" * (at_s > time_s),
            **on_click(put(at=at_s) + in_place()),
        )
        for at_s, kind, word, text in sorted(entries, key=lambda e: (e[0], e[1] == "action"))
    ]
    return section("Timeline", html.Div(rows[:_MOST_ENTRIES], className="shift-list"))


def scores_panel(moment: Moment, scores: dict[str, Score]) -> Any:
    scenario, plays = moment.shift.scenario, scores.values()
    rows = [
        ("Ending", *(ENDINGS[each.ending] for each in plays)),
        ("Time to notice", *("–" if s.noticed_s is None else f"{s.noticed_s} s" for s in plays)),
        ("Hidden changes found", *map(_diagnosis, plays)),
        ("Minutes over limits", *(f"{each.over_limits_min:.1f}" for each in plays)),
        ("MWh not served", *(f"{each.unserved_mwh:,.1f}" for each in plays)),
        ("Cost of redispatch", *(f"${each.cost:,.0f}" for each in plays)),
    ]
    verdict = moment.state.ended if moment.state.collapsed else _verdict(scores)
    onward = [
        doing("Play again", "The same shift, from its start", "", "again", symbol="rotate-ccw"),
        button(
            "Another shift", "Choose one", go("/shift" + to_query(case=scenario.case)), primary=True
        ),
        doing("Scenario file", "Save it, to edit or share", "", "download", symbol="download"),
    ]
    lesson = section("What happened", html.P(scenario.lesson)) if scenario.lesson else None
    steps = [
        html.P([html.Span(f"{clock_text(at_s)} · ", className="muted"), words])
        for at_s, words in worked_steps(moment.shift)
    ]
    table = _table(("", *map(_PLAYS.__getitem__, scores)), rows)
    return [
        section(ENDINGS[scores["you"].ending], html.P(verdict), table),
        lesson,
        section("The worked solution", *steps or [html.P("Do nothing.")]),
        None if moment.stored.exercise else html.Div(onward, className="section button-row"),
    ]


def _verdict(scores: dict[str, Score]) -> str:
    you, worked = scores["you"], scores["solution"]
    if you.ending == "tripped":
        return "Protection had to act before you did. The timeline shows where."
    if you.ending == "strained":
        return "You handed over a grid that was still beyond a limit."
    if you.unserved_mwh > 1.5 * worked.unserved_mwh + 0.1:
        return "You handed over a grid within its limits, but shed more load than was needed."
    if you.found < you.hidden or you.wrong:
        return "You handed over a grid within its limits, but with a model that you had got wrong."
    return "You handed over a grid within its limits."


def _diagnosis(score: Score) -> str:
    found = f"{score.found} of {score.hidden}" if score.hidden else "none to find"
    return found + f", {score.wrong} wrong" * bool(score.wrong)


def _table(head: tuple[str, ...], rows: list[Any]) -> Any:
    top = html.Tr([html.Th(title, scope="col") if title else html.Td() for title in head])
    body = [html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows]
    return html.Table([html.Thead(top), html.Tbody(body)], className="data-table shift-table")


def history(system: System, scores: dict[str, Score], time_s: int) -> Figure:
    """Of loading, or of voltage where only that was ever out of limits."""
    plays = scores.values()
    overloaded = any(max(each.worst_loading, default=0) > 1 for each in plays)
    least_pu = float(system.grid.buses.vm_min_pu[system.own].min())
    sagged = not overloaded and any(min(each.lowest_vm_pu, default=1) < least_pu for each in plays)
    limit = least_pu if sagged else 1
    traces = [
        {
            "x": [round(step * STEP_S / 60, 3) for step in range(len(score.worst_loading))],
            "y": score.lowest_vm_pu if sagged else score.worst_loading,
            "name": _PLAYS[play],
            "mode": "lines",
            "line": {"color": _COLOURS[play], "width": 3 if play == "you" else 1.5},
        }
        for play, score in reversed(scores.items())
    ]
    rule = {"type": "line", "line": {"color": "#8a94a6", "width": 1, "dash": "dot"}}
    return figure(
        traces,
        "The lowest voltage in your area" if sagged else "The heaviest loading in your area",
        xaxis=time_axis(0, system.scenario.duration_s),
        yaxis={"tickformat": ".0%", "fixedrange": True, "automargin": False},
        shapes=[
            rule | {"xref": "paper", "x0": 0, "x1": 1, "y0": limit, "y1": limit},
            rule | {"yref": "paper", "x0": time_s / 60, "x1": time_s / 60, "y0": 0, "y1": 1},
        ],
        legend={"traceorder": "reversed"},
        margin={"b": 24},
    )
