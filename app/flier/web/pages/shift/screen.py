"""What the page should show now, less what the browser already has."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import html
from plotly.io.json import to_json_plotly

from flier.errors import FlierError
from flier.teach.shift import score_of
from flier.teach.shift.condition import arranged
from flier.teach.shift.scenario import STEP_S, clock_text
from flier.text import is_bus_number
from flier.web.address import go, query_value
from flier.web.map.paint import Paint
from flier.web.messages import problem
from flier.web.pages.shift import desk, review, room
from flier.web.pages.shift.ids import PORTS, Id
from flier.web.pages.shift.lobby import lobby
from flier.web.pages.shift.painting import (
    advice_pins,
    model_picture,
    paint_of,
    room_picture,
    true_picture,
)
from flier.web.parts.controls import button
from flier.web.shifts import Moment, benchmarks, earlier, moment_of
from flier.web.store import NotStoredError

_PANELS = (
    *(Id.LOBBY, Id.CLOCK, Id.HEAD, Id.PACE, Id.GUIDE, Id.ALARMS, Id.SCADA, Id.LOG, Id.ADVICE),
    *(Id.READING, Id.CONTROLS, Id.SCORES),
)
OUTPUTS = (
    *((name, "children") for name in _PANELS),
    (Id.LOBBY, "hidden"),
    (Id.STUDY, "hidden"),
    (Id.CONFIRM, "hidden"),
    (Id.SCRUB, "hidden"),
    (Id.SLIDER, "max"),
    (Id.PLOT, "figure"),
    (PORTS.paint, "data"),
)


class Screen:
    """`shown` has a digest of each output. Sending only what differs also spares a button that is
    being pressed, or a number that is being typed, from being drawn again."""

    def __init__(self, shown: object) -> None:
        self.shown: dict[str, Any] = dict(shown) if isinstance(shown, dict) else {}
        self.news: dict[tuple[str, str], Any] = {}

    def differs(self, name: str, value: object) -> bool:
        digest = hashlib.blake2b(to_json_plotly(value).encode(), digest_size=6).hexdigest()
        before, self.shown[name] = self.shown.get(name), digest
        return before != digest

    def put(self, name: str, value: Any, prop: str = "children") -> None:
        if self.differs(f"{name}.{prop}", value):
            self.news[name, prop] = value

    def put_once(self, name: str, key: object, make: Callable[[], Any]) -> None:
        """Drawn again only when `key` changes."""
        if self.differs(f"{name}.children", key):
            self.news[name, "children"] = make()

    def empty(self, *names: str) -> None:
        for name in names:
            self.put(name, None)


def screen_for(query: object, shown: object) -> Screen:
    screen, token = Screen(shown), query_value(query, "shift")
    try:
        moment = moment_of(token) if token else None
    except NotStoredError as error:
        back = button("Choose a shift", "Back to the scenarios", go("/shift"), primary=True)
        return _without_a_shift(screen, html.Div(problem(error, back), className="sheet"))
    if moment is None:
        return _without_a_shift(screen, lobby(query))
    state, stored = moment.state, moment.stored
    screen.shown |= {"shift": token, "running": not state.ended}
    screen.shown["diagnosing"] = bool(state.undiagnosed)
    if not state.ended:
        screen.put(Id.CLOCK, clock_text(moment.clock_s))
    progress = state.time_s, state.actions, len(state.undiagnosed)
    if screen.differs("all", [query, progress, stored.paused, stored.speed]):
        screen.put(Id.LOBBY, True, "hidden")
        screen.empty(Id.LOBBY)
        screen.put(Id.SCRUB, not state.ended, "hidden")
        for name in Id.STUDY, Id.CONFIRM:
            screen.put(name, bool(state.ended), "hidden")
        (_debrief if state.ended else _room)(screen, moment, query)
    return screen


def _without_a_shift(screen: Screen, sheet: Any) -> Screen:
    screen.shown |= {"shift": "", "running": False, "all": ""}
    screen.put(Id.LOBBY, sheet)
    screen.put(Id.LOBBY, False, "hidden")
    screen.empty(*_PANELS[1:])
    _paint(screen, Paint(""))
    return screen


def _paint(screen: Screen, paint: Paint) -> None:
    """Always sent, since the map reports a paint as drawn for the address of that moment."""
    screen.news[PORTS.paint, "data"] = paint.to_json()


def _room(screen: Screen, moment: Moment, query: object) -> None:
    system, state = moment.shift.system, moment.state
    model, (bus, branch) = model_picture(system, state), _picked(moment, query)
    screen.put(Id.HEAD, room.head(system, state))
    screen.put_once(
        Id.PACE, [moment.stored.paused, moment.stored.speed, "running"], lambda: room.pace(moment)
    )
    screen.put(Id.GUIDE, room.guide(moment))
    screen.put_once(Id.ALARMS, state.alarms, lambda: room.alarms(state))
    screen.put(Id.SCADA, room.scada(system, state, model))
    belief = vars(state.belief)
    screen.put_once(
        Id.ADVICE,
        [state.advice, state.advised, belief, bool(state.undiagnosed)],
        lambda: room.advice(system, state),
    )
    screen.put(Id.READING, desk.reading(system, state, model, bus, branch))
    key = [moment.stored.token, bus, branch, belief]
    screen.put_once(Id.CONTROLS, key, lambda: desk.controls(system, state, bus, branch))
    screen.empty(Id.LOG, Id.SCORES)
    screen.put(Id.PLOT, room.trends(system, state), "figure")
    pins = advice_pins(system, state)
    _paint(screen, paint_of(system, room_picture(state, model), bus, branch, pins))


def _debrief(screen: Screen, moment: Moment, query: object) -> None:
    system, last = moment.shift.system, moment.state
    time_s = min((_whole(query, "at") or 0) // STEP_S * STEP_S, last.time_s)
    then, shows_truth = earlier(moment, time_s), query_value(query, "view") != "model"
    model = model_picture(system, then)
    scores = {"you": score_of(moment.shift, last)} | benchmarks(moment.shift)
    screen.put(Id.CLOCK, clock_text(time_s))
    screen.put(Id.HEAD, review.head(moment))
    screen.put(Id.PACE, review.views(shows_truth))
    screen.put(Id.SCADA, review.side_by_side(system, then, model))
    screen.put(Id.LOG, review.timeline(moment, time_s))
    screen.put(Id.SCORES, review.scores_panel(moment, scores))
    screen.empty(Id.GUIDE, Id.ALARMS, Id.ADVICE, Id.READING, Id.CONTROLS)
    screen.put(Id.SLIDER, system.scenario.duration_s, "max")
    screen.put(Id.PLOT, review.history(system, scores, time_s), "figure")
    _paint(screen, paint_of(system, true_picture(then) if shows_truth else model))
    screen.shown["telling_s"] = next((e["time_s"] for e in last.log if e["kind"] != "action"), 0)


def _picked(moment: Moment, query: object) -> tuple[int | None, int | None]:
    """Positions in the file's grid. Half of a split bus stands for the bus."""
    grid, bus, branch = moment.shift.system.grid, _whole(query, "bus"), _whole(query, "branch")
    if branch is not None and branch < len(grid.branches):
        return None, branch
    with suppress(FlierError):
        parted, home, _ = arranged(grid, moment.state.belief.arranged)
        return None if bus is None else int(home[parted.position(bus)]), None
    return None, None


def _whole(query: object, key: str) -> int | None:
    text = query_value(query, key)
    return int(text) if is_bus_number(text) else None
