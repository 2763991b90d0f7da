"""One posterior over all explanations, from which the ranking, the verdict and bad data follow."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from flier.arrays import Floats
from flier.detect.diagnosis import Diagnosis, Flaws
from flier.detect.field.evidence import Explanation
from flier.detect.field.search import Leader, Search
from flier.detect.filter_cache import FilterCache
from flier.detect.observation import Observation
from flier.detect.options import Options
from flier.detect.posterior import Posterior, normalised
from flier.detect.ranking import Ranking
from flier.detect.refine import RIVAL_VARIANCES, least
from flier.errors import ReadingsError
from flier.events import pair_of
from flier.sensing.readings import Readings

_LIKELY_SIGMAS = (2e-4, 1e-3, 4e-3)  # each is tried where the readings state none
_FALSE_ALARM = 1e-6  # the chance that noise alone makes the true event look unexplained
_GUESS_ERROR = 2.0  # what each direction with a guessed variance may add to χ², beyond its 1


def diagnose_by_likelihood(
    cache: FilterCache, seen: Observation, readings: Readings, options: Options
) -> Diagnosis:
    """The score t is √χ² for the best, and t² grows by 2 for each factor e of probability lost."""
    sigmas = _LIKELY_SIGMAS if readings.sigma is None else (readings.sigma,)
    searches = [Search(cache, seen, (sigma, readings.drift), options) for sigma in sigmas]
    if not (searches := [search for search in searches if search.leaders]):
        raise ReadingsError("Every event that cuts off the de-energised buses collapses the grid.")
    search = max(searches, key=lambda search: search.best.log_odds(1))
    log_odds, leaders = _by_candidate(search, options.keep)
    best = leaders[int(log_odds.argmax())].weighed
    limit = chdtri(max(search.width, 1), _FALSE_ALARM) + _GUESS_ERROR * best.guessed_directions
    scores = np.sqrt(best.fitted.chi_square + 2 * (log_odds.max() - log_odds))
    ranking = _ranking(search, np.where(np.isfinite(scores), scores, np.nan), leaders)
    judged = partial(
        Posterior,
        explained=bool(best.fitted.chi_square <= limit),
        sigma=search.firm.quiet.sigma,
        in_sigmas=best.fitted.in_sigmas,
    )

    def posterior_of(each: Ranking) -> Posterior:
        squares = each.scores**2
        if each is not ranking:  # by the filter alone, which is as unsure as its best fit is poor
            squares = squares / max(squares[0] - len(each.channels), 1)
        probabilities = normalised(-squares / 2)
        return judged(probabilities, float(probabilities[each.order == 0].sum()), probabilities[0])

    return Diagnosis(ranking, posterior_of, options.method, _flaws(search, seen))


def _by_candidate(search: Search, keep: int) -> tuple[Floats, dict[int, Leader]]:
    """Log odds by number, with the first `keep` weighed in full, and each number's best leader.

    A candidate that was not weighed has the likelihood of its score under the quiet errors. That
    is right for the faint ones, which are the only others that can hold any probability. A pair
    that holds none is left out.
    """
    count = len(search.catalogue)
    while True:
        bad = search.best.explanation.bad
        rough = search.firm.rough_log_likelihoods(bad) / search.caution
        rough += search.log_prior(Explanation((1,), bad))
        log_odds = np.append(rough, np.full(len(search.leaders), -np.inf))
        least_pair = search.best.log_odds(search.caution) - RIVAL_VARIANCES / 2
        kept = [
            (each.explanation.candidates, each)
            for each in search.leaders
            if len(each.explanation.candidates) < 2 or each.log_odds(search.caution) >= least_pair
        ]
        # In the catalogue's order, so that rounding does not decide between twin circuits.
        in_order: list[tuple[int, ...]] = sorted({both for both, _ in kept if len(both) == 2})
        leaders, pairs = dict[int, Leader](), {both: n for n, both in enumerate(in_order, count)}
        for both, leader in kept:
            number = pairs.get(both, sum(both))
            leaders.setdefault(number, leader)
            log_odds[number] = np.logaddexp(log_odds[number], leader.log_odds(search.caution))
        first = least(-log_odds, keep).tolist()
        if not (unweighed := [c for c in first if c < count and np.isfinite(rough[c])]):
            return log_odds[: count + len(pairs)], leaders
        search.weigh([Explanation((c,), bad) for c in unweighed])


def _ranking(search: Search, scores: Floats, leaders: dict[int, Leader]) -> Ranking:
    firm, catalogue = search.firm, search.catalogue
    pairs = [leaders[n].explanation.candidates for n in range(len(catalogue), len(scores))]
    predicted = {number: leader.weighed.predicted for number, leader in leaders.items()}
    return replace(
        Ranking.of(firm.scan, scores),
        exact={number: each.fingerprint for number, each in predicted.items() if each.exact},
        size_pu=firm.size_pu,
        pairs=tuple((pair_of(catalogue[a], catalogue[b]), (a, b)) for a, b in pairs),
        paper=None if firm.first_scores is None else Ranking.of(firm.scan, firm.first_scores),
    )


def _flaws(search: Search, seen: Observation) -> Flaws:
    """The best explanation's bad readings, where they are more likely bad than not."""
    chances = normalised(np.array([leader.log_odds(search.caution) for leader in search.leaders]))
    blamed = [{bad.reading for bad in leader.explanation.bad} for leader in search.leaders]
    likely = [
        bad
        for bad in search.best.explanation.bad
        if chances[[bad.reading in readings for readings in blamed]].sum() > 0.5
    ]
    buses, terminals = seen.sensors.numbers, seen.sensors.terminal_names
    return Flaws(
        suspects=sorted(
            {buses[bad.row] for bad in likely if bad.fault != "current"} | {*seen.stray}
        ),
        # Without its currents, a PMU's clock cannot be told from its angle.
        clocks=sorted(buses[bad.row] for bad in likely if bad.fault == "clock" and terminals),
        currents=[terminals[bad.row] for bad in likely if bad.fault == "current"],
        dark=seen.dark,
        missing=seen.missing,
    )
