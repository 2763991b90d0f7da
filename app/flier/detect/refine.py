"""Exact AC scores for the candidates that the linear model cannot rule out."""

from typing import NamedTuple

import numpy as np

from flier.arrays import Flags, Floats, Ints
from flier.detect.exact import ExactSolver
from flier.detect.fit import Fit
from flier.detect.options import Options
from flier.detect.scan import Scan, ranked
from flier.errors import ReadingsError

RIVAL_VARIANCES = 14.0  # a candidate this far behind is a thousand times less likely
_FIRST_ROUND = 2
_LAST_ROUND = 128
_LAST_ROUND_IF_GOOD = 8
_SIZE_ERROR = 0.15  # linearising mostly misjudges an event's size: discount the part of t beyond τ
_SHAPE_ERROR_IF_GOOD = 0.03  # share of the shift by which an exact fingerprint leaves its subspace
_SHAPE_ERROR_IF_POOR = 0.5
_SMALL_ENOUGH_TO_TRY_ALL = 100_000  # candidates × slots
_SIZE_STEPS = 8


class Tolerance(NamedTuple):
    """What an error model tells the shortlist, as sums of squares."""

    good: float  # a fit up to this is as good as can be expected
    rival: float  # how far behind the best a candidate can be and still deserve a thought
    signal: float  # the shift, less the noise
    thorough: bool = True  # a poor fit is taken to mean that the shortlist lacks the truth


class ExactScores:
    """Infinite where a candidate has no power flow solution, and NaN where not worked out."""

    def __init__(self, fit: Fit, solver: ExactSolver) -> None:
        self._fit, self._solver = fit, solver
        self.scores = np.full(len(fit.linear), np.nan)
        self.fingerprints: dict[int, Floats] = {}
        self.size_pu: dict[int, float] = {}

    @property
    def known(self) -> Flags:
        return np.asarray(~np.isnan(self.scores))

    def add(self, candidates: Ints) -> None:
        fit, new = self._fit, np.unique(candidates[np.isnan(self.scores[candidates])])
        fitted = fit.forms.catalogue.fitted[new]
        if not fitted.all():
            self._record(new[~fitted], self._solver.fingerprints(fit.sensitivities, new[~fitted]))
        if fitted.any():
            self._record(new[fitted], self._fit_sizes(new[fitted]))

    def _record(self, candidates: Ints, shifts: Floats) -> None:
        solved = ~np.isnan(shifts).any(axis=1)
        self.scores[candidates] = np.inf
        self.scores[candidates[solved]] = self._fit.misfit.scores(shifts[solved])
        self.fingerprints.update(zip(candidates[solved].tolist(), shifts[solved], strict=True))

    def _fit_sizes(self, candidates: Ints) -> Floats:
        """Gauss-Newton on the size, with the slope of the last two exact shifts."""
        fit, channels = self._fit, self._fit.sensitivities.channels
        nothing = np.full(len(channels), np.nan)
        slopes = fit.sensitivities.fingerprints(candidates)
        sizes, shifts = np.zeros(len(candidates)), np.zeros_like(slopes)
        rows = np.arange(len(candidates))
        for _ in range(_SIZE_STEPS):
            change = fit.misfit.best_sizes(slopes[rows], shifts[rows])
            moving = np.abs(change) > 1e-9
            rows, change = rows[moving], change[moving]
            outcomes = self._solver.sized_outcomes(candidates[rows], sizes[rows] + change)
            moved = np.array([nothing if o is None else o.read(channels) for o in outcomes])
            moved = moved.reshape(len(rows), len(channels))
            solved = ~np.isnan(moved).any(axis=1)
            rows, change, moved = rows[solved], change[solved], moved[solved]
            if not len(rows):
                break
            slopes[rows] = (moved - shifts[rows]) / change[:, None]
            sizes[rows], shifts[rows] = sizes[rows] + change, moved
        self.size_pu.update(zip(candidates.tolist(), sizes.tolist(), strict=True))
        return shifts


