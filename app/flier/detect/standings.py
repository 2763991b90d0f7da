"""Candidates in order of score: the result of a method, before any judgement of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.doubt import Doubt
from flier.detect.fit import Fit
from flier.events import Catalogue, Event

TIE = 1e-8


@dataclass(frozen=True, eq=False)
class Standings:
    fit: Fit
    doubt: Doubt
    order: Ints  # catalogue numbers, best first
    scores: Floats  # in that order
    bounds: Floats  # for the whole catalogue; infinite where ruled out by dark or live readings
    cutoff: float  # the filter skipped the bounds above this
    scored: int  # counting any that turned out to have no power flow solution
    exact: Mapping[int, Floats] = field(default_factory=dict)  # fingerprints, where exact
    exact_size_pu: Mapping[int, float] = field(default_factory=dict)
    paper: "Standings | None" = None  # what FLiER made of it before refinement

    @property
    def catalogue(self) -> Catalogue:
        return self.fit.view.model.catalogue

    def fingerprints(self, candidates: Ints) -> Floats:
        exact = np.array([c in self.exact for c in candidates.tolist()], bool)
        shifts = np.empty((len(candidates), self.fit.view.width))
        shifts[~exact] = self.fit.fingerprints(candidates[~exact])
        for row in np.flatnonzero(exact):
            shifts[row] = self.exact[int(candidates[row])]
        return shifts

    def best_residual(self) -> Floats:
        return np.asarray(self.fit.residuals(self.fingerprints(self.order[:1]))[0])

    def place_of(self, event: str | Event | int) -> int | None:
        """Where an event, its stand-in or a catalogue number is in `order`, if it was scored."""
        index = self.catalogue.find(event) if isinstance(event, str | Event) else event
        place = np.flatnonzero(self.order == index)
        return int(place[0]) if len(place) else None

    def ranks_of(self, event: str | Event | int) -> tuple[int, int] | None:
        """Its rank from 1, with ties counted for it and then against it."""
        place = self.place_of(event)
        if place is None:
            return None
        score = self.scores[place]
        ahead = np.searchsorted(self.scores, score - TIE, "left")
        return int(ahead) + 1, int(np.searchsorted(self.scores, score + TIE, "right"))
