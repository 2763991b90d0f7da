"""How far an address gets: its file, channels, windows and diagnosis, or what stops it."""

from dataclasses import dataclass, field, replace
from typing import Any

from flier.cache import Cache
from flier.detect.diagnosis import Diagnosis
from flier.detect.observation import parse_left_out
from flier.errors import FlierError, OptionError
from flier.events import Event, parse_event
from flier.grid.network import Grid
from flier.sensing.readings import Readings
from flier.sensing.recordings import (
    Correction,
    Inspection,
    ParsedFile,
    Recording,
    Windows,
    parse_recording,
    read_channels,
)
from flier.study.scenario import Scenario
from flier.web.address import put, query_value, query_values, to_query
from flier.web.networks import network, workbench
from flier.web.obstacle import Obstacle
from flier.web.pages.recordings.files import stored_file
from flier.web.pages.recordings.ids import CLOSE, WINDOW_NAMES

METHODS = {"refined": "Refined", "flier": "Paper", "dc": "DC"}
_DETECTOR_KEYS = ("model", "method", "loss", "kinds", "without")
_KEYS = ("case", "given", "recording", "channels", "event", *WINDOW_NAMES, *_DETECTOR_KEYS)


@dataclass
class Examination:
    """Filled in step by step, so that whatever came before an obstacle can still be shown."""

    case: str = ""
    given: tuple[str, ...] = ()
    grid: Grid | None = None
    corrections: dict[str, Correction] = field(default_factory=dict)
    inspection: Inspection | None = None
    windows: Windows | None = None
    readings: Readings | None = None
    without: tuple[int | str, ...] = ()
    truth: Event | None = None  # a sample's is known
    diagnosis: Diagnosis | None = None
    obstacle: Obstacle | None = None

    @property
    def recording(self) -> Recording | None:
        return self.inspection.recording if self.inspection else None


_parsed: Cache[tuple[Grid, str], ParsedFile] = Cache(3)
_inspections: Cache[tuple[Grid, str, str], Inspection] = Cache(4)
_situations: Cache[str, Examination] = Cache(4)


def situation_of(query: object) -> Examination:
    values: dict[str, Any] = {key: query_values(query, key) for key in _KEYS}
    relevant = to_query(**values)
    now = _situations.get(relevant) or _work_out(relevant)
    if now.inspection:  # a missing upload may be sent again, so its absence is not kept
        _situations.put(relevant, now)
    return now


def _work_out(query: str) -> Examination:
    now = Examination()
    for step, obstacle in _STEPS:
        try:
            step(now, query)
        except FlierError as error:
            now.obstacle = replace(obstacle, message=str(error))
            break
    return now


def _find_network(now: Examination, query: str) -> None:
    place = Scenario(
        query_value(query, "case", Scenario.case), given=(*query_values(query, "given"),)
    )
    now.grid = network(place.case, place.given)
    now.case, now.given = place.case, place.given


def _find_corrections(now: Examination, query: str) -> None:
    if name := query_value(query, "channels"):
        now.corrections = read_channels(*stored_file(name))


def _inspect(now: Examination, query: str) -> None:
    grid, name = now.grid, query_value(query, "recording")
    if grid is None or not name:
        return
    parsed = _parsed.get_or_make((grid, name), lambda: parse_recording(*stored_file(name), grid))
    key = (grid, name, query_value(query, "channels"))
    now.inspection = _inspections.get_or_make(key, lambda: parsed.inspect(now.corrections))


def _choose_windows(now: Examination, query: str) -> None:
    if now.recording is None:
        return
    now.windows = now.recording.windows
    if not now.recording.is_snapshot:
        stated = {name: query_value(query, name) for name in WINDOW_NAMES}
        edges: dict[str, Any] = {name: text.split(",") for name, text in stated.items() if text}
        now.windows = replace(now.windows, **edges)


def _model(query: str) -> str | None:
    """An unknown model is left for the detector to refuse, which offers the way out."""
    model = query_value(query, "model")
    return model if model in ("paper", "field") else None


def _average_chosen(now: Examination, query: str) -> None:
    if now.recording and now.windows != now.recording.windows:
        now.readings = now.recording.readings(now.windows, model=_model(query))


def _average_usual(now: Examination, query: str) -> None:
    if now.recording and not now.readings:
        now.readings = now.recording.readings(model=_model(query))


def _find_truth(now: Examination, query: str) -> None:
    if now.grid and now.readings and (event := query_value(query, "event")):
        now.truth = parse_event(network(now.case, now.given, "field"), event)


def _diagnose(now: Examination, query: str) -> None:
    if now.grid is None or now.readings is None:
        return
    values: dict[str, Any] = {key: query_values(query, key) for key in _DETECTOR_KEYS}
    values["model"] = values["model"] or now.readings.model
    scenario = Scenario.from_query(to_query(case=now.case, given=now.given, **values))
    if scenario.method not in METHODS:
        raise OptionError("Brute force is for the command line: flier diagnose --method exact.")
    now.without = parse_left_out(now.grid, scenario.without).names(now.grid)
    now.diagnosis = workbench.detector_for(scenario, now.readings).diagnose(
        now.readings, now.without
    )


_AUTOMATIC = ("Choose the windows for me", put(before=None, after=None))
_USUAL_NETWORK = put(case="ieee57", given=None, event=None)
_STEPS = (
    (_find_network, Obstacle("No such network", "Use IEEE 57", _USUAL_NETWORK)),
    (_find_corrections, Obstacle("The channels cannot be read", "Drop them", put(channels=None))),
    (_inspect, Obstacle("This file cannot be read", "Close it", CLOSE)),
    (_choose_windows, Obstacle("These windows cannot be used", *_AUTOMATIC)),
    (_average_chosen, Obstacle("Too few readings in these windows", *_AUTOMATIC)),
    (_average_usual, Obstacle("Too few readings", "Review the channels", put(view="channels"))),
    (_find_truth, Obstacle("The link's true event is unknown", "Drop it", put(event=None))),
    (
        _diagnose,
        Obstacle("No diagnosis", "Reset the detector", put(**dict.fromkeys(_DETECTOR_KEYS))),
    ),
)
