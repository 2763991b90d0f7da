"""Sets fair rounds: at random for a level, or from a teacher's own scenarios."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from flier.arrays import Flags
from flier.detect.options import DEFAULT_KEEP
from flier.errors import EventError, NoSolutionError, OptionError
from flier.events import DEFAULT_KINDS, NO_CHANGE, Catalogue, split_ids
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import pmu_sites, require_readings
from flier.study.scenario import Scenario
from flier.study.workbench import Run, Workbench
from flier.teach.drills.answers import answer_of, gaps, liar, parse_answer, predict
from flier.teach.drills.levels import EVERY_KIND, LIAR, Level, level_pmus
from flier.teach.drills.marking import GRADES, grade_of, honest_entries, hops
from flier.teach.drills.rounds import Opinion, Puzzle, Round, Suggestion
from flier.text import is_bus_number

MOST_ROUNDS = 20
_CLEAR_SIGMAS = 8.0  # the largest shift of a dealt event stands this far out of the noise
_CLEAR_RAD = math.radians(1)  # and is at least this, or as many p.u.
_MOST_LOOK_ALIKES = 3
_LIE_DEG = (3.0, 8.0)
_SUGGESTIONS = 4
_TRIES = 40  # for each round
_MOST_SWAYED_BY_A_LIE = 300  # observed buses
_AREA_BUSES = (5, 24)


def check_round_count(count: object) -> int:
    if str(count) not in map(str, range(1, MOST_ROUNDS + 1)):
        raise OptionError(f"A set has 1 to {MOST_ROUNDS} rounds, not '{str(count)[:20]}'.")
    return int(str(count))


def set_rounds(
    bench: Workbench,
    network: Scenario,
    level: Level,
    count: int | str,
    seed: int | None = None,
) -> list[Round]:
    """Rounds on a scenario's network, with its PMUs, or the level's if it has none.

    No event comes twice, so a small network may give fewer rounds than were asked for.
    """
    count, dealer = check_round_count(count), _Dealer(bench, network, level, seed)
    rounds = list(islice(dealer.misleading(), math.ceil(level.misleading * count - 0.5)))
    rounds += islice(dealer.ordinary(), count - len(rounds))
    if not any(round_.kind not in ("none", LIAR) for round_ in rounds) and dealer.blind:
        raise OptionError(
            f"These PMUs reveal no event of {level.label} clearly enough. "
            "Place more PMUs, or choose another level or network."
        )
    return [rounds[place] for place in dealer.random.permutation(len(rounds))]


def scenario_round(bench: Workbench, scenario: Scenario, seed: int | None = None) -> Round:
    """A round of this scenario. It is refused if the PMUs cannot reveal its event."""
    if scenario.event.lower().startswith("step"):
        raise OptionError("A step in power cannot be answered on the map. Use a load trip.")
    if len(split_ids(scenario.event)) > 1:
        raise OptionError(
            "A round has one answer, so it cannot hold two events at once. Keep one of them as a "
            "standing change."
        )
    if scenario.model != "paper":
        scenario = _under_the_papers_model(scenario)
    if len(parse_noise(scenario.noise).bad_pmus) > 1:
        raise OptionError("A round can have one bad PMU at most.")
    # A hint shows only the first few ranks, and brute force takes minutes on a large grid.
    method = "refined" if scenario.method == "exact" else scenario.method
    run = bench.run(replace(scenario, method=method, keep=DEFAULT_KEEP, slack=0.0, filter=True))
    round_ = _round_of(run, EVERY_KIND, np.random.default_rng(seed))
    if grade_of(run.grid, round_, answer_of(NO_CHANGE)) == "alike":
        raise OptionError(
            f"These PMUs cannot tell “{round_.label}” from nothing at all, so it is no fair "
            "round. Add a PMU near it, or lower the noise."
        )
    return round_


def _under_the_papers_model(scenario: Scenario) -> Scenario:
    """A trainee reads voltages against the slack, with no currents: that is the paper's model."""
    for event in (scenario.event, *scenario.given):
        if event.lower().startswith("unit"):
            raise OptionError(
                f"Drills use the paper's model, which cannot trip one unit of several ({event}). "
                "Trip the bus's whole generation instead."
            )
    buses = ",".join(filter(is_bus_number, map(str.strip, scenario.without.split(","))))
    return replace(scenario, model="paper", kinds=DEFAULT_KINDS, reference=None, without=buses)


