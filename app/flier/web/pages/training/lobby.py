"""The ways into a set: choosing a level, joining a class, and resuming."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from flier.sensing.sensors import observe, pmu_sites
from flier.study.scenario import Scenario
from flier.teach.drills.hints import FULL_POINTS
from flier.teach.drills.levels import LEVELS, Level, level_pmus
from flier.web.address import Edit, in_place, put, query_value, to_query
from flier.web.class_shifts import is_shift
from flier.web.networks import network, network_in
from flier.web.pages.training.ids import Id
from flier.web.pages.training.sets import SetState
from flier.web.parts.controls import button, field, helped, with_help
from flier.web.parts.drills import about
from flier.web.parts.sheets import card, how_it_works, sheet_head
from flier.web.store.attempts import NAME_LENGTH
from flier.web.store.exercises import Exercise
from flier.wording import counted

ROUND_COUNTS = ("5", "10", "20")
_SKETCH_DOTS = 36
STEPS = (
    ("activity", "Read", "Something has changed in the grid. The PMUs show how each bus moved."),
    (
        "target",
        "Answer",
        f"Point it out on the map for {FULL_POINTS} points. Each hint costs some of them.",
    ),
    (
        "book-open",
        "Learn why",
        "See the truth beside your answer and FLiER's, and the readings that gave it away.",
    ),
)


def uses_own_pmus(query: object) -> bool:
    return query_value(query, "own") == "on" and bool(query_value(query, "pmus"))


def lobby(query: object, recent: Sequence[SetState]) -> Any:
    base, own = network_in(query, uses_own_pmus(query)), uses_own_pmus(query)
    rounds = query_value(query, "rounds", ROUND_COUNTS[0])
    counts = [
        _option(count, f"Play {count} rounds", put(rounds=count), count == rounds)
        for count in ROUND_COUNTS
    ]
    placements = [
        _option("The level's", "Each level places its own PMUs", put(own=None), not own),
        _option("Mine", "The PMUs that you placed in Explore or Placement", put(own="on"), own),
    ]
    placements[1].disabled = not query_value(query, "pmus")
    options = [
        field("Rounds", html.Div(counts, className="button-row"), "How long a set is"),
        field("PMUs", html.Div(placements, className="button-row"), "Where the PMUs are"),
    ]
    name = network(base.case, base.given).name
    head = sheet_head("What just happened?", "Find the hidden event from the PMUs alone.")
    to_class = button("I have a class code", "Type your instructor's code", put(enter="code"))
    return html.Div(
        [
            html.Div([head, to_class], className="head-row"),
            how_it_works(STEPS),
            _control_room(base.case),
            *(_resume(progress) for progress in recent[:2] if not progress.finished),
            html.Div([html.H3(f"Choose a level on {name}"), *options], className="level-options"),
            html.Div([_level(base, level, recent) for level in LEVELS], className="levels"),
            html.P(
                "Only events that the PMUs can reveal are set. An answer that they cannot tell "
                "from the truth gets full marks, and a neighbour gets some. For a gentler start, "
                "choose a smaller network at the top of the page.",
                className="note",
            ),
        ],
        className="sheet drill-sheet",
    )


def _control_room(case: str) -> Any:
    words = html.Span([html.Strong("Or take a shift. "), "Run a grid, with alarms and a clock."])
    link = html.A("Open the control room", href="/shift" + to_query(case=case), className="button")
    return html.Div([words, link], className="shift-door")


def _option(label: str, help_text: str, edit: Edit, chosen: bool) -> Any:
    pressed: dict[str, Any] = {"aria-pressed": str(chosen).lower()}
    return button(label, help_text, edit + in_place(), **pressed)


def _level(base: Scenario, level: Level, recent: Sequence[SetState]) -> Any:
    grid = network(base.case, base.given)
    sensors = observe(grid, base.pmus or level_pmus(grid, level))
    sites = int(pmu_sites(grid).sum())
    seen = f"{len(sensors):,} of {sites:,} buses seen"
    pips = [html.I(className="on" * (each.number <= level.number)) for each in LEVELS]
    return html.Div(
        [
            html.Div(
                [
                    f"Level {level.number}",
                    html.Span(pips, className="pips", **helped("Difficulty")),
                ],
                className="note",
            ),
            html.H4([level.title, _best(level, recent)]),
            html.P(level.about),
            _sketch(len(sensors.pmus), len(sensors), sites),
            html.P(f"{counted(len(sensors.pmus), 'PMU')}, {seen}", className="note"),
            button(
                f"Start level {level.number}",
                "Set new rounds at this level",
                symbol="play",
                primary=level.number == 1,
                tap={"do": "start", "level": level.number},
            ),
        ],
        className="level",
    )


def _best(level: Level, recent: Sequence[SetState]) -> Any:
    shares = [
        progress.sheet.points / (FULL_POINTS * progress.exercise.round_count)
        for progress in recent
        if progress.finished and progress.exercise.setup["level"] == level.number
    ]
    meaning = helped("Your best share of the points, in this browser's last few sets")
    return html.Small(f"best {max(shares):.0%}", **meaning) if shares else None


def _sketch(with_pmu: int, seen: int, buses: int) -> Any:
    """The shares of the buses that have a PMU and that are seen, in the map's own symbols."""
    dots = min(buses, _SKETCH_DOTS)
    places = (dot * buses / dots for dot in range(dots))
    kinds = ("pmu" if place < with_pmu else "seen" if place < seen else "" for place in places)
    key = helped("Shares of the buses.\nSquare: has a PMU. Tinted: seen. Empty: out of view.")
    return html.Div([html.I(className=kind) for kind in kinds], className="sketch", **key)


