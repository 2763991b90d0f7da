"""The likelihood of explanations under one regime: filter, shortlist, and then each covariance."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from flier.arrays import Flags, Floats, Ints
from flier.detect.bounds import SubspaceFilter
from flier.detect.field.bad_data import BadData, BadReading
from flier.detect.field.error_model import ErrorModel, Prediction, QuietErrors
from flier.detect.field.exposure import Exposure
from flier.detect.field.likelihood import Fitted
from flier.detect.field.limits import within_limits
from flier.detect.field.regimes import Regime, Spread
from flier.detect.filter_cache import FilterCache
from flier.detect.fit import Fit, Misfit
from flier.detect.losses import L2, Huber
from flier.detect.observation import Observation
from flier.detect.options import Options
from flier.detect.refine import RIVAL_VARIANCES, ExactScores, Tolerance, least, score_by_method
from flier.detect.scan import Scan
from flier.sensing.noise import PAPER_SIGMA
from flier.sensing.outcome import Outcome

_USUAL_MISS = 0.15  # of the shift: what the true event leaves under the quiet errors alone
_MOST_WEIGHED = 24  # candidates from one scan
_LEAST_BOUNDS = 4


class Explanation(NamedTuple):
    candidates: tuple[int, ...]  # none for "no change", or one, or two
    bad: tuple[BadReading, ...] = ()


@dataclass(frozen=True, eq=False)
class Weighed:
    """An explanation under one regime, with the way of that regime that fits it best."""

    log_likelihood: float  # over all those ways
    predicted: Prediction
    fitted: Fitted
    spread: Spread
    narrow: Fitted  # under the regime's least spread
    known_unknowns: int  # the first so many are quiet errors and bad readings

    @cached_property
    def guessed_directions(self) -> float:
        """In how many the model's errors outweigh the rest."""
        return self.fitted.freedom(self.known_unknowns)