class _Dealer:
    """Draws events without putting them back, and keeps those that make a fair round."""

    def __init__(self, bench: Workbench, network: Scenario, level: Level, seed: int | None) -> None:
        self.random = np.random.default_rng(seed)
        self.blind = False  # some kind of event ran out of fair rounds
        self._bench, self._level = bench, level
        self._grid = bench.grid(network.case, network.given)
        self._base = Scenario(
            case=network.case,
            given=network.given,
            pmus=network.pmus or ",".join(map(str, level_pmus(self._grid, level))),
            kinds=tuple(kind for kind in level.kinds if kind not in ("none", LIAR)),
            noise=(f"gaussian:{level.noise}",),
            method=level.method,
        )
        self._observed = require_readings(bench.sensors(self._base)).numbers
        self._catalogue: Catalogue = bench.detector(self._base).catalogue
        self._dealt: set[str] = set()

    def misleading(self) -> Iterator[Round]:
        """Rounds that the detector gets wrong: through a lie, or else through its own method."""
        lies = LIAR in self._level.kinds
        events = self._events("line", "split", "gen") if lies else self._events("line", "split")
        # Among so many readings one lie seldom misleads, and the search would take too long.
        must_mislead = not lies or len(self._observed) <= _MOST_SWAYED_BY_A_LIE
        while round_ := self._first_fair(events, lies, must_mislead):
            yield round_

    def ordinary(self) -> Iterator[Round]:
        deck = self._level.deck
        if not self._of_kind(("line",)).any():  # on a feeder, every outage cuts buses off
            deck = tuple("radial" if kind == "line" else kind for kind in deck)
        piles = {kind: self._events(kind) for kind in deck}
        # Cut the deck, so that the kinds in a set cannot be counted off.
        for kind in islice(cycle(deck), int(self.random.integers(len(deck))), None):
            if not piles.keys() - {"none", LIAR}:
                self.blind = True
                return
            if kind not in piles:
                continue
            if round_ := self._first_fair(piles[kind], kind == LIAR, misleading=False):
                yield round_
            else:
                del piles[kind]

    def _events(self, *kinds: str) -> Iterator[str]:
        if kinds in (("none",), (LIAR,)):
            return cycle([NO_CHANGE.id])
        order = self.random.permutation(np.flatnonzero(self._of_kind(kinds)))
        return (self._catalogue[index].id for index in order)

    def _of_kind(self, kinds: tuple[str, ...]) -> Flags:
        wanted = [family.kind in kinds for family in self._catalogue.families]
        return np.repeat(wanted, np.diff(self._catalogue.starts))

    def _first_fair(self, events: Iterator[str], lies: bool, misleading: bool) -> Round | None:
        for event in islice(events, _TRIES * (4 if misleading else 1)):
            if event in self._dealt:
                continue
            try:
                scenario = self._scenario(event, lies)
                if self._too_faint(scenario):
                    continue
                run = self._bench.run(scenario)
                round_ = _round_of(run, self._level.kinds, self.random)
            except (NoSolutionError, EventError):
                continue
            if (round_.misleading or not misleading) and self._fair(run, round_):
                self._dealt |= {event} - {NO_CHANGE.id}
                return round_
        return None

    def _scenario(self, event: str, lies: bool) -> Scenario:
        noise = self._base.noise
        if lies:
            degrees = self.random.uniform(*_LIE_DEG) * self.random.choice([-1, 1])
            noise += (f"badpmu:{self.random.choice(self._observed)}:{degrees:.1f}",)
        return replace(self._base, event=event, noise=noise, seed=int(self.random.integers(10**9)))

    def _too_faint(self, scenario: Scenario) -> bool:
        """Most events of a large grid are, and this costs far less than a diagnosis."""
        outcome, sensors = self._bench.outcome(scenario), self._bench.sensors(scenario)
        if scenario.event == NO_CHANGE.id or outcome.lost(sensors).any():
            return False
        return bool(np.abs(outcome.read(sensors)).max() < _clear_shift(self._level.noise))

    def _fair(self, run: Run, round_: Round) -> bool:
        """The event stands out, and the best of methods narrows it to a few, the truth included."""
        puzzle, lie = round_.puzzle, round_.lie
        if lie and (lie[0] in puzzle.dark or len(puzzle.observed) < 4):
            return False
        without = str(lie[0]) if lie else ""
        best = self._bench.run(replace(run.scenario, method="refined", without=without)).diagnosis
        if run.event == NO_CHANGE:
            return best.verdict == "no-change"
        true = predict(run.grid, puzzle, answer_of(run.event))
        largest = gaps(true, np.zeros_like(true))[honest_entries(round_)].max()
        return bool(
            largest >= _clear_shift(puzzle.sigma)
            and best.credible_count() <= _MOST_LOOK_ALIKES
            and (best.rank_of(run.event) or math.inf) <= best.credible_count()
        )