def _resume(progress: SetState) -> Any:
    exercise = progress.exercise
    who = f", as {progress.sheet.name}" * exercise.for_class
    where = f"round {max(progress.current, 1)} of {exercise.round_count}"
    words = f"{who} · {'finished' if progress.finished else where}, {progress.sheet.points} points"
    if is_shift(exercise):
        words = who
    label = "See the summary" if progress.finished else "Resume"
    back = put(set=progress.token, join=None, enter=None)
    onward = button(label, "Go on where you left off", back, primary=exercise.for_class)
    return html.Div([html.Span([html.Strong(exercise.title), words]), onward], className="resume")


def code_form(recent: Sequence[SetState]) -> Any:
    code = dmc.TextInput(
        id=Id.CODE,
        debounce=True,
        label="Class code",
        value="",
        autoComplete="off",
        spellCheck=False,
        inputProps={"maxLength": 20, "autoCapitalize": "characters", "enterKeyHint": "go"},
    )
    enter = button("Next", "Find the class", symbol="arrow-right", primary=True, id=Id.ENTER)
    classes = [each for each in recent if each.exercise.for_class and not each.finished]
    return html.Div(
        [
            sheet_head("Join a class", "Type the code that your instructor shows."),
            html.Div([html.Div(code), enter], className="join"),
            html.Div(id=Id.REFUSAL),
            *map(_resume, classes[:2]),
        ],
        className="sheet drill-sheet narrow",
    )


def joining(exercise: Exercise, recent: Sequence[SetState]) -> Any:
    name = dmc.TextInput(
        id=Id.NAME,
        debounce=True,
        label="Your name",
        value="",
        inputProps={"maxLength": NAME_LENGTH},
    )
    places = [progress for progress in recent if progress.exercise.id == exercise.id]
    join = button("Join", "Take your place", symbol="play", primary=not places, id=Id.JOIN)
    return html.Div(
        [
            sheet_head(exercise.title, f"{about(exercise)} Everyone gets the same."),
            *map(_resume, places),
            card(
                "Or join as someone else" if places else "Join the class",
                html.Div(
                    [with_help(name, "Any name that your instructor will know"), join],
                    className="join",
                ),
                html.P(
                    "Your instructor sees this name, your answers and your hints.", className="note"
                ),
            ),
            None if is_shift(exercise) else how_it_works(STEPS),
        ],
        className="sheet drill-sheet narrow",
    )
