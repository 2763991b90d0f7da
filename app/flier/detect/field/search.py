"""From the simplest explanations outward, for as long as the best one fits poorly."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from flier.detect.field.bad_data import BadReading
from flier.detect.field.evidence import Evidence, Explanation, Weighed
from flier.detect.field.pairs import second_events
from flier.detect.field.regimes import FIRM, LOOSE, USUAL, loosened
from flier.detect.filter_cache import FilterCache
from flier.detect.observation import Observation
from flier.detect.options import Options
from flier.detect.refine import least

# Prior odds, for all the explanations of a kind together, against all single events together.
NO_CHANGE_ODDS = 1.0
PAIR_ODDS = 0.03
BAD_READING_ODDS = 0.005, 0.5  # for each kind of fault; and where Huber's loss was asked for
SPLIT_IN_A_PAIR = 0.1  # what strikes twice at once, such as a storm, opens lines and trips plant

_GUESS_ERRORS = 0.5, 1.5  # the variance that a guess adds to a log-likelihood; and if far off
_MOST_BAD = 3
_FAULTS_TRIED = 2
_FIRSTS = 6
_STOPPED = 0.05  # of a current
_PAIRS_SOLVED, _PAIRS_WEIGHED = 32, 10  # in each round
_PAIR_ROUNDS = 3
_FAR_OFF_SHORTLIST = 64
_CARRIED_OVER = 12  # explanations that each regime weighs because the other favours them


@dataclass(frozen=True, eq=False)
class Leader:
    explanation: Explanation
    log_likelihood: float  # over all regimes
    log_prior: float
    evidence: Evidence  # of the regime that suits it best
    weighed: Weighed

    def log_odds(self, caution: float) -> float:
        return self.log_likelihood / caution + self.log_prior


class Search:
    """`leaders` are the explanations weighed so far, the most probable first.

    Log-likelihoods count divided by `caution`. The model's variances are guesses, and each
    direction in which one dominates adds its own error. A fit that is still poor adds more.
    """

    def __init__(
        self, cache: FilterCache, seen: Observation, noise: tuple[float, float], options: Options
    ) -> None:
        self._seen, self._noise, self._options = seen, noise, options
        self.catalogue, self.width = cache.solver.forms.catalogue, cache.sensitivities.width
        self.firm = Evidence(cache, FIRM, seen, noise, options)
        self._regimes = [self.firm]
        self.leaders: list[Leader] = []
        self.caution = self._least_caution = 1.0
        self.weigh([])
        if self.leaders:
            self._loosen()
            self._pairs()
            self._bad_data()
            if self.best.explanation.bad:
                self._pairs()
                self._acquit()
            self._loosen()

    @property
    def best(self) -> Leader:
        return self.leaders[0]

    def log_prior(self, explanation: Explanation) -> float:
        """Against one single event."""
        count, candidates = len(self.catalogue), explanation.candidates
        odds = NO_CHANGE_ODDS * count if not candidates else 1.0
        if len(candidates) == 2:
            splits = sum(self.catalogue.kind_of(c) == "split" for c in candidates)
            odds = 2 * PAIR_ODDS / count * SPLIT_IN_A_PAIR**splits
        return math.log(odds) + sum(map(self._log_bad, explanation.bad))

    def _log_bad(self, bad: BadReading) -> float:
        sensors = self._seen.sensors
        count = len(sensors.terminal if bad.fault == "current" else sensors)
        return math.log(BAD_READING_ODDS[self._options.loss.robust] / count)

    def weigh(self, explanations: list[Explanation]) -> None:
        """Weigh these under every regime in use, and put the leaders in order again."""
        found: dict[Explanation, list[tuple[Evidence, Weighed]]] = {}
        for evidence in self._regimes:
            evidence.weigh(explanations)
            for explanation, weighed in evidence.weighed.items():
                if weighed is not None:
                    found.setdefault(explanation, []).append((evidence, weighed))
        self.leaders = [
            Leader(
                explanation,
                float(np.logaddexp.reduce([weighed.log_likelihood for _, weighed in ways])),
                self.log_prior(explanation),
                *max(ways, key=lambda way: way[1].log_likelihood),
            )
            for explanation, ways in found.items()
        ]
        if self.leaders:
            closest = max(self.leaders, key=lambda leader: leader.log_odds(1)).weighed
            self._least_caution = math.sqrt(
                1 + closest.guessed_directions * _GUESS_ERRORS[closest.spread.far_off]
            )
            poor = closest.fitted.chi_square / max(self.width, 1)
            self.caution = self._least_caution * max(poor, 1)
            self.leaders.sort(key=lambda leader: -leader.log_odds(self.caution))

    def _first(self, count: int, events: int | None = None) -> list[Explanation]:
        """The leading explanations, or those among them that have so many events."""
        found = (leader.explanation for leader in self.leaders)
        return [each for each in found if events in (None, len(each.candidates))][:count]

    def _is_plain(self) -> bool:
        """Whether the best fits with nothing but the usual errors."""
        weighed = self.best.weighed
        fits = weighed.fitted.chi_square <= chdtri(max(self.width, 1), 0.05)
        return bool(fits and weighed.spread == USUAL)

    def _loosen(self) -> None:
        if len(self._regimes) > 1 or self._is_plain():
            return
        loose = Evidence(loosened(self.firm.cache), LOOSE, self._seen, self._noise, self._options)
        self._regimes.append(loose)
        if bad := self.best.explanation.bad:
            loose.look_past(loose.bad_data.shifts(bad), bad)
        self.weigh(self._first(_CARRIED_OVER))
        if self.best.weighed.spread.far_off and not bad:  # then linear scores say little
            loose.look_further(_FAR_OFF_SHORTLIST)
            self.weigh([])
        self.weigh(self._first(_CARRIED_OVER))

    def _bad_data(self) -> None:
        """A fit bends toward a bad reading, and may pick a wrong event for it: so scan again."""
        firm = self.firm
        if self._options.loss.robust and len(wild := self.best.weighed.narrow.wild):
            firm.look_past(wild[: self.width // 3], ())
            self.weigh([])
        for count in range(min(_MOST_BAD, self.width // 3)):
            best, bad = self.best.weighed, self.best.explanation.bad
            if len(bad) < count:
                return
            # A pair may have come first only by standing in for the bad reading.
            simpler = [Explanation(each.candidates, bad) for each in self._first(2, events=1)]
            rivals = [firm.weighed.get(each) for each in (Explanation((), bad), *simpler)]
            faults = [
                fault
                for weighed in filter(None, dict.fromkeys([best, *rivals]))
                for fault in self._promising_faults(weighed, best)
            ]
            leading = [each.candidates for each in self._first(_FIRSTS)]
            for more in ((*bad, fault) for fault in dict.fromkeys(faults) if fault not in bad):
                for evidence in self._regimes:
                    evidence.look_past(evidence.bad_data.shifts(more), more)
                self.weigh([Explanation(candidates, more) for candidates in leading])

    def _promising_faults(self, weighed: Weighed, best: Weighed) -> list[BadReading]:
        """Those with which an explanation might overtake the best."""
        faults = self.firm.bad_data.faults
        gains = self.firm.bad_data.gains(weighed.narrow)
        gains += weighed.narrow.log_likelihood - best.narrow.log_likelihood
        gains += np.array([*map(self._log_bad, faults)]) * self._least_caution / 2
        return [faults[row] for row in least(-gains, _FAULTS_TRIED).tolist() if gains[row] > 0]

    def _acquit(self) -> None:
        """A reading that was blamed for want of the right event is tried again as sound."""
        best = None
        while best != self.best.explanation:
            best = self.best.explanation
            self.weigh(
                [
                    Explanation(each.candidates, tuple(b for b in each.bad if b != sound))
                    for each in self._first(_FIRSTS)
                    for sound in each.bad
                ]
            )

    def _pairs(self) -> None:
        """The leading events each look for a second, and then the best pairs' halves do."""
        if self._options.method == "flier":  # an exact pair would beat any linear fingerprint
            return
        singles, asked = self._first(_FIRSTS, events=1), set[Explanation]()
        firsts = singles[:1]
        if self.best.explanation.bad or not self._is_plain():
            firsts = singles + self._telltale_lines(singles[:2])
        for _ in range(_PAIR_ROUNDS):
            evidence, costs = self.best.evidence, dict[Explanation, float]()
            for first in (each for each in firsts if each not in asked):
                asked.add(first)
                for pair, cost in self._seconds(evidence, first):
                    costs[pair] = min(cost, costs.get(pair, np.inf))
            if not costs:
                return
            likely, sure = sorted(costs, key=costs.__getitem__), _PAIRS_WEIGHED // 2
            self.weigh(likely[:sure] + evidence.closest(likely[sure:_PAIRS_SOLVED], sure))
            pairs = self._first(2, events=2)
            firsts = [Explanation((c,), pair.bad) for pair in pairs for c in pair.candidates]
            firsts += singles

    def _telltale_lines(self, leading: list[Explanation]) -> list[Explanation]:
        """Outages that may fit poorly alone, though something points to them.

        Their current has stopped, or a leading split moves them, which is much like opening them.
        """
        seen, bad = self._seen, self.best.explanation.bad
        stopped = np.abs(seen.after.current_pu) < _STOPPED * np.abs(seen.before.current_pu)
        numbers = np.array([each.candidates[0] for each in leading], int)
        ends = np.append(
            seen.sensors.terminal[stopped], self.firm.scan.fit.forms.carried(numbers)[1]
        )
        branches = list(dict.fromkeys((ends // 2).tolist()))[:_FIRSTS]
        lines = np.flatnonzero(np.isin(self.catalogue.branch, branches) & seen.harmless)
        return [Explanation((line,), bad) for line in lines.tolist()]

    def _seconds(self, evidence: Evidence, first: Explanation) -> list[tuple[Explanation, float]]:
        """The new pairs with this event that might repay their prior, each with a rough cost."""
        evidence.weigh([first])
        weighed, number, seen = evidence.weighed[first], first.candidates[0], self._seen
        if weighed is None or self.catalogue.fitted[number]:
            return []
        found, allowed = [], seen.harmless if seen.possible[number] else seen.possible
        for second, gain in second_events(evidence, weighed, allowed):
            pair = Explanation(tuple(sorted((number, second))), first.bad)
            price = (self.log_prior(first) - self.log_prior(pair)) * self._least_caution
            if gain > price / 2 and pair not in evidence.weighed:
                found.append((pair, weighed.narrow.chi_square / 2 - gain + price))
        return found
