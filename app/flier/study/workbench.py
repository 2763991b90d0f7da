"""Runs scenarios, and keeps the grids, detectors and power flows that the next one will reuse."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from flier.cache import Cache
from flier.detect.detector import Detector, channels_of
from flier.detect.diagnosis import Diagnosis
from flier.events import Event, parse_event, with_given
from flier.grid.models import under
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.outcome import Outcome
from flier.sensing.readings import Readings
from flier.sensing.sensors import Sensors, observe, require_readings
from flier.sensing.simulator import measure, true_outcome
from flier.study.scenario import Scenario

ROOM = 80  # of a cache weighed by `bulk`: two for everyone in a class, or four on the Polish grid
_BUSES_PER_PLACE = 120


def bulk(grid: Grid | None) -> float:
    """The room in a cache that a result on this grid takes."""
    return min(max(len(grid.buses) / _BUSES_PER_PLACE, 1), ROOM / 2) if grid else 1


def _with_grid(outcome: Outcome) -> float:
    return bulk(outcome.true_grid)


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    grid: Grid  # with the standing changes made
    sensors: Sensors
    event: Event
    outcome: Outcome
    readings: Readings
    diagnosis: Diagnosis

    @property
    def pmus(self) -> tuple[int, ...]:
        return self.sensors.pmus

    @property
    def observed(self) -> list[int]:
        return self.sensors.numbers

    @property
    def dark(self) -> list[int]:
        """Every bus that the event cut off, observed or not."""
        return list(self.grid.buses.number[self.outcome.dark].tolist())


class Workbench:
    """Every cache is bounded and keyed by content, so it can serve many users from many threads.

    Each step is public, so that a page can still draw the grid and PMUs when a later one fails.
    """

    def __init__(self, loader: Callable[[str], Grid]) -> None:
        self._loader = loader
        self._grids: Cache[tuple[object, ...], Grid] = Cache(4 * ROOM, bulk)
        self._latest: Cache[tuple[object, ...], Detector] = Cache(ROOM, lambda d: bulk(d.grid))
        self._detectors: Cache[tuple[object, ...], Detector] = Cache(ROOM, lambda d: bulk(d.grid))
        self._outcomes: Cache[tuple[object, ...], Outcome] = Cache(128, _with_grid)
        self._runs: Cache[Scenario, Run] = Cache(ROOM, lambda run: bulk(run.grid))

    def grid(self, case: str, given: tuple[str, ...] = (), model: str = "paper") -> Grid:
        def make() -> Grid:
            if given:
                return with_given(self.grid(case, given[:-1], model), given[-1])
            return self._loader(case) if model == "paper" else under(self.grid(case), model)

        return self._grids.get_or_make((case, given, model), make)

    def grid_of(self, scenario: Scenario) -> Grid:
        return self.grid(scenario.case, scenario.given, scenario.model)

    def sensors(self, scenario: Scenario) -> Sensors:
        """What the PMUs observe; it may be nothing."""
        return observe(self.grid_of(scenario), scenario.pmus)

    def detector(
        self, scenario: Scenario, observed: list[int] | None = None, terminals: Sequence[str] = ()
    ) -> Detector:
        """For the scenario's PMUs, or for buses and terminals read directly, as in a recording."""
        grid, options = self.grid_of(scenario), scenario.detector_options
        pmus = require_readings(self.sensors(scenario)).pmus if observed is None else None
        forms = (grid, scenario.kinds, scenario.method == "dc")

        def make() -> Detector:
            latest = self._latest.get(forms)
            if latest is None:
                detector = Detector(grid, pmus, observed=observed, terminals=terminals, **options)
            else:
                detector = latest.with_pmus(pmus, observed=observed, terminals=terminals)
            self._latest.put(forms, detector)
            return detector

        key = (*forms, pmus, *(observed or ()), *terminals)
        return self._detectors.get_or_make(key, make).with_options(**options)

    def detector_for(self, scenario: Scenario, readings: Readings) -> Detector:
        """For just the channels of these readings."""
        pmus, observed, terminals = channels_of(readings, scenario.model)
        return self.detector(
            replace(scenario, pmus=",".join(map(str, pmus or ()))), observed, terminals
        )

    def outcome(self, scenario: Scenario) -> Outcome:
        grid, noise = self.grid_of(scenario), parse_noise(scenario.noise)
        event = parse_event(grid, scenario.event)
        return self._outcomes.get_or_make(
            (weakref.ref(grid), event.id, *noise.truth_key(scenario.seed)),
            lambda: true_outcome(grid, event, noise, scenario.seed),
        )

    def run(self, scenario: Scenario) -> Run:
        def make() -> Run:
            outcome, detector = self.outcome(scenario), self.detector(scenario)
            grid, sensors = detector.grid, detector.sensors
            readings = measure(sensors, outcome, parse_noise(scenario.noise), scenario.seed)
            diagnosis = detector.diagnose(readings, without=scenario.without)
            event = parse_event(grid, scenario.event)
            return Run(scenario, grid, sensors, event, outcome, readings, diagnosis)

        return self._runs.get_or_make(scenario, make)
