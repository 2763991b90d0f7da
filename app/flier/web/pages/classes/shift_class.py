"""The instructor's side of a shift: the class's clock, injected events, and everyone's result."""

import math
import secrets
import time
from threading import Lock
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.exceptions import PreventUpdate

from flier.cache import Cache
from flier.errors import OptionError
from flier.teach.shift import bundled_scenario, bundled_scenarios, generate, read_scenario, score_of
from flier.teach.shift.scenario import ENDINGS, ShiftScenario, clock_text
from flier.web.address import query_value
from flier.web.class_shifts import act_for_all, desk_link, desks_of, start_or_pause
from flier.web.messages import notify
from flier.web.networks import network_in
from flier.web.pages.classes.ids import Id
from flier.web.parts.controls import button, helped, with_help
from flier.web.parts.sheets import card, table
from flier.web.shifts import SPEEDS, moment_of, shift_network
from flier.web.store import load_upload
from flier.web.store.attempts import read_class
from flier.web.store.exercises import Exercise
from flier.web.store.shifts import find_shift, set_clocks, shifts_of
from flier.web.uploads import UPLOAD
from flier.wording import counted, listed

_FRESH = "fresh"
_MOST_STEPS = 10_000
_POLL_BUDGET_S = 1.0  # shifts that are far behind are caught up over several polls
_working: Cache[str, Lock] = Cache(64)
_COLUMNS = {
    "name": "Trainee",
    "time": "Time",
    "state": "State",
    "noticed_s": "Seconds to notice",
    "found": "Hidden changes found",
    "over_limits_min": "Minutes over limits",
    "unserved_mwh": "MWh not served",
    "cost": "Cost, $",
}


def scenario_choice(query: object) -> list[Any]:
    """The address's `shift` key chooses one, and may name a file uploaded in the control room."""
    bundled, asked = bundled_scenarios(), query_value(query, "shift")[:100]
    titles = {name: scenario.title for name, scenario in bundled.items()}
    titles[_FRESH] = "A fresh one, on the network at the top of the page"
    if asked.startswith(UPLOAD):
        titles[asked] = "Your uploaded scenario"
    usual = next(name for name, scenario in bundled.items() if not scenario.guide)
    select = dmc.Select(
        id=Id.SCENARIO,
        label="Scenario",
        data=[{"value": name, "label": title} for name, title in titles.items()],
        value=asked if asked in titles else usual,
        allowDeselect=False,
    )
    words = "Each trainee runs their own copy of the grid. You start and pause them all together."
    return [with_help(select, "What happens during the shift"), html.P(words, className="note")]


def chosen_scenario(name: str, query: object) -> tuple[ShiftScenario, int]:
    """With its seed."""
    if name == _FRESH:
        case, seed = network_in(query, False).case, 1 + secrets.randbelow(99_999)
        return read_scenario(generate(shift_network(case), case, seed), f"fresh-{seed}.toml"), seed
    if name.startswith(UPLOAD):
        return read_scenario(*load_upload(name.removeprefix(UPLOAD))), 1
    return bundled_scenario(name), 1


def clock_button(step: int) -> Any:
    label = "Pause everyone" if step % 2 else "Resume everyone" if step else "Start the shift"
    symbol, tap = "square" if step % 2 else "play", {"do": "lead", "step": step}
    return button(label, "For every trainee at once", symbol=symbol, primary=True, tap=tap)


def interventions() -> Any:
    """Drawn once, so that no poll disturbs the typing."""
    event = dmc.TextInput(
        id=Id.EVENT, debounce=True, label="Event", value="", placeholder="line:115-124"
    )
    inject = button("Inject", "It happens in every running shift", symbol="zap", id=Id.INJECT)
    how = (
        "A line (line:115-124), generation (gen:107), a load (load:108), a PMU's clock "
        "(clock:103@4) or a frozen remote unit (rtu:107). SCADA reports only its own area."
    )
    ask = html.Summary("End the shift", className="button", **helped("You will be asked again"))
    sure = button("End it for everyone", "This cannot be undone", tap={"do": "end"})
    words = html.Span("The rest runs with no more actions, and everyone gets their debrief.")
    return card(
        "Inject an event",
        html.Div([html.Div(event), inject], className="join"),
        html.P(how, className="note"),
        html.Details([ask, html.Div([words, sure])], className="deletion"),
    )


