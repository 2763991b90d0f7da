"""The detector: built once for a grid and its PMUs, it diagnoses many sets of readings."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from flier.arrays import Floats, Ints
from flier.cache import Cache
from flier.detect.by_score import diagnose_by_score, rank_by_score, whitening_for
from flier.detect.diagnosis import Diagnosis
from flier.detect.exact import ExactSolver
from flier.detect.field.by_likelihood import diagnose_by_likelihood
from flier.detect.filter_cache import FilterCache
from flier.detect.forms import Forms
from flier.detect.losses import Loss
from flier.detect.observation import LeftOut, Observation, observation_of, parse_left_out
from flier.detect.options import DEFAULT_KEEP, DEFAULT_METHOD, check_options
from flier.detect.ranking import Ranking
from flier.detect.sensitivities import Sensitivities
from flier.errors import OptionError, ReadingsError
from flier.events import Catalogue, Event, with_given
from flier.grid.models import under
from flier.grid.network import Grid
from flier.grid.powerflow import at_state
from flier.sensing.readings import Readings
from flier.sensing.sensors import Buses, Sensors, observe, read_directly, require_readings


class Detector:
    """Give either `pmus`, or the `observed` buses and `terminals` where the PMUs are not known.

    With no `model`, each set of readings is diagnosed in its own. Beyond the command line's
    options, `coarse` first bounds whole substations, and `projection` bounds with only that many
    mixtures of the channels. Neither changes the first `keep` ranks.
    """

    def __init__(
        self,
        grid: Grid,
        pmus: Buses | None = None,
        kinds: str | Iterable[str] | None = None,
        method: str = DEFAULT_METHOD,
        loss: str | Loss = "l2",
        *,
        model: str | None = None,
        observed: Buses | None = None,
        terminals: Iterable[str] = (),
        given: Iterable[str | Event] = (),
        reference: str | None = None,
        keep: int = DEFAULT_KEEP,
        slack: float = 0.0,
        margin: float | None = None,
        filter: bool = True,
        no_filter: bool = False,
        coarse: bool = False,
        projection: int | None = None,
    ) -> None:
        if not isinstance(grid, Grid):
            raise OptionError("A detector needs a grid. Get one from flier.load.")
        grid = under(grid, model)
        self.options = check_options(
            model=grid.model,
            kinds=kinds,
            method=method,
            loss=loss,
            reference=reference,
            keep=keep,
            slack=slack if margin is None else margin,
            filter=filter and not no_filter,
            coarse=coarse,
            projection=projection,
        )
        self._follows_readings = model is None and grid.model == "paper"
        self._usual_kinds = kinds is None
        self._build(_sensors(with_given(grid, given), pmus, observed, terminals))

    @classmethod
    def for_readings(cls, grid: Grid, readings: Readings, **options: Any) -> "Detector":
        """A detector for just the channels of these readings, in their model unless told."""
        _check_type(readings)
        options["model"] = options.get("model") or readings.model
        pmus, observed, terminals = channels_of(readings, options["model"])
        return cls(grid, pmus, observed=observed, terminals=terminals, **options)

    def _build(self, sensors: Sensors) -> None:
        self.grid, dc = sensors.grid, self.options.method == "dc"
        grid = under(self.grid, "paper" if dc else None)  # DC knows no governors or currents
        solver = ExactSolver(Forms(Catalogue(grid, self.options.kinds), dc=dc))
        self._use(sensors, solver, None)

    def _use(self, sensors: Sensors, solver: ExactSolver, like: Sensitivities | None) -> None:
        self.sensors = used = sensors
        if solver.forms.grid is not sensors.grid:
            used = replace(sensors, grid=solver.forms.grid, terminal=sensors.terminal[:0])
        self._cache = FilterCache(Sensitivities(solver.forms, used, like), solver)
        self._in_the_field: Cache[object, Detector] = Cache(2)
        if self._by_score:  # pay now for what the first diagnosis would otherwise build
            whitening = whitening_for(self._cache, free=self.options.reference == "free")
            self._cache.fine_filter(whitening, self.options.projection)

    @property
    def _by_score(self) -> bool:
        return self._cache.solver.forms.grid.model == "paper"

    @property
    def catalogue(self) -> Catalogue:
        return self._cache.solver.forms.catalogue

    @property
    def observed(self) -> list[int]:
        return self.sensors.numbers

    def with_pmus(
        self,
        pmus: Buses | None = None,
        *,
        observed: Buses | None = None,
        terminals: Iterable[str] = (),
    ) -> "Detector":
        """The same detector with other PMUs. Only the channels that differ cost any work."""
        other, sensors = copy.copy(self), _sensors(self.grid, pmus, observed, terminals)
        other._use(sensors, self._cache.solver, self._cache.sensitivities)
        return other

    def with_options(self, **changes: Any) -> "Detector":
        """The same with other options. It is rebuilt only for other kinds, a model, or DC."""
        other, model = copy.copy(self), changes.pop("model", None)
        grid, old = under(self.grid, model), self.options
        if "margin" in changes:
            changes["slack"] = changes.pop("margin")
        other._follows_readings &= model is None
        other._usual_kinds = changes["kinds"] is None if "kinds" in changes else self._usual_kinds
        new = other.options = check_options(**self._option_values(**changes, model=grid.model))
        if grid is not self.grid:
            pmus = self.sensors.pmus
            other._build(observe(grid, pmus) if pmus else read_directly(grid, self.observed))
        elif new.kinds != old.kinds or (new.method == "dc") != (old.method == "dc"):
            other._build(self.sensors)
        return other

    def _option_values(self, **changes: Any) -> dict[str, Any]:
        """Kinds that were not chosen follow the model."""
        kinds = None if self._usual_kinds else self.options.kinds
        return {**vars(self.options), "kinds": kinds, **changes}

    def fingerprints(self, candidates: Ints, *, exact: bool = False) -> Floats:
        """The shift that each catalogue number predicts; NaN where exact AC has no solution."""
        sensitivities = self._cache.sensitivities
        if exact:
            return self._cache.solver.fingerprints(sensitivities, candidates)
        return sensitivities.fingerprints(candidates)

    def diagnose(self, readings: Readings, without: str | Iterable[int | str] = ()) -> Diagnosis:
        """Rank and judge the candidates, leaving out the buses and terminals in `without`."""
        detector, left_out = self._for(readings), parse_left_out(self.grid, without)

        def seen_without(buses: Iterable[int]) -> tuple[FilterCache, Observation]:
            return detector._observe(
                readings, LeftOut((*left_out.buses, *buses), left_out.terminals)
            )

        if detector._by_score:
            return diagnose_by_score(seen_without, readings, detector.options)
        return diagnose_by_likelihood(*seen_without(()), readings, detector.options)

    def rank(self, readings: Readings, through: int | None = None) -> Ranking:
        """The ranking alone, true at least down to the candidate `through`: what a study needs."""
        detector = self._for(readings)
        if not detector._by_score:
            return self.diagnose(readings).standings
        cache, seen = detector._observe(readings, LeftOut())
        return rank_by_score(cache, seen, readings, detector.options, through).ranking

    def _observe(self, readings: Readings, left_out: LeftOut) -> tuple[FilterCache, Observation]:
        free = (self.options.reference or readings.reference) == "free"
        sensors = self._cache.sensitivities.sensors
        seen = observation_of(readings, sensors, self.catalogue, left_out, free=free)
        return self._cache.of(seen.sensors), seen

    def _for(self, readings: Readings) -> "Detector":
        """This detector, in the readings' model and about the state that came with them."""
        _check_type(readings)
        if self._follows_readings and readings.model == "field":
            return self._field_detector(readings)._for(readings)
        if readings.estimate is None:
            return self
        state = np.asarray(readings.estimate, float)
        if state.shape != (2 * len(self.grid.buses),) or not np.isfinite(state).all():
            raise ReadingsError(f"The readings' state estimate is not one of {self.grid.name}.")
        other = copy.copy(self)
        other._build(replace(self.sensors, grid=at_state(self.grid, state)))
        return other

    def _field_detector(self, readings: Readings) -> "Detector":
        """For the readings at the buses that this one observes."""
        own = {self.grid.position(bus) for bus in self.observed}
        buses = [b for b in readings.buses if self.grid.has_bus(b) and self.grid.position(b) in own]
        terminals = (*readings.currents_before, *readings.currents_after)
        options = self._option_values(model="field")
        return self._in_the_field.get_or_make(
            (self.options, *buses, *terminals),
            lambda: Detector(
                self.grid, observed=buses or self.observed, terminals=terminals, **options
            ),
        )


def channels_of(
    readings: Readings, model: str
) -> tuple[tuple[int, ...] | None, list[int] | None, list[str]]:
    """A detector's `pmus`, `observed` and `terminals` for just these readings."""
    if readings.pmus and model == readings.model == "paper":
        return readings.pmus, None, []
    terminals = list({**readings.currents_before, **readings.currents_after})
    return None, [*readings.buses, *(int(name.partition("-")[0]) for name in terminals)], terminals


def _check_type(readings: object) -> None:
    if not isinstance(readings, Readings):
        raise ReadingsError("Give readings from flier.simulate or flier.Readings.")


def _sensors(
    grid: Grid, pmus: Buses | None, observed: Buses | None, terminals: Iterable[str]
) -> Sensors:
    if pmus is not None and observed is not None:
        raise OptionError("Give either the PMUs or the observed buses, not both.")
    if observed is not None:
        return require_readings(read_directly(grid, observed, terminals))
    return require_readings(observe(grid, () if pmus is None else pmus))