class Evidence:
    def __init__(
        self,
        cache: FilterCache,
        regime: Regime,
        seen: Observation,
        noise: tuple[float, float],
        options: Options,
    ) -> None:
        """`noise` is the readings' sigma and drift."""
        self.cache, self._regime, self._seen, self._options = cache, regime, seen, options
        sensitivities, channels = cache.sensitivities, cache.sensitivities.channels
        exposure = cache.kept(Exposure, lambda: Exposure.of(sensitivities))
        self.quiet = cache.kept(
            (*noise, seen.free), lambda: QuietErrors(sensitivities, exposure, *noise, seen.free)
        )
        before = channels.values(seen.before)
        shift, angles = channels.values(seen.after) - before, len(seen.sensors) * seen.free
        shift[:angles] -= shift[:angles].sum() / max(angles, 1)
        self.misfit = Misfit(shift, L2(), self.quiet.whitening, angles)
        self._errors = ErrorModel(self.quiet, before, shift, linear=options.method == "flier")
        loss = options.loss
        self._huber_sigmas = loss.delta / PAPER_SIGMA if isinstance(loss, Huber) else np.inf
        self.bad_data = BadData(channels, seen.after)
        self.weighed: dict[Explanation, Weighed | None] = {}  # None: it has no solution
        self.size_pu: dict[int, float] = {}
        self._predictions: dict[tuple[int, ...], list[Prediction]] = {}
        self.scan = cache.scan(self.misfit, seen.possible, options)
        self._scores: dict[tuple[BadReading, ...], Floats] = {}  # the filter's, by bad readings
        self.first_scores = self._shortlist(self.scan, ())

    def rescan(self, ignoring: Floats, possible: Flags, shift: Floats | None = None) -> Scan:
        """The filter again, blind to some shifts, and on another shift if one is given."""
        sensitivities, quiet = self.cache.sensitivities, self.quiet.whitening
        whitening, fine = quiet.allowing(ignoring, any_size=True), self.cache.subspaces(quiet)
        if whitening is not quiet:
            fine = SubspaceFilter(sensitivities, whitening, fine.gram)
        shift = self.misfit.shift if shift is None else shift
        fit = Fit(sensitivities, replace(self.misfit, shift=shift, whitening=whitening), fine.gram)
        return Scan(fit, np.where(possible, fine.bounds(fit), np.inf))

    def look_past(self, ignoring: Floats, bad: tuple[BadReading, ...]) -> None:
        """Weigh the candidates that fit best once some shifts are ignored."""
        self._shortlist(self.rescan(ignoring, self._seen.possible), bad)

    def look_further(self, count: int) -> None:
        """Solve so many candidates with the least bounds, and weigh those that come closest."""
        bounds = self.scan.bounds
        near = [c for c in least(bounds, count).tolist() if c and np.isfinite(bounds[c])]
        self.weigh(self.closest([Explanation((c,)) for c in near], _MOST_WEIGHED))

    def _shortlist(self, scan: Scan, bad: tuple[BadReading, ...]) -> Floats | None:
        fit, width = scan.fit, len(self.misfit.shift)
        signal = max(fit.length**2 - width, 0)
        model = _USUAL_MISS**2 * signal
        good = float(chdtri(max(width, 1), 0.02)) + model
        tolerance = Tolerance(good, RIVAL_VARIANCES + model, signal, thorough=False)
        exact = ExactScores(fit, self.cache.solver)
        scores, first = score_by_method(scan, exact, tolerance, self._options)
        self.size_pu = {**fit.size_pu, **exact.size_pu, **self.size_pu}
        known = np.flatnonzero(np.isfinite(exact.scores if exact.fingerprints else scores))
        best = known[least(scores[known], _MOST_WEIGHED)]
        if signal > width:  # an event can be too nonlinear for its linear score to mean anything
            near = least(scan.bounds, _LEAST_BOUNDS)
            best = np.append(best, near[np.isfinite(scan.bounds[near])])
        self.weigh_singles(np.append(best, np.flatnonzero(self._seen.possible[:1])), bad)
        self._scores.setdefault(bad, scores)
        return first

    def rough_log_likelihoods(self, bad: tuple[BadReading, ...]) -> Floats:
        """By candidate, from the filter's scores; −∞ if it was skipped, or has been weighed."""
        rough = np.full(len(self._seen.possible), -np.inf)
        if (scores := self._scores.get(bad)) is not None:
            covariance = self._errors.without_event(self.bad_data.shifts(bad))
            peak = covariance.fit(np.zeros(len(self.misfit.shift)), np.ones(len(covariance.rows)))
            log_peak = peak.log_likelihood + np.log(
                sum(each.prior for each in self._regime.spreads)
            )
            scored = np.isfinite(scores)
            rough[scored] = log_peak - scores[scored] ** 2 / 2
        weighed = (each.candidates for each in self.weighed if each.bad == bad)
        rough[[sum(candidates) for candidates in weighed if len(candidates) < 2]] = -np.inf
        return rough

    def weigh_singles(self, candidates: Ints, bad: tuple[BadReading, ...] = ()) -> None:
        self.weigh(Explanation((c,) if c else (), bad) for c in np.unique(candidates).tolist())

    def weigh(self, explanations: Iterable[Explanation]) -> None:
        new = [each for each in explanations if each not in self.weighed]
        self._predict({each.candidates for each in new} - self._predictions.keys())
        for each in new:
            self.weighed[each] = self._weighed(each)

    def closest(self, explanations: list[Explanation], count: int) -> list[Explanation]:
        """Those of some explanations whose exact fingerprints fit best, under the quiet errors."""
        self._predict({each.candidates for each in explanations} - self._predictions.keys())
        bad = tuple({reading: None for each in explanations for reading in each.bad})
        whitening = self.quiet.whitening.allowing(self.bad_data.shifts(bad), any_size=True)

        def score(explanation: Explanation) -> float:
            ways = self._predictions[explanation.candidates]
            misses = (whitening(self.misfit.shift - way.fingerprint) for way in ways)
            return min((float(miss @ miss) for miss in misses), default=np.inf)

        return sorted(explanations, key=score)[:count]

    def _weighed(self, explanation: Explanation) -> Weighed | None:
        predictions, regime, ways = self._predictions[explanation.candidates], self._regime, []
        more = self.bad_data.shifts(explanation.bad)
        for predicted in predictions:
            covariance, sources = self._errors.covariance(predicted, more)
            residual, fitted = self.misfit.shift - predicted.fingerprint, None
            for spread in regime.spreads:
                if fitted is None or sources.any():
                    scales = np.array([1, spread.regulators, spread.governors])[sources]
                    fitted = covariance.fit(residual, scales, self._huber_sigmas)
                # Limits are as likely as not to have acted: a limiter takes some seconds.
                log_prior = np.log(spread.prior / len(predictions))
                ways.append((fitted.log_likelihood + log_prior, predicted, fitted, spread))
        if not ways:
            return None
        _, predicted, fitted, spread = max(ways, key=lambda way: way[0])
        narrow = next(way[2] for way in ways if way[1] is predicted)
        total = float(np.logaddexp.reduce([way[0] for way in ways]))
        return Weighed(total, predicted, fitted, spread, narrow, len(self.quiet.rows) + len(more))

    def _predict(self, wanted: set[tuple[int, ...]]) -> None:
        solver, catalogue = self.cache.solver, self.cache.solver.forms.catalogue
        self._predictions.update({each: [] for each in wanted})
        singles = np.array(sorted(each[0] if each else 0 for each in wanted if len(each) < 2), int)
        fitted = singles[catalogue.fitted[singles]]
        sizes = np.array([self.size_pu.get(c, 1.0) for c in singles.tolist()])
        found: Iterable[tuple[int, Outcome | None]]
        if self._options.method == "flier":
            found = zip(singles.tolist(), solver.first_steps(singles, sizes), strict=True)
        else:
            sized = solver.sized_outcomes(fitted, sizes[catalogue.fitted[singles]])
            found = [
                *solver.outcomes(np.setdiff1d(singles, fitted)),
                *zip(fitted.tolist(), sized, strict=True),
            ]
        for candidate, outcome in found:
            self._record((candidate,) if candidate else (), outcome)
        pairs = [each for each in wanted if len(each) == 2]
        for both, outcome in zip(pairs, solver.pair_outcomes(np.array(pairs, int)), strict=True):
            self._record(both, outcome)

    def _record(self, candidates: tuple[int, ...], outcome: Outcome | None) -> None:
        sensitivities = self.cache.sensitivities
        if outcome is None or outcome.lost(self._seen.sensors).any():
            return
        exact, channels = (
            self._options.method != "flier" or len(candidates) != 1,
            sensitivities.channels,
        )
        shift = (
            outcome.read(channels) if exact else self.scan.fit.fingerprints(np.array(candidates))[0]
        )
        self._predictions[candidates].append(Prediction(candidates, outcome, shift, exact))
        if limited := within_limits(sensitivities.forms.linear, outcome):
            shift = shift + limited[0].read(channels) - outcome.read(channels)
            self._predictions[candidates].append(
                Prediction(candidates, limited[0], shift, exact, limited[1])
            )
