"""Ranking by score, as the paper does: least squares or Huber's loss, with all channels alike."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flier.detect.diagnosis import Diagnosis, Flaws
from flier.detect.filter_cache import FilterCache
from flier.detect.fit import Misfit
from flier.detect.observation import Observation
from flier.detect.options import Options
from flier.detect.posterior import Posterior
from flier.detect.ranking import Ranking
from flier.detect.refine import ExactScores, score_by_method
from flier.detect.scan import TIE
from flier.detect.suspects import find_suspects
from flier.detect.uniform_errors import UniformErrors
from flier.detect.whitening import Whitening
from flier.sensing.readings import Readings


class Scored(NamedTuple):
    ranking: Ranking
    errors: UniformErrors


def rank_by_score(
    cache: FilterCache,
    seen: Observation,
    readings: Readings,
    options: Options,
    through: int | None = None,
) -> Scored:
    """The filter hides ranks past `keep`. Those down to the candidate `through` are made true."""
    scan = cache.scan(_misfit(cache, seen, options), seen.possible, options)
    errors = UniformErrors.of(scan.fit, readings, options.method)
    exact = ExactScores(scan.fit, cache.solver)
    scores, linear = score_by_method(scan, exact, errors.tolerance, options)
    ranking = Ranking.of(scan, scores)
    if through is not None and not exact.fingerprints and np.isfinite(scan.bounds[through]):
        scan.through(float(scan.fit.score_linear(np.array([through]))[0]) + TIE)
        ranking = replace(Ranking.of(scan, scan.fit.linear), scored=ranking.scored)
    paper = None if linear is None else Ranking.of(scan, linear)
    sizes = {**ranking.size_pu, **exact.size_pu}
    return Scored(replace(ranking, exact=exact.fingerprints, size_pu=sizes, paper=paper), errors)


def diagnose_by_score(
    seen_without: Callable[[Iterable[int]], tuple[FilterCache, Observation]],
    readings: Readings,
    options: Options,
) -> Diagnosis:
    """`seen_without` gives the observation with some further buses left out."""
    cache, seen = seen_without(())
    ranking, errors = rank_by_score(cache, seen, readings, options)
    bad = find_suspects(
        ranking,
        errors,
        lambda buses: rank_by_score(*seen_without(buses), readings, options).ranking,
    )
    flaws = Flaws(sorted([*bad, *seen.stray]), dark=seen.dark)
    linear_errors = errors.for_method("flier", readings)

    def posterior_of(each: Ranking) -> Posterior:
        return (errors if each is ranking else linear_errors).posterior(each, flaws.suspects)

    return Diagnosis(ranking, posterior_of, options.method, flaws)


def whitening_for(cache: FilterCache, *, free: bool) -> Whitening:
    def make() -> Whitening:
        common = cache.sensitivities.channels.common_angle[None]
        return Whitening().allowing(common, any_size=True) if free else Whitening()

    return cache.kept(("uniform", free), make)


def _misfit(cache: FilterCache, seen: Observation, options: Options) -> Misfit:
    channels, whitening = cache.sensitivities.channels, whitening_for(cache, free=seen.free)
    shift = whitening(channels.values(seen.after) - channels.values(seen.before))
    return Misfit(shift, options.loss, whitening, len(seen.sensors) * seen.free)
