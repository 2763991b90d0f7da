"""How far an address gets: its network, PMUs, event and result, or the obstacle and a way out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any

from flier.cache import Cache
from flier.detect.diagnosis import Candidate
from flier.detect.observation import parse_left_out
from flier.errors import FlierError, OptionError
from flier.events import NO_CHANGE, Event, parse_event
from flier.grid.models import check_model
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import Sensors, observe, require_readings
from flier.study.scenario import Scenario
from flier.study.workbench import ROOM, Run, bulk
from flier.web.address import Edit, go, put, query_value, query_values, to_query
from flier.web.edits import EXAMPLE, trigger
from flier.web.networks import bus_in, first_pmus, known_buses, load_case, network, workbench
from flier.web.obstacle import Obstacle
from flier.web.parts.results import picked_in

MOST_KEPT = 50
_KEYS = (*(item.name for item in fields(Scenario)), "margin")


@dataclass
class Situation:
    """Filled in step by step, so that whatever came before an obstacle can still be shown."""

    case: str = ""
    model: str = Scenario.model
    given: tuple[str, ...] = ()
    grid: Grid | None = None
    sensors: Sensors | None = None
    scenario: Scenario = field(default_factory=Scenario)
    event: Event | None = None
    solved: bool = False  # the grid survives the event
    without: tuple[int | str, ...] = ()
    run: Run | None = None
    obstacle: Obstacle | None = None

    @property
    def pmus(self) -> tuple[int, ...]:
        return self.sensors.pmus if self.sensors is not None else ()

    def picked(self, query: object) -> Candidate | None:
        return picked_in(self.run.diagnosis, query) if self.run else None

    def chosen_bus(self, query: object) -> int | None:
        """The bus whose ring the address asks for."""
        return bus_in(self.grid, query) if self.grid else None


_situations: Cache[str, Situation] = Cache(ROOM, lambda now: bulk(now.grid))


def situation_of(query: object) -> Situation:
    case = query_value(query, "case", Scenario.case)
    try:
        load_case(case)  # outside the cache: a missing upload may be sent again
    except FlierError as error:
        obstacle = Obstacle("No such network", "Open the example", go(EXAMPLE), str(error))
        return Situation(obstacle=obstacle)
    values: dict[str, Any] = {key: query_values(query, key, blanks=True) for key in _KEYS}
    relevant = to_query(**values | {"case": case})
    return _situations.get_or_make(relevant, lambda: _work_out(case, relevant))


def _work_out(case: str, query: str) -> Situation:
    now = Situation(case, grid=network(case))
    for step in (_choose_model, _stand, _read, _happen, _diagnose):
        assert now.grid
        try:
            step(now, now.grid, query)
        except _Stop as stop:
            now.obstacle = stop.obstacle
            break
    return now


class _Stop(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        self.obstacle = obstacle


@contextmanager
def _unless(title: str, remedy: str, edit: Edit) -> Iterator[None]:
    try:
        yield
    except FlierError as error:
        raise _Stop(Obstacle(title, remedy, edit, str(error))) from error


def _choose_model(now: Situation, grid: Grid, query: str) -> None:
    with _unless("The link has a mistake", "Reset “model”", put(model=None)):
        now.model = check_model(query_value(query, "model", Scenario.model))
    now.grid = network(now.case, (), now.model)


def _stand(now: Situation, grid: Grid, query: str) -> None:
    for change in query_values(query, "given"):
        with _unless("A standing change cannot be made", "Drop it", put(given=list(now.given))):
            now.grid = network(now.case, (*now.given, change), now.model)
        now.given += (change,)


def _read(now: Situation, grid: Grid, query: str) -> None:
    pmus = "".join(query_values(query, "pmus", blanks=True)[-1:])
    with _unless(
        "These PMUs cannot be placed", "Keep the others", put(pmus=known_buses(grid, pmus))
    ):
        now.sensors = observe(grid, pmus)
    with _unless("The link has a mistake", "Open the example", go(EXAMPLE)):
        try:
            now.scenario = _scenario_in(query)
        except FlierError:
            _blame_a_key(query)
            raise


def _scenario_in(query: str) -> Scenario:
    scenario = Scenario.from_query(query)
    if scenario.keep > MOST_KEPT:
        raise OptionError(f"keep can be at most {MOST_KEPT} here, not {scenario.keep}.")
    return scenario


def _blame_a_key(query: str) -> None:
    for key in _KEYS:
        with _unless("The link has a mistake", f"Reset “{key}”", put(**{key: None})):
            _scenario_in(to_query(**{key: query_values(query, key, blanks=True)}))


def _happen(now: Situation, grid: Grid, query: str) -> None:
    with _unless("No such event", "Take it back", trigger(NO_CHANGE.id)):
        now.event = parse_event(grid, now.scenario.event)
    with _unless("This event cannot be simulated", "Take it back", trigger(NO_CHANGE.id)):
        workbench.outcome(now.scenario)
    now.solved = True


def _lighter(scenario: Scenario, grid: Grid) -> tuple[str, Edit]:
    if scenario.method == "exact":
        return "Use Refined", put(method="refined")
    if scenario.loss != "l2":
        return "Use least squares", put(loss=None)
    if scenario.kinds != ("line",):
        return "Consider line outages only", put(kinds="line")
    return "Place fewer PMUs for me", put(pmus=first_pmus(grid))


def _diagnose(now: Situation, grid: Grid, query: str) -> None:
    scenario = now.scenario
    assert now.sensors is not None
    if not len(now.sensors):
        start = put(pmus=first_pmus(grid))
        with _unless("FLiER has no readings", "Place some for me", start):
            require_readings(now.sensors)
    try:
        workbench.check_size(scenario, now.sensors.phasors)
    except FlierError as error:
        title = "That would take too long"
        raise _Stop(Obstacle(title, *_lighter(scenario, grid), str(error))) from error
    sound = [spec for spec in scenario.noise if not spec.startswith("badpmu")]
    with _unless("The bad PMU has no reading", "Switch it off", put(noise=sound)):
        for bus, _ in parse_noise(scenario.noise).bad_pmus:
            if not now.sensors.named([bus]).any():
                raise OptionError(f"No PMU observes bus {bus}, so its reading cannot be bad.")
    with _unless("These readings cannot be left out", "Put them back", put(without=None)):
        now.without = parse_left_out(grid, scenario.without).names(grid)
    remedy = ("Put back every reading", put(without=None)) if now.without else None
    with _unless("No diagnosis", *(remedy or ("Take the event back", trigger(NO_CHANGE.id)))):
        now.run = workbench.run(scenario)