def score_by_method(
    scan: Scan, exact: ExactScores, tolerance: Tolerance, options: Options
) -> tuple[Floats, Floats | None]:
    """Every candidate's score, NaN if skipped; and under `refined`, those before refinement."""
    first = None
    if options.method == "exact":
        exact.add(np.flatnonzero(np.isfinite(scan.bounds)))
        scores = exact.scores
    else:
        if options.filter:
            scan.until_sure_of(options.keep, options.slack)
        else:
            scan.through(np.inf)
        scores = scan.fit.linear
    if options.method == "refined":
        first, cutoff = scores.copy(), scan.cutoff
        scores = _refine(scan, exact, tolerance, options.keep)
        scan.cutoff = cutoff
    if not np.isfinite(scores).any():
        raise ReadingsError("Every event that cuts off the de-energised buses collapses the grid.")
    return scores, first


def _refine(scan: Scan, exact: ExactScores, tolerance: Tolerance, keep: int) -> Floats:
    """Scores for all that were scanned: exact for the shortlist, linear for the rest.

    Each round takes the best by linear score and the most promising by a score that forgives a
    wrong size, since a small τ with a large t marks a strongly nonlinear event. Rounds double
    while the fit is poor, or while some untried candidate could still rival the best. If the fit
    stays poor on a small grid, every candidate is tried.
    """
    fit, squared = scan.fit, scan.fit.loss.sum_of_squares
    size, hopeful = _FIRST_ROUND, np.ones(len(fit.linear), bool)
    while True:
        scored = np.flatnonzero(~np.isnan(fit.linear))
        linear, bound = squared(fit.linear[scored]), squared(scan.bounds[scored])
        promise = bound + _SIZE_ERROR**2 * (linear - bound)
        if size > _FIRST_ROUND:
            best = float(squared(np.nanmin(exact.scores)))
            good = best <= tolerance.good
            shape_error = _SHAPE_ERROR_IF_GOOD if good else _SHAPE_ERROR_IF_POOR
            rival = best + tolerance.rival + shape_error**2 * tolerance.signal
            hopeful[scored] = (promise <= rival) & ~exact.known[scored]
            last = _LAST_ROUND if tolerance.thorough else 2 * _LAST_ROUND_IF_GOOD
            if size > (_LAST_ROUND_IF_GOOD if good else last):
                break
            if good and not hopeful[scored].any():
                break
        shortlist = scored[np.concatenate([least(linear, size), least(promise, size)])]
        exact.add(shortlist[hopeful[shortlist]])
        size *= 2
        if squared(np.nanmin(exact.scores)) > tolerance.good:
            scan.until_sure_of(size)
    small = len(fit.linear) * fit.forms.slots <= _SMALL_ENOUGH_TO_TRY_ALL
    if not good and small and tolerance.thorough:
        scan.through(np.inf)
        exact.add(np.flatnonzero(~np.isnan(fit.linear)))
    return _settle_leaders(scan, exact, tolerance, keep)


def _settle_leaders(scan: Scan, exact: ExactScores, tolerance: Tolerance, keep: int) -> Floats:
    """Score all that could hold some probability, and make the first `keep` ranks exact."""
    fit = scan.fit
    best = np.nanmin(exact.scores)
    if np.isfinite(best) and tolerance.rival:
        unit = float(fit.loss.sum_of_squares(np.ones(())))
        scan.through(float(np.sqrt(best**2 + tolerance.rival / unit)))
    while True:
        scores = np.where(exact.known, exact.scores, fit.linear)
        leaders = ranked(scores)[0][:keep]
        if len(leaders) < keep:  # some had no solution
            scan.until_sure_of(int(np.count_nonzero(~np.isnan(scores))) + keep)
            if (np.isnan(scores) & ~np.isnan(fit.linear)).any():
                continue
        if exact.known[leaders].all():
            return scores
        exact.add(leaders)


def least(values: Floats, count: int) -> Ints:
    return (
        np.arange(len(values)) if len(values) <= count else np.argpartition(values, count)[:count]
    )
