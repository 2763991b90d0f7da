"""A ranking with its probabilities, its groups of look-alikes, and a verdict in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.standings import Standings
from flier.events import Catalogue, Event
from flier.wording import counted, listed

Verdict: TypeAlias = Literal["no-change", "identified", "ambiguous", "unexplained"]

IDENTIFIED_FROM = 0.9  # probability
CREDIBLE = 0.95
_EVIDENCE_OF_CHANGE = 10.0  # the Bayes factor for "some event" against "no change"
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
    index: int  # in the catalogue


class Ranking(Sequence[Candidate]):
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
        standings = diagnosis.standings
        index = int(standings.order[place])
        event = standings.catalogue[index]
        size_pu = standings.exact_size_pu.get(index, standings.fit.size_pu.get(index))
        if size_pu is not None:
            event = replace(event, label=standings.catalogue.sized(index, size_pu).label)
        return Candidate(
            event=event,
            rank=place + 1,
            score=float(standings.scores[place]),
            bound=float(standings.bounds[index]),
            probability=float(diagnosis.probabilities[place]),
            exact=index in standings.exact,
            group=diagnosis.group_of(place),
            index=index,
        )

    def __iter__(self) -> Iterator[Candidate]:
        return (self[place] for place in range(len(self)))


class Diagnosis:
    """Shifts hold the angles (rad) of `observed`, then their magnitudes (p.u.) unless DC."""

    def __init__(
        self,
        standings: Standings,
        method: str,
        suspects: Sequence[int] = (),
        dark: Sequence[int] = (),
    ) -> None:
        fit = standings.fit
        self.standings, self.method = standings, method
        self.observed: list[int] = fit.view.sensors.numbers  # the buses whose readings were used
        self.suspects, self.dark = list(suspects), list(dark)
        self._residual = standings.best_residual()
        self._doubt = standings.doubt.after_fit(self._residual)
        self._energies = fit.loss.energy(standings.scores)
        # A bad reading drags a least-squares ranking about, but hardly moves a robust one.
        misfit = self._sound_energy(self._residual) if fit.loss.robust else self._energies[0]
        self._spread = self._doubt.spread(float(misfit))
        weights = np.exp((self._energies[0] - self._energies) / (2 * self._spread))
        self.probabilities: Floats = weights / weights.sum()  # in ranking order; uniform prior
        self.verdict: Verdict = self._judge()

    @property
    def ranking(self) -> Ranking:
        return Ranking(self)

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
        """τ for the whole catalogue; infinite where dark or live readings rule a candidate out."""
        return self.standings.bounds

    @cached_property
    def scores(self) -> Floats:
        """t for the whole catalogue; NaN where the filter skipped it or it has no solution."""
        scores = np.full(self.candidates, np.nan)
        scores[self.standings.order] = self.standings.scores
        return scores

    @property
    def cutoff(self) -> float:
        return self.standings.cutoff

    @cached_property
    def paper(self) -> "Diagnosis | None":
        """Under `refined`, the paper's own answer: linear scores, and the filter's plot."""
        first = self.standings.paper
        return None if first is None else Diagnosis(first, "flier", self.suspects, self.dark)

    @property
    def shift(self) -> Floats:
        return self.standings.fit.shift

    @property
    def sigma(self) -> float:
        """The noise on each entry of the shift, as stated or as estimated."""
        return self._doubt.sigma

    def predicted(self, candidate: Candidate | int) -> Floats:
        """The shift that a candidate (or catalogue number) predicts, aligned with `shift`."""
        index = candidate.index if isinstance(candidate, Candidate) else candidate
        fingerprint = self.standings.fingerprints(np.array([index]))
        return np.asarray(self.shift - self.standings.fit.residuals(fingerprint)[0])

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
        fit = self.standings.fit
        residuals = fit.residuals(
            self.standings.fingerprints(self.standings.order[:_GROUPED_RANKS])
        )
        blur = self._doubt.variance + self._doubt.least_error**2 * self._doubt.total
        apart = np.square(residuals[:, None] - residuals).sum(axis=2)
        leaders = np.arange(len(residuals))
        for place in range(1, len(leaders)):
            is_leader = leaders == np.arange(len(leaders))
            leaders[place] = np.argmax(is_leader & (apart[place] <= _ALIKE_SIGMAS**2 * blur))
        return leaders

    def _sound_energy(self, shift: Floats) -> float:
        loss = self.standings.fit.loss
        if self.suspects:
            shift = shift[np.resize(~np.isin(self.observed, self.suspects), len(shift))]
        return float(loss.energy(loss.score(shift)))

    def _judge(self) -> Verdict:
        misfit, total = self._sound_energy(self._residual), self._sound_energy(self.shift)
        if not self._doubt.explains(misfit, total):
            return "unexplained"
        if np.isfinite(self.bounds[0]) and self._doubt.explains(total, 0):
            # The filter may have skipped "no change", but its energy is that of the shift.
            quiet = np.exp((self._energies[0] - self._doubt.total) / (2 * self._spread))
            if quiet * self.probabilities[0] * self.candidates * _EVIDENCE_OF_CHANGE > 1:
                return "no-change"
        return "identified" if self._share_of_best() >= IDENTIFIED_FROM else "ambiguous"

    def _share_of_best(self) -> float:
        """With only one candidate scored, the runner-up may be as good as its bound."""
        if len(self.ranking) > 1 or self.candidates == 1:
            return float(self.probabilities[0])
        runner_up = self.standings.fit.loss.energy(np.delete(self.bounds, self.standings.order))
        gap = min(float(self._energies[0] - runner_up.min()), 0) / (2 * self._spread)
        return float(1 / (1 + np.exp(gap)))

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
            text = (
                "No single event fits these readings. Two things may have happened at once, "
                "or the model or a reading may be wrong."
            )
        else:
            count = max(self.credible_count(), 2)
            labels = [c.event.label for c in self.ranking[: min(count, 3)]]
            if count > len(labels):
                labels.append(counted(count - len(labels), "other"))
            text = f"These readings cannot decide between: {'; '.join(labels)}."
        if self.suspects:
            one = len(self.suspects) == 1
            readings = "reading at bus {} looks" if one else "readings at buses {} look"
            text += f" The {readings.format(listed(self.suspects))} bad."
        return text

    def to_dict(self) -> dict[str, Any]:
        """The command line's JSON."""
        return {
            "method": self.method,
            "observed": self.observed,
            "dark": self.dark,
            "candidates": self.candidates,
            "scored": self.scored,
            "verdict": self.verdict,
            "summary": self.summary,
            "suspects": self.suspects,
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
