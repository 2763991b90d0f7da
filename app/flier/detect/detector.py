"""The detector: built once for a grid and its PMUs, it diagnoses many sets of readings."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from flier.arrays import Flags, Floats, Ints, Phasors
from flier.detect.diagnosis import Diagnosis
from flier.detect.doubt import Doubt
from flier.detect.exact import ExactSolver
from flier.detect.fit import Fit
from flier.detect.losses import Loss
from flier.detect.model import Model
from flier.detect.options import DEFAULT_KEEP, DEFAULT_METHOD, check_options
from flier.detect.refine import ExactScores, refine
from flier.detect.scan import Scan, ranked
from flier.detect.sight import Sight
from flier.detect.standings import Standings
from flier.detect.suspects import find_suspects
from flier.detect.view import View
from flier.errors import OptionError, ReadingsError
from flier.events import Catalogue, Event, with_given
from flier.grid.network import Grid
from flier.grid.powerflow import at_state
from flier.grid.topology import meshes
from flier.sensing.readings import DARK_BELOW_PU, Readings
from flier.sensing.sensors import (
    Buses,
    Sensors,
    observe,
    parse_buses,
    read_directly,
    require_readings,
)
from flier.wording import listed


class Detector:
    """Give either `pmus`, or the `observed` buses themselves where the PMUs are not known.

    Beyond the command line's options: `coarse` first bounds whole substations, and `projection`
    bounds with only that many mixtures of the readings. Neither changes the first `keep` ranks.
    """

    def __init__(
        self,
        grid: Grid,
        pmus: Buses | None = None,
        kinds: str | Iterable[str] | None = None,
        method: str = DEFAULT_METHOD,
        loss: str | Loss = "l2",
        *,
        observed: Buses | None = None,
        given: Iterable[str | Event] = (),
        reference: str | None = None,
        keep: int = DEFAULT_KEEP,
        slack: float = 0.0,
        filter: bool = True,
        no_filter: bool = False,
        coarse: bool = False,
        projection: int | None = None,
    ) -> None:
        self.options = check_options(
            kinds=kinds,
            method=method,
            loss=loss,
            reference=reference,
            keep=keep,
            slack=slack,
            filter=filter and not no_filter,
            coarse=coarse,
            projection=projection,
        )
        if not isinstance(grid, Grid):
            raise OptionError("A detector needs a grid. Get one from flier.load.")
        grid = with_given(grid, given)
        self._build(grid, _sensors(grid, pmus, observed))

    @classmethod
    def for_readings(cls, grid: Grid, readings: Readings, **options: Any) -> "Detector":
        """A detector for whatever buses these readings cover."""
        if readings.pmus:
            return cls(grid, readings.pmus, **options)
        return cls(grid, observed=readings.buses, **options)

    def _build(self, grid: Grid, sensors: Sensors) -> None:
        self.grid = grid
        self._model = Model(Catalogue(grid, self.options.kinds), dc=self.options.method == "dc")
        self._solver = ExactSolver(self._model)
        self._sight = Sight(View(self._model, sensors))
        self._sight.prepare(self.options)

    @property
    def catalogue(self) -> Catalogue:
        return self._model.catalogue

    @property
    def sensors(self) -> Sensors:
        return self._sight.view.sensors

    @property
    def observed(self) -> list[int]:
        return self.sensors.numbers

    def with_pmus(self, pmus: Buses | None = None, *, observed: Buses | None = None) -> "Detector":
        """The same detector with other PMUs. Only the readings that differ cost any work."""
        other, sensors = copy.copy(self), _sensors(self.grid, pmus, observed)
        other._sight = Sight(View(self._model, sensors, like=self._sight.view))
        other._sight.prepare(self.options)
        return other

    def with_options(self, **changes: Any) -> "Detector":
        """The same detector with other options. It is rebuilt only for other kinds, or for DC."""
        other = copy.copy(self)
        other.options = check_options(**(vars(self.options) | changes))
        if other.options.kinds != self.options.kinds or self._model.dc != (
            other.options.method == "dc"
        ):
            other._build(self.grid, self.sensors)
        return other

    def fingerprints(self, candidates: Ints, *, exact: bool = False) -> Floats:
        """The shift that each catalogue number predicts; NaN where exact AC has no solution."""
        view = self._sight.view
        return (
            self._solver.fingerprints(view, candidates) if exact else view.fingerprints(candidates)
        )

    def diagnose(self, readings: Readings, without: Buses = ()) -> Diagnosis:
        """Rank and judge the candidates, leaving out the readings of the buses in `without`."""
        detector, left_out = self._about(readings), parse_buses(self.grid, without)
        standings, dark, stray = detector._standings(readings, left_out)
        suspects = find_suspects(
            standings, lambda buses: detector._standings(readings, (*left_out, *buses))[0]
        )
        return Diagnosis(standings, self.options.method, sorted([*suspects, *stray]), dark)

    def rank(self, readings: Readings) -> Standings:
        """The ranking alone, with no verdict: what a study needs."""
        return self._about(readings)._standings(readings, ())[0]

    def _about(self, readings: Readings) -> "Detector":
        """This detector, linearised about the state that came with the readings."""
        if not isinstance(readings, Readings):
            raise ReadingsError("Give readings from flier.simulate or flier.Readings.")
        if readings.estimate is None:
            return self
        state = np.asarray(readings.estimate, float)
        if state.shape != (self._model.slots,) or not np.isfinite(state).all():
            raise ReadingsError(f"The readings' state estimate is not one of {self.grid.name}.")
        other, grid = copy.copy(self), at_state(self.grid, state)
        other._build(grid, replace(self.sensors, grid=grid))
        return other

    def _standings(
        self, readings: Readings, without: tuple[int, ...]
    ) -> tuple[Standings, list[int], list[int]]:
        """Also the buses that went dark, and those that read zero though no event cuts them off."""
        options, sensors = self.options, self.sensors
        before, after = _phasors(sensors, readings)
        reported = (np.abs(before) >= DARK_BELOW_PU) & ~np.isnan(after)
        if without:
            reported &= ~np.isin(sensors.numbers, without)
        if not reported.any():
            raise ReadingsError(
                f"No reading is left of the observed buses ({listed(sensors.numbers)})."
            )
        dark = reported & (np.abs(after) < DARK_BELOW_PU)
        live = reported & ~dark
        possible, dark_buses = self._possible(live, dark), sensors.only(dark).numbers
        explained = bool(possible.any())
        if not explained:
            possible = self._possible(live, np.zeros_like(dark))
        free = (options.reference or readings.reference) == "free"
        sight = self._sight.of(live)
        shift = _shift(before[live], after[live], free)[: sight.view.width]
        fit = Fit(sight.view, shift, options.loss, free=free)
        standings = self._run(sight, fit, possible, readings)
        return (standings, dark_buses, []) if explained else (standings, [], dark_buses)

    def _possible(self, live: Flags, dark: Flags) -> Flags:
        """The candidates that cut off all the dark readings and none of the live ones."""
        place = meshes(self.grid).order[self.sensors.bus]
        start, stop = self.catalogue.darkens.T
        live_before = np.cumsum(np.bincount(place[live] + 1, minlength=len(self.grid.buses) + 2))
        possible: Flags = live_before[start] == live_before[stop]
        if dark.any():
            possible &= (start <= place[dark].min()) & (place[dark].max() < stop)
        return possible

    def _run(self, sight: Sight, fit: Fit, possible: Flags, readings: Readings) -> Standings:
        options = self.options
        scan, doubt = sight.scan(fit, possible, options), Doubt.of(fit, readings, options.method)
        exact, paper = ExactScores(fit, self._solver), None
        if options.method == "exact":
            exact.add(np.flatnonzero(possible))
            scores = exact.scores
        else:
            if options.filter:
                scan.until_sure_of(options.keep, options.slack)
            else:
                scan.through(np.inf)
            scores = fit.linear
        cutoff = scan.cutoff
        if options.method == "refined":
            paper = _standings_of(scan, scores, Doubt.of(fit, readings, "flier"), cutoff)
            scores = refine(scan, exact, doubt, options.keep)
        if not np.isfinite(scores).any():
            raise ReadingsError("Every event that cuts off the dark buses collapses the grid.")
        standings = _standings_of(scan, scores, doubt, cutoff)
        return replace(
            standings, exact=exact.fingerprints, exact_size_pu=exact.size_pu, paper=paper
        )


def _sensors(grid: Grid, pmus: Buses | None, observed: Buses | None) -> Sensors:
    if pmus is not None and observed is not None:
        raise OptionError("Give either the PMUs or the observed buses, not both.")
    if observed is not None:
        return require_readings(read_directly(grid, observed))
    return require_readings(observe(grid, () if pmus is None else pmus))


def _phasors(sensors: Sensors, readings: Readings) -> Phasors:
    """(2, m) before and after, NaN where missing. A fused bus's reading serves for its host."""
    aliases, rows = sensors.grid.aliases, []
    for phasors in (readings.before, readings.after):
        if aliases:
            phasors = {**{aliases[b]: v for b, v in phasors.items() if b in aliases}, **phasors}
        rows.append([phasors.get(bus, np.nan) for bus in sensors.numbers])
    return np.array(rows, complex)


def _shift(before: Phasors, after: Phasors, free: bool) -> Floats:
    turn = after / before
    if free and len(turn):  # so that no common angle can wrap some readings and not others
        turn = turn * np.exp(-1j * np.angle((turn / np.abs(turn)).sum()))
    return np.concatenate([np.angle(turn), np.abs(after) - np.abs(before)])


def _standings_of(scan: Scan, scores: Floats, doubt: Doubt, cutoff: float) -> Standings:
    scored = int(np.count_nonzero(~np.isnan(scores)))
    return Standings(scan.fit, doubt, *ranked(scores), scan.bounds, cutoff, scored)
