"""The work of a study, on any process or machine: simulate some events, and rank each trial."""

import pickle
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flier.cache import Cache
from flier.detect.detector import Detector
from flier.detect.standings import TIE, Standings
from flier.errors import EventError, NoSolutionError, ReadingsError
from flier.events import Event, parse_event
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.outcome import Outcome, outcome_of
from flier.sensing.simulator import load_drift, measure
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
        self._grid, self._study = grid, study
        self._first: Cache[bool, Detector] = Cache(2)
        self._placed: Cache[tuple[bool, str], Detector] = Cache(KEPT_PLACEMENTS)

    def run(self, ids: list[str]) -> Batch:
        """Each event is simulated once for all setups and trials, or once a draw under drift."""
        outcomes, skipped = {}, []
        for event in (parse_event(self._grid, text) for text in ids):
            try:
                outcomes[event] = outcome_of(self._grid, event)
            except (NoSolutionError, EventError) as error:
                skipped.append(Skipped(event.id, str(error)))
        study = self._study
        trials = np.zeros((len(study.setups), len(outcomes), study.trials), TRIAL)
        drifted: dict[tuple[Event, float, int], Outcome] = {}
        truths: dict[Event, int | None] = {}
        for place, setup in enumerate(study.setups):
            detector, noise = self._detector(setup), parse_noise(setup.noise)
            truths = truths or {event: detector.catalogue.find(event) for event in outcomes}
            last = len(detector.catalogue)
            for row, (event, outcome) in enumerate(outcomes.items()):
                for trial in range(study.trials if noise.specs else 1):
                    seed = study.trial_seed(event.id, trial)
                    try:
                        if noise.drift and (key := (event, noise.drift, seed)) not in drifted:
                            factors = load_drift(self._grid, noise, seed)
                            drifted[key] = outcome_of(self._grid, event, factors)
                        truth = drifted[key] if noise.drift else outcome
                        standings = detector.rank(measure(detector.sensors, truth, noise, seed))
                        result = _judge(standings, event, truths[event])
                    except (NoSolutionError, ReadingsError):
                        result = (last, last, -1, False, False, np.nan, np.nan, np.nan, 0)
                    trials[place, row, trial if noise.specs else slice(None)] = result
        return list(outcomes), skipped, trials

    def _detector(self, setup: Scenario) -> Detector:
        """Always derived from the same first one, so rounding is the same on every worker."""
        dc, options = setup.method == "dc", setup.detector_options
        first = next(s for s in self._study.setups if (s.method == "dc") == dc)
        base = self._first.get_or_make(
            dc, lambda: Detector(self._grid, first.pmus, **first.detector_options)
        )
        if setup.pmus != first.pmus:
            base = self._placed.get_or_make((dc, setup.pmus), lambda: base.with_pmus(setup.pmus))
        return base.with_options(**options)


def _judge(standings: Standings, event: Event, truth: int | None) -> tuple[object, ...]:
    best, last = int(standings.order[0]), len(standings.catalogue)
    scores = np.full(last, np.nan)
    scores[standings.order] = standings.scores
    if truth is not None and not standings.exact and np.isfinite(standings.bounds[truth]):
        # Past the first `keep` ranks the filter hides rivals. Score them, to find the real rank.
        score = standings.fit.score_linear(np.array([truth]))[0]
        hidden = np.flatnonzero((standings.bounds <= score + TIE) & np.isnan(scores))
        scores[hidden], scores[truth] = standings.fit.score_linear(hidden), score
    score = np.nan if truth is None else scores[truth]
    rank, tied_rank = np.sum(scores <= score + TIE), np.sum(scores < score - TIE) + 1
    rivals = standings.scores[:2][standings.order[:2] != truth]
    nearby = [
        number == truth or not set(standings.catalogue[number].buses).isdisjoint(event.buses)
        for number in standings.order[:3].tolist()
    ]
    return (
        *((last, last) if np.isnan(score) else (rank, tied_rank)),
        best,
        nearby[0],
        any(nearby),
        score,
        standings.scores[0],
        rivals[0] if len(rivals) else np.nan,
        standings.scored,
    )
