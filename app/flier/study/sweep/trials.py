"""The work of a study, on any process or machine: simulate some events, and rank each trial."""

import pickle
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flier.cache import Cache
from flier.detect.detector import Detector
from flier.detect.ranking import Ranking
from flier.errors import EventError, NoSolutionError, ReadingsError
from flier.events import Event, parse_event
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.outcome import Outcome, outcome_of
from flier.sensing.simulator import measure, true_outcome
from flier.study.scenario import Scenario
from flier.study.sweep.plan import Study
from flier.study.sweep.results import TRIAL, Skipped

KEPT_PLACEMENTS = 8
Batch: TypeAlias = tuple[list[Event], list[Skipped], NDArray[np.void]]

_runners: Cache[bytes, "Runner"] = Cache(1)


def run_remotely(packed: bytes, events: list[str]) -> Batch:
    """`packed` is a pickled grid and study from this user's own process, never from a file."""
    return _runners.get_or_make(packed, lambda: Runner(*pickle.loads(packed))).run(events)


class Runner:
    def __init__(self, grid: Grid, study: Study) -> None:
        """`grid` is before its standing changes."""
        self._grids, self._study = study.grids(grid), study
        self._first: Cache[tuple[object, ...], Detector] = Cache(4)
        self._placed: Cache[tuple[object, ...], Detector] = Cache(KEPT_PLACEMENTS)

    def run(self, ids: list[str]) -> Batch:
        """Each event is simulated once for all setups and trials, or once a draw of the grid."""
        study, skipped = self._study, list[Skipped]()
        events: list[dict[str, Event]] = []
        outcomes: dict[tuple[object, ...], Outcome] = {}
        for text in ids:
            try:
                by_model = {model: parse_event(grid, text) for model, grid in self._grids.items()}
                for model, event in by_model.items():
                    outcomes[model, event] = outcome_of(self._grids[model], event)
                events.append(by_model)
            except (NoSolutionError, EventError) as error:
                skipped.append(Skipped(text, str(error)))
        named = [next(iter(each.values())) for each in events]
        trials = np.zeros((len(study.setups), len(events), study.trials), TRIAL)
        truths: dict[tuple[object, ...], int | None] = {}
        for place, setup in enumerate(study.setups):
            detector, noise = self._detector(setup), parse_noise(setup.noise)
            last = len(detector.catalogue)
            for row, event in enumerate(each[setup.model] for each in events):
                if (listed := (detector.catalogue, event)) not in truths:
                    truths[listed] = detector.catalogue.find(event)
                for trial in range(study.trials if noise.specs else 1):
                    seed = study.trial_seed(named[row].id, trial)
                    try:
                        if (key := (setup.model, event, *noise.truth_key(seed))) not in outcomes:
                            outcomes[key] = true_outcome(detector.grid, event, noise, seed)
                        readings = measure(detector.sensors, outcomes[key], noise, seed)
                        ranking = detector.rank(readings, through=truths[listed])
                        result = _judge(ranking, event, truths[listed])
                    except (NoSolutionError, ReadingsError):
                        result = (last, last, -1, False, False, np.nan, np.nan, np.nan, 0)
                    trials[place, row, trial if noise.specs else slice(None)] = result
        return named, skipped, trials

    def _detector(self, setup: Scenario) -> Detector:
        """Always derived from the same first one, so rounding is the same on every worker."""
        forms, options = _forms_of(setup), setup.detector_options
        first = next(each for each in self._study.setups if _forms_of(each) == forms)
        base = self._first.get_or_make(
            forms, lambda: Detector(self._grids[first.model], first.pmus, **first.detector_options)
        )
        if setup.pmus != first.pmus:
            base = self._placed.get_or_make((forms, setup.pmus), lambda: base.with_pmus(setup.pmus))
        return base.with_options(**options)


def _forms_of(setup: Scenario) -> tuple[object, ...]:
    return setup.model, setup.method == "dc"


def _judge(ranking: Ranking, event: Event, truth: int | None) -> tuple[object, ...]:
    last = len(ranking.catalogue)
    place = None if truth is None else ranking.place_of(truth)
    tied_rank, rank = (None if truth is None else ranking.ranks_of(truth)) or (last, last)
    rivals = ranking.scores[:2][ranking.order[:2] != truth]
    nearby = [
        number == truth or not set(ranking.event(number).buses).isdisjoint(event.buses)
        for number in ranking.order[:3].tolist()
    ]
    return (
        rank,
        tied_rank,
        min(int(ranking.order[0]), last),
        nearby[0],
        any(nearby),
        np.nan if place is None else ranking.scores[place],
        ranking.scores[0],
        rivals[0] if len(rivals) else np.nan,
        ranking.scored,
    )
