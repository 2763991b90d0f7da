"""What a study found, trial by trial, and the counts that sum it up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flier.events import Event
from flier.study.scenario import Scenario
from flier.study.sweep.plan import Study

TRIAL = np.dtype(
    [
        ("rank", np.int32),  # of the true event, from 1, with ties counted against it
        ("tied_rank", np.int32),  # the same, with ties counted for it
        ("best", np.int32),  # the first candidate's number; -1 for none, the count for a pair
        ("right_substation", bool),  # the first candidate shares a bus with the true event
        ("substation_top3", bool),  # one of the first three does
        ("score", float),  # t of the true event; NaN if it was never scored
        ("best_score", float),
        ("rival_score", float),  # the lowest t of any other candidate
        ("scored", np.int32),  # candidates that the filter let through
    ]
)


@dataclass(frozen=True)
class Skipped:
    event: str
    why: str


@dataclass(frozen=True, eq=False)
class Results:
    """A true event that was never scored has the last rank: its setup's number of candidates."""

    study: Study
    events: tuple[Event, ...]  # those that have a power flow solution
    skipped: tuple[Skipped, ...]
    candidates: int
    trials: NDArray[np.void]  # (setups, events, trials) of TRIAL
    more_candidates: Mapping[str, int] = field(default_factory=dict)  # under the second model

    def candidates_of(self, setup: int) -> int:
        return self.more_candidates.get(self.study.setups[setup].model, self.candidates)

    def counts(self, setup: int = 0) -> dict[str, float]:
        """Numbers of events, as means over the trials."""
        trials = self.trials[setup]
        hits = {
            "correct": trials["rank"] == 1,
            "top3": trials["rank"] <= 3,
            "best_or_tied": trials["tied_rank"] == 1,
            "right_substation": trials["right_substation"],
        }
        return {name: int(hit.sum()) / self.study.trials for name, hit in hits.items()}

    def work_saved(self, setup: int = 0) -> float:
        """The share of all scores that the filter skipped."""
        scored = self.trials[setup]["scored"]
        return float(1 - scored.mean() / self.candidates_of(setup)) if scored.size else 0.0

    def scenario(self, setup: int, event: int, trial: int) -> Scenario:
        return self.study.scenario(setup, self.events[event].id, trial)

    def to_dict(self, setup: int = 0) -> dict[str, Any]:
        """The command line's JSON."""
        counts = {k: int(v) if v.is_integer() else v for k, v in self.counts(setup).items()}
        return {
            "events": len(self.events),
            **counts,
            "trials": self.study.trials,
            "work_saved": self.work_saved(setup),
            "skipped": [vars(skipped) for skipped in self.skipped],
        }

    def rows(self) -> Iterator[list[object]]:
        """A heading, then one row a trial, for `flier.text.to_csv`."""
        measures = [name for name in TRIAL.names or () if name != "best"]
        yield [
            "pmus",
            "method",
            "loss",
            "noise",
            "event",
            "label",
            "trial",
            "seed",
            *measures,
            "model",
        ]
        for (place, index, trial), values in np.ndenumerate(self.trials[measures]):
            setup, event = self.study.setups[place], self.events[index]
            yield [
                *(setup.pmus.replace(",", " "), setup.method, setup.loss, " ".join(setup.noise)),
                *(event.id, event.label, trial + 1, self.study.trial_seed(event.id, trial)),
                *("" if value != value else value for value in values.tolist()),
                setup.model,
            ]
