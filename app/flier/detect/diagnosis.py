"""A ranking with its probabilities, its groups of indistinguishable events, and a verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.posterior import Posterior, Verdict
from flier.detect.ranking import Ranking
from flier.events import Catalogue, Event
from flier.sensing.channels import Channels
from flier.wording import counted, listed

CREDIBLE = 0.95
_GROUPED_RANKS = 10
_ALIKE_SIGMAS = 1.0  # closer than this, noise picks the wrong one of two about one time in three


@dataclass(frozen=True)
class Candidate:
    event: Event
    rank: int  # from 1
    score: float  # t
    bound: float  # τ, which bounds the linear score; an exact score may be lower
    probability: float
    exact: bool  # scored by exact AC power flow
    group: int  # the rank of the first candidate that these PMUs cannot tell it from
    index: int  # in the catalogue; a pair's lies beyond it


@dataclass(frozen=True)
class Flaws:
    """What is amiss in the readings. Buses go by number, and terminals by name."""

    suspects: Sequence[int] = ()  # a voltage that looks bad, or a whole PMU
    clocks: Sequence[int] = ()  # those of them whose fault is their clock
    currents: Sequence[str] = ()  # that look bad
    dark: Sequence[int] = ()
    missing: Sequence[str] = ()  # currents that dropped out

    @property
    def sentences(self) -> list[str]:
        voltages = [bus for bus in self.suspects if bus not in self.clocks]
        forms: list[tuple[Sequence[object], str, str]] = [
            (voltages, "reading at bus {} looks bad", "readings at buses {} look bad"),
            (
                self.clocks,
                "PMU at bus {} seems to have a bad clock",
                "PMUs at buses {} seem to have bad clocks",
            ),
            (
                self.currents,
                "current at terminal {} looks bad",
                "currents at terminals {} look bad",
            ),
            (
                self.missing,
                "current at {} dropped out, and is left out",
                "currents at {} dropped out, and are left out",
            ),
        ]
        return [
            f"The {(one if len(items) == 1 else many).format(listed(items))}."
            for items, one, many in forms
            if items
        ]


class Candidates(Sequence[Candidate]):
    """Every candidate that was scored, best first. Entries are made as they are asked for."""

    def __init__(self, diagnosis: "Diagnosis") -> None:
        self._diagnosis = diagnosis

    def __len__(self) -> int:
        return len(self._diagnosis.standings.order)

    @overload
    def __getitem__(self, place: int) -> Candidate: ...
    @overload
    def __getitem__(self, place: slice) -> list[Candidate]: ...
    def __getitem__(self, place: int | slice) -> Candidate | list[Candidate]:
        if isinstance(place, slice):
            return [self[i] for i in range(len(self))[place]]
        place, diagnosis = range(len(self))[place], self._diagnosis
        ranking = diagnosis.standings
        index = int(ranking.order[place])
        return Candidate(
            event=ranking.event(index),
            rank=place + 1,
            score=float(ranking.scores[place]),
            bound=float(ranking.bounds[index]) if index < len(ranking.bounds) else 0.0,
            probability=float(diagnosis.probabilities[place]),
            exact=index in ranking.exact,
            group=diagnosis.group_of(place),
            index=index,
        )

    def __iter__(self) -> Iterator[Candidate]:
        return (self[place] for place in range(len(self)))


class Diagnosis:
    """Shifts follow `channels`: the angles (rad) of `observed`, their magnitudes (p.u.) unless DC,
    and then the active and reactive powers (p.u.) at `terminals`.
    """

    def __init__(
        self,
        standings: Ranking,
        posterior_of: Callable[[Ranking], Posterior],
        method: str,
        flaws: Flaws,
    ) -> None:
        """`posterior_of` judges the ranking, and also the paper's own that comes with it."""
        self.standings, self.method, self.flaws = standings, method, flaws
        self._posterior, self._posterior_of = posterior_of(standings), posterior_of
        self.channels: Channels = standings.channels
        self.model: str = standings.catalogue.grid.model
        self.observed: list[int] = self.channels.sensors.numbers  # whose readings were used
        self.suspects, self.dark = list(flaws.suspects), list(flaws.dark)
        self.probabilities: Floats = self._posterior.probabilities  # in ranking order
        self.no_change_probability: float = self._posterior.no_change
        self.verdict: Verdict = self._posterior.verdict

    @property
    def terminals(self) -> list[str]:
        """Those whose currents were used."""
        return self.channels.sensors.terminal_names

    @property
    def ranking(self) -> Candidates:
        return Candidates(self)

    @property
    def catalogue(self) -> Catalogue:
        """All candidates, with the `site` and `branch` of each. Whole arrays use its order."""
        return self.standings.catalogue

    @property
    def candidates(self) -> int:
        return len(self.catalogue)

    @property
    def scored(self) -> int:
        return self.standings.scored

    @property
    def bounds(self) -> Floats:
        """τ for the whole catalogue; infinite where dead or live readings rule a candidate out."""
        return self.standings.bounds

    @cached_property
    def scores(self) -> Floats:
        """t for the whole catalogue; NaN where the filter skipped it or it has no solution."""
        scores = np.full(self.candidates + len(self.standings.pairs), np.nan)
        scores[self.standings.order] = self.standings.scores
        return scores[: self.candidates]

    @property
    def cutoff(self) -> float:
        return self.standings.cutoff

    @cached_property
    def paper(self) -> "Diagnosis | None":
        """Under `refined`, the answer by the paper's method: linear scores alone."""
        first = self.standings.paper
        return None if first is None else Diagnosis(first, self._posterior_of, "flier", self.flaws)

    @property
    def shift(self) -> Floats:
        return self.standings.misfit.shift

    @property
    def sigma(self) -> float:
        """The noise on each voltage's shift, as stated or as estimated."""
        return self._posterior.sigma

    def predicted(self, candidate: Candidate | int) -> Floats:
        """The shift that a candidate (or catalogue number) predicts, aligned with `shift`."""
        index = candidate.index if isinstance(candidate, Candidate) else candidate
        fingerprint = self.standings.fingerprints(np.array([index]))
        return np.asarray(self.shift - self.standings.misfit.gaps(fingerprint)[0])

    def find(self, event: str | Event) -> Candidate | None:
        """An event's entry, or that of the same event under another id; None if not scored."""
        place = self.standings.place_of(event)
        return None if place is None else self.ranking[place]

    def rank_of(self, event: str | Event) -> int | None:
        place = self.standings.place_of(event)
        return None if place is None else place + 1

    def credible(self, mass: float = CREDIBLE) -> list[Candidate]:
        """The fewest candidates that hold this much probability."""
        return self.ranking[: self.credible_count(mass)]

    def credible_count(self, mass: float = CREDIBLE) -> int:
        return min(int(np.searchsorted(np.cumsum(self.probabilities), mass)) + 1, len(self.ranking))

    def group_of(self, place: int) -> int:
        return (int(self._leaders[place]) if 0 < place < _GROUPED_RANKS else place) + 1

    @property
    def groups(self) -> list[list[Candidate]]:
        """The first few candidates, gathered where these PMUs cannot tell them apart."""
        groups: dict[int, list[Candidate]] = {}
        for candidate in self.ranking[:_GROUPED_RANKS]:
            groups.setdefault(candidate.group, []).append(candidate)
        return list(groups.values())

    @cached_property
    def _leaders(self) -> Ints:
        ranking = self.standings
        gaps = ranking.misfit.gaps(ranking.fingerprints(ranking.order[:_GROUPED_RANKS]))
        white = self._posterior.in_sigmas(gaps - gaps[0])
        apart = np.square(white[:, None] - white).sum(axis=2)
        leaders = np.arange(len(white))
        for place in range(1, len(leaders)):
            is_leader = leaders == np.arange(len(leaders))
            leaders[place] = np.argmax(is_leader & (apart[place] <= _ALIKE_SIGMAS**2))
        return leaders

    @property
    def unexplained_words(self) -> tuple[str, str]:
        """What fails to fit, and why that may be."""
        if self.model == "paper":
            why = "Two things may have happened at once, or the model or a reading may be wrong."
            return "No single event fits these readings", why
        why = "More may have happened, or the model or several readings may be wrong."
        return "No event, and no pair of events, fits these readings", why

    @property
    def summary(self) -> str:
        """The verdict in a sentence or two."""
        best = self.ranking[0]
        if self.verdict == "identified":
            text = f"{best.event.label}."
        elif self.verdict == "no-change":
            text = "Nothing changed that these PMUs can see."
            if best.index and best.probability >= 0.5:
                text += f" If something did, the likeliest is: {best.event.label}."
        elif self.verdict == "unexplained":
            text = ". ".join(self.unexplained_words)
        else:
            count = max(self.credible_count(), 2)
            labels = [c.event.label for c in self.ranking[: min(count, 3)]]
            if count > len(labels):
                labels.append(counted(count - len(labels), "other"))
            text = f"These readings cannot decide between: {'; '.join(labels)}."
        return " ".join([text, *self.flaws.sentences])

    def to_dict(self) -> dict[str, Any]:
        """The command line's JSON."""
        return {
            "model": self.model,
            "method": self.method,
            "observed": self.observed,
            "terminals": self.terminals,
            "dark": self.dark,
            "candidates": self.candidates,
            "scored": self.scored,
            "verdict": self.verdict,
            "no_change_probability": self.no_change_probability,
            "summary": self.summary,
            "suspects": self.suspects,
            "suspect_clocks": list(self.flaws.clocks),
            "suspect_currents": list(self.flaws.currents),
            "ranking": [
                {
                    "event": candidate.event.id,
                    "label": candidate.event.label,
                    "score": candidate.score,
                    "bound": candidate.bound,
                    "probability": candidate.probability,
                    "exact": candidate.exact,
                    "group": candidate.group,
                }
                for candidate in self.ranking
            ],
        }
