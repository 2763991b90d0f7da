"""Candidates in order of score, as plain values: the result of a method, before any verdict."""

import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from flier.arrays import Floats, Ints
from flier.detect.fit import Fit, Misfit
from flier.detect.forms import Forms
from flier.detect.scan import TIE, Scan, ranked
from flier.detect.sensitivities import Sensitivities
from flier.events import Catalogue, Event, parse_event
from flier.sensing.channels import Channels


class LinearFingerprints:
    """Those not formed yet come from the detector while it lives, so a result need not keep it."""

    def __init__(self, fit: Fit) -> None:
        self._known, self.size_pu, self._misfit = fit.known, fit.size_pu, fit.misfit
        self._detectors = weakref.ref(fit.sensitivities)
        self._recipe = fit.forms.catalogue, fit.forms.dc, fit.sensitivities.sensors

    @cached_property
    def _rebuilt(self) -> Sensitivities:
        catalogue, dc, sensors = self._recipe
        return Sensitivities(Forms(catalogue, dc=dc), sensors)

    def __call__(self, candidates: Ints) -> Floats:
        if new := [c for c in candidates.tolist() if c not in self._known]:
            fit = Fit(self._detectors() or self._rebuilt, self._misfit, None)
            self._known.update(zip(new, fit.fingerprints(np.array(new)), strict=True))
            self.size_pu.update(fit.size_pu)
        rows = [self._known[c] for c in candidates.tolist()]
        return np.array(rows).reshape(len(rows), len(self._misfit.shift))


@dataclass(frozen=True, eq=False)
class Ranking:
    """Candidates go by their numbers in the catalogue. Pairs follow on from its last."""

    catalogue: Catalogue
    channels: Channels
    misfit: Misfit
    order: Ints  # best first
    scores: Floats  # in that order
    bounds: Floats  # for the whole catalogue; infinite where ruled out by dead or live readings
    linear: Floats  # likewise, the linear scores; NaN where the filter skipped them
    cutoff: float  # the filter skipped the bounds above this
    scored: int  # counting any that turned out to have no power flow solution
    linear_fingerprints: LinearFingerprints
    exact: Mapping[int, Floats] = field(default_factory=dict)  # fingerprints, where exact
    size_pu: Mapping[int, float] = field(default_factory=dict)  # of fitted candidates
    pairs: tuple[tuple[Event, tuple[int, int]], ...] = ()  # each with its two candidates
    paper: "Ranking | None" = None  # what FLiER made of it before refinement

    @classmethod
    def of(cls, scan: Scan, scores: Floats) -> "Ranking":
        fit, (order, values) = scan.fit, ranked(scores)
        return cls(
            catalogue=fit.forms.catalogue,
            channels=fit.sensitivities.channels,
            misfit=fit.misfit,
            order=order,
            scores=values,
            bounds=scan.bounds,
            linear=fit.linear,
            cutoff=scan.cutoff,
            scored=int(np.count_nonzero(~np.isnan(scores[: len(fit.linear)]))),
            linear_fingerprints=LinearFingerprints(fit),
            size_pu=fit.size_pu,
        )

    def event(self, number: int) -> Event:
        if number >= len(self.catalogue):
            return self.pairs[number - len(self.catalogue)][0]
        event, size_pu = self.catalogue[number], self.size_pu.get(number)
        if size_pu is None:
            return event
        return replace(event, label=self.catalogue.sized(number, size_pu).label)

    @property
    def singles(self) -> tuple[Ints, Ints]:
        """Places in `order` and catalogue numbers, best first, with each pair as its two events."""
        count = len(self.catalogue)
        place = np.repeat(np.arange(len(self.order)), 1 + (self.order >= count))
        number = self.order[place]
        number[number >= count] = [
            c for n in self.order[self.order >= count] for c in self.pairs[n - count][1]
        ]
        return place, number

    def fingerprints(self, candidates: Ints) -> Floats:
        exact = np.array([c in self.exact for c in candidates.tolist()], bool)
        shifts = np.empty((len(candidates), len(self.channels)))
        shifts[~exact] = self.linear_fingerprints(candidates[~exact])
        for row in np.flatnonzero(exact):
            shifts[row] = self.exact[int(candidates[row])]
        return shifts

    def best_residual(self) -> Floats:
        return np.asarray(self.misfit.gaps(self.fingerprints(self.order[:1]))[0])

    def number_of(self, event: str | Event) -> int | None:
        """The number of an event, or of an equivalent one."""
        event = event if isinstance(event, Event) else parse_event(self.catalogue.grid, event)
        found = [self.catalogue.find(part) for part in event.parts]
        if len(found) == 1:
            return found[0]
        numbered = enumerate(self.pairs, len(self.catalogue))
        return next((number for number, (_, both) in numbered if set(both) == set(found)), None)

    def place_of(self, event: str | Event | int) -> int | None:
        """Where an event or a number is in `order`, if it was scored."""
        number = self.number_of(event) if isinstance(event, str | Event) else event
        place = np.flatnonzero(self.order == number)
        return int(place[0]) if len(place) else None

    def ranks_of(self, event: str | Event | int) -> tuple[int, int] | None:
        """Its rank from 1, with ties counted for it and then against it."""
        place = self.place_of(event)
        if place is None:
            return None
        score = self.scores[place]
        ahead = np.searchsorted(self.scores, score - TIE, "left")
        return int(ahead) + 1, int(np.searchsorted(self.scores, score + TIE, "right"))