def lead_shift(exercise: Exercise, action: dict[str, Any]) -> None:
    do, step, speed = action.get("do"), action.get("step", -1), action.get("speed", 0)
    if do == "lead" and step in range(_MOST_STEPS):
        start_or_pause(exercise, int(step))
    elif do == "speed" and speed in SPEEDS:
        set_clocks(shifts_of(exercise.id), speed=int(speed))
    elif do == "end":
        act_for_all(exercise, "end")
        notify("Each debrief appears once the rest of its shift has run.", "Ending the shift")


def inject(exercise: Exercise, event: str) -> None:
    if not event.strip():
        raise OptionError("Type an event, such as line:115-124.")
    took, refused = act_for_all(exercise, f"inject {event.strip()}")
    words = f"It happens at the next scan, in {counted(len(took), 'shift')}."
    if refused:
        words += f" Not for {listed(refused, most=5)}: {next(iter(refused.values()))}"
    notify(words, "Injected")


def progress_shares(exercise: Exercise) -> list[tuple[str, float]]:
    """Each name with the share of its shift that has passed. It says nothing of the grid."""
    seconds, desks = exercise.setup["shift"]["seconds"], desks_of(exercise)
    clocks = {name: round(min(desk.clock_s / seconds, 1), 3) for name, desk in desks.items()}
    return [(each.name, clocks.get(each.name, 0.0)) for each in read_class(exercise.id)]


def result_rows(exercise: Exercise) -> list[list[object]]:
    return [list(_COLUMNS), *(row for row, _ in _results(exercise, math.inf))]


def live_shifts(exercise: Exercise, step: int) -> list[Any]:
    """Polls that come while one is catching up are dropped, or all would do the same work."""
    if not (working := _working.get_or_make(exercise.id, Lock)).acquire(blocking=False):
        raise PreventUpdate
    try:
        rows = [[*row, link] for row, link in _results(exercise, _POLL_BUDGET_S)]
    finally:
        working.release()
    first = shifts_of(exercise.id)[:1]
    now = find_shift(first[0]).speed if first else 1
    speeds = []
    for speed in SPEEDS:
        pressed: dict[str, Any] = {"aria-pressed": str(speed == now).lower(), "disabled": not first}
        tap = {"do": "speed", "speed": speed}
        speeds.append(button(f"{speed}×", f"{speed} times real time", tap=tap, **pressed))
    words = "The clocks run." if step % 2 else "Everyone is paused." if step else "Trainees wait."
    clock = [html.Strong(words), html.Div([*speeds, clock_button(step)], className="button-row")]
    nobody = html.P("Nobody has joined yet.", className="note")
    spoiler = html.Span("This gives things away: keep it off the projector.", className="note")
    return [
        html.Div(clock, className="resume"),
        card(
            "Trainees", table([*_COLUMNS.values(), "Open"], rows) if rows else nobody, aside=spoiler
        ),
    ]


def _results(exercise: Exercise, budget_s: float) -> list[tuple[list[object], Any]]:
    """A row under `_COLUMNS` for each trainee, and the link to their shift."""
    desks, until = desks_of(exercise), time.monotonic() + budget_s
    results: list[tuple[list[object], Any]] = []
    for name in (attempt.name for attempt in read_class(exercise.id)):
        if name not in desks or time.monotonic() > until:
            state = "Catching up…" if name in desks else "Reading the briefing"
            results.append(([name, "", state, *[""] * (len(_COLUMNS) - 3)], None))
            continue
        moment = moment_of(desks[name].token)
        score, ended = score_of(moment.shift, moment.state), moment.state.ended
        row: list[object] = [
            name,
            clock_text(moment.state.time_s),
            ENDINGS[score.ending],
            "" if score.noticed_s is None else score.noticed_s,
            f"{score.found} of {score.hidden}",
            round(score.over_limits_min, 1),
            round(score.unserved_mwh, 1),
            round(score.cost),
        ]
        link = html.A(
            "Debrief" if ended else "Desk",
            href=desk_link(exercise, desks[name].token),
            target="_blank",
            className="button",
            **helped("In a new tab" if ended else "Their own screen: what you press there counts"),
        )
        results.append((row, link))
    return results
