"""The browser asks for news about once a second, and sends what the trainee presses."""

import secrets
from typing import Any

from dash import Dash, Input, Output, State, no_update, set_props

from flier.errors import OptionError
from flier.teach.shift import Desk, ShiftScenario, bundled_scenarios, check_scenario, read_scenario
from flier.teach.shift.orders import ORDERS, read_order
from flier.teach.shift.scenario import clock_text
from flier.web.address import bind, go, put, query_value, to_query
from flier.web.messages import notify
from flier.web.pages.shift import desk
from flier.web.pages.shift.ids import PORTS, Id
from flier.web.pages.shift.lobby import is_advised, to_start
from flier.web.pages.shift.screen import OUTPUTS, screen_for
from flier.web.shifts import SPEEDS, Moment, act, moment_of, shift_of, start_shift
from flier.web.store import save_upload
from flier.web.store.shifts import set_clocks
from flier.web.uploads import UPLOAD, upload_bytes

_A_TRAINEES = (*ORDERS, "model", "unmodel", "ack", "advice", "next", "end")
_ENDING = "Finish now? The rest of the shift runs with no more actions from you."


def register(app: Dash) -> None:
    @app.callback(
        Output(Id.SHOWN, "data"),
        *(Output(name, prop) for name, prop in OUTPUTS),
        Input(PORTS.query, "data"),
        Input(Id.TICK, "data"),
        State(Id.SHOWN, "data"),
    )
    def show(query: Any, _tick: Any, shown: Any) -> tuple[Any, ...]:
        if query is None:
            return (no_update,) * (1 + len(OUTPUTS))
        screen = screen_for(query, shown)
        fresh = screen.shown | {"turn": secrets.token_hex(4)}  # so that the browser hears of it
        return fresh, *(screen.news.get(output, no_update) for output in OUTPUTS)

    @app.callback(
        Output(Id.ACTED, "data"),
        Input(PORTS.tap, "data"),
        State(PORTS.query, "data"),
        prevent_initial_call=True,
    )
    def press(tap: Any, query: Any) -> Any:
        match tap:
            case {"do": str(do), "text": str(text)}:
                _press(do, " ".join(text.lower().split()), query)
                return secrets.token_hex(4)
        return no_update

    @app.callback(
        Output(PORTS.edit, "data"),
        Input(Id.UPLOAD, "contents"),
        State(Id.UPLOAD, "filename"),
        prevent_initial_call=True,
    )
    def upload(contents: Any, filename: Any) -> Any:
        if not contents:
            return no_update
        set_props(Id.UPLOAD, {"contents": None})  # so that the mended file counts as new
        data, name = upload_bytes(contents), str(filename)[-100:]
        scenario = read_scenario(data, name)
        check_scenario(shift_of(scenario.source, name, 1))
        notify("It was played through, and ends as it says.", f"Opened {scenario.title}")
        return put(scenario=UPLOAD + save_upload(data, name))

    app.clientside_callback("shown => flier.shift.heard(shown)", Input(Id.SHOWN, "data"))
    app.clientside_callback("() => flier.shift.reveal()", Input(Id.STUDY, "children"))
    app.clientside_callback("acted => flier.shift.hurry(acted)", Input(Id.ACTED, "data"))
    bind(app, PORTS, Id.SLIDER, "at", 0, codec="number")


def _press(do: str, text: str, query: object) -> None:
    if do == "start":
        _start(*to_start(query), is_advised(query))
    elif do == "example":
        _send_file(next(iter(bundled_scenarios().values())))
    elif do == "cancel":
        set_props(Id.CONFIRM, {"children": None})
    elif (moment := moment_of(query_value(query, "shift"))).state.ended:
        if do == "again":
            _start(moment.shift.scenario, moment.shift.seed, is_advised(query))
        elif do == "download":
            _send_file(moment.shift.scenario)
    elif do == "pace":
        _pace(moment, text)
    elif do in ("study", "suggest"):
        _study(moment, do, text)
    elif do in ("act", "confirm"):
        _act(moment, text, confirmed=do == "confirm")


def _start(scenario: ShiftScenario, seed: int, advised: bool) -> None:
    token = start_shift(scenario, seed, advised)
    query = to_query(case=scenario.case, shift=token, advice=None if advised else "off")
    set_props(PORTS.edit, {"data": go("/shift" + query)})
    for name in Id.STUDY, Id.CONFIRM:
        set_props(name, {"children": None})


def _send_file(scenario: ShiftScenario) -> None:
    file = {"content": scenario.source, "filename": scenario.filename, "type": "application/toml"}
    set_props(Id.FILE, {"data": file})


def _pace(moment: Moment, text: str) -> None:
    _check_own_clock(moment)
    if text in ("pause", "resume"):
        set_clocks([moment.stored.token], paused=text == "pause")
    elif text in map(str, SPEEDS):
        set_clocks([moment.stored.token], paused=False, speed=int(text))


def _check_own_clock(moment: Moment) -> None:
    if moment.stored.exercise:
        raise OptionError("In a class, the instructor keeps the clock.")


def _study(moment: Moment, do: str, text: str) -> None:
    studies, when = Desk(moment.shift.system, moment.state), clock_text(moment.state.time_s)
    if do == "suggest":
        panel, text = desk.remedies_panel(studies, when), ""
    else:
        panel = desk.study_panel(studies, studies.study([text] if text else []), when)
    set_props(Id.STUDY, {"children": panel})
    act(moment.stored.token, f"{do} {text}".strip())


def _act(moment: Moment, text: str, confirmed: bool) -> None:
    verb, question = text.partition(" ")[0], ""
    if verb not in _A_TRAINEES:
        raise OptionError("That is not an action of the control room.")
    if verb == "end":
        _check_own_clock(moment)
        question = _ENDING
    elif verb in ORDERS and (order := read_order(moment.shift.system, text)).change:
        question = f"{order.label}?"
    if question and not confirmed:
        set_props(Id.CONFIRM, {"children": desk.confirmation(question, text)})
        return
    set_props(Id.CONFIRM, {"children": None})
    act(moment.stored.token, text)
    if verb == "end":
        set_props(Id.CONFIRM, {"children": desk.notice("Working out your debrief…")})
    elif verb in (*ORDERS, "model", "unmodel"):  # a study of the grid as it was would mislead
        done = moment_of(moment.stored.token).state.log
        words = next(each["text"] for each in reversed(done) if each["kind"] == "action")
        set_props(Id.STUDY, {"children": desk.receipt(words, clock_text(moment.state.time_s))})