def _clear_shift(sigma: float) -> float:
    return max(_CLEAR_SIGMAS * sigma, _CLEAR_RAD)


def _round_of(run: Run, kinds: tuple[str, ...], random: np.random.Generator) -> Round:
    lie = next(iter(parse_noise(run.scenario.noise).bad_pmus), None)
    if lie:  # under the number that its reading goes by
        lie = (run.grid.number(run.grid.position(lie[0])), lie[1]) if lie[1] else None
    truth = liar(lie[0]) if lie and run.event == NO_CHANGE else answer_of(run.event)
    round_ = Round(
        puzzle=puzzle_of(run, kinds),
        truth=truth.id,
        label=truth.label,
        kind=truth.kind,
        lie=lie,
        scenario=run.scenario.to_query(),
        area=_area(run.grid, truth.buses, random),
        opinion=_opinion_of(run, kinds),
    )
    try:
        first = parse_answer(run.grid, round_.puzzle, round_.opinion.ranking[0].id)
        return replace(round_, detector_share=GRADES[grade_of(run.grid, round_, first)].share)
    except (EventError, NoSolutionError):  # a linear method can name what cannot happen
        return round_


def puzzle_of(run: Run, kinds: tuple[str, ...]) -> Puzzle:
    readings = run.readings
    before, after = (
        np.array([phasors[bus] for bus in run.observed])
        for phasors in (readings.before, readings.after)
    )
    live = ~np.isin(run.observed, readings.dark)
    shift = np.array([np.angle(after / before), np.abs(after) - np.abs(before)]) * live
    angles, magnitudes = map(tuple, shift.round(7).tolist())
    return Puzzle(
        case=run.scenario.case,
        given=run.scenario.given,
        pmus=run.pmus,
        kinds=kinds,
        sigma=readings.sigma or 0.0,
        drift=readings.drift,
        observed=tuple(run.observed),
        angle_rad=angles,
        magnitude_pu=magnitudes,
        dark=tuple(readings.dark),
    )


def _opinion_of(run: Run, kinds: tuple[str, ...]) -> Opinion:
    diagnosis = run.diagnosis
    ranking = [
        Suggestion(candidate.event.id, answer_of(candidate.event).label, candidate.probability)
        for candidate in diagnosis.ranking[:_SUGGESTIONS]
    ]
    if diagnosis.verdict == "no-change":  # events too small to see would crowd out the verdict
        one_lie = LIAR in kinds and len(diagnosis.suspects) == 1
        answer = liar(diagnosis.suspects[0]) if one_lie else answer_of(NO_CHANGE)
        ranking = [Suggestion(answer.id, answer.label, 1.0)]
    return Opinion(diagnosis.method, diagnosis.verdict, tuple(diagnosis.suspects), tuple(ranking))


def _area(grid: Grid, buses: Sequence[int], random: np.random.Generator) -> tuple[int, ...]:
    """A patch of the grid that holds these buses, off its centre. With none, any patch."""
    numbers, sites = grid.buses.number, pmu_sites(grid)
    nearby = hops(grid, buses) <= 1 if buses else sites
    distance = hops(grid, [int(random.choice(numbers[nearby]))]) + random.random(len(numbers))
    distance[~sites] = np.inf
    distance[[grid.position(bus) for bus in buses]] = -1
    size = int(np.clip(len(numbers) // 5, *_AREA_BUSES))
    return tuple(sorted(numbers[np.argsort(distance)[:size]].tolist()))
