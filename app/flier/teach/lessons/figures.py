"""The figures that a lesson may quote or test, each computed from a scenario."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flier.cache import Cache
from flier.detect.diagnosis import Candidate, Diagnosis
from flier.detect.scan import TIE
from flier.errors import LimitError, OptionError
from flier.events import Catalogue, Event, parse_event
from flier.grid.equations import end_flow
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import Sensors, pmu_sites
from flier.study.scenario import Scenario
from flier.study.sweep import Results, Study, sweep
from flier.study.workbench import Run, Workbench
from flier.text import is_bus_number
from flier.wording import listed

_MOST_SWEPT = 300  # events; a learner waits for the count
_PLACES = ("best", "second", "third")
_sweeps: Cache[tuple[Grid, Scenario], Results] = Cache(64)


@dataclass(frozen=True)
class Value:
    raw: float | str  # what conditions compare: a number, or an id
    text: str  # what people read


@dataclass(frozen=True)
class Scene:
    """A scenario on a workbench. Only what a figure needs is computed."""

    workbench: Workbench
    scenario: Scenario
    pick: str = ""  # the id of the selected candidate

    @property
    def grid(self) -> Grid:
        return self.workbench.grid_of(self.scenario)

    @property
    def sensors(self) -> Sensors:
        return self.workbench.sensors(self.scenario)

    @property
    def run(self) -> Run:
        return self.workbench.run(self.scenario)

    @property
    def diagnosis(self) -> Diagnosis:
        return self.run.diagnosis

    def event(self, name: str) -> Event:
        """By id, by place or `picked`. No name is the true event."""
        if name in _PLACES:
            if _PLACES.index(name) >= len(self.diagnosis.ranking):
                raise OptionError(f"Too few candidates were scored to have a {name}.")
            return self.diagnosis.ranking[_PLACES.index(name)].event
        if name == "picked":
            return parse_event(self.grid, self.pick) if self.pick else self.event("best")
        return parse_event(self.grid, name or self.scenario.event)

    def candidate(self, name: str) -> Candidate:
        found = self.diagnosis.find(self.event(name))
        if found is None:
            raise OptionError(f"'{self.event(name).id}' was not scored, so it has no such figure.")
        return found

    def position(self, bus: str) -> int:
        if not is_bus_number(bus):
            raise OptionError(f"'{bus}' is not a bus number.")
        return self.grid.position(int(bus))

    def true_shift(self, bus: str) -> tuple[float, float]:
        """In degrees and percent, free of noise, whether or not a PMU observes the bus."""
        angle, voltage = self.workbench.outcome(self.scenario).shift.reshape(2, -1)
        return math.degrees(angle[self.position(bus)]), 100 * voltage[self.position(bus)]


def _count(number: float) -> Value:
    return Value(float(number), f"{number:,.0f}")


def _measure(number: float, unit: str, digits: int = 1, sign: str = "") -> Value:
    shown = round(float(number), digits)
    text = f"{shown:{sign},.{digits}f}".replace("-", "−") if shown else "0"
    return Value(float(number), text + unit)


def _degrees(angle: float, sign: str = "") -> Value:
    return _measure(angle, "°", 2 if abs(angle) < 1 else 1, sign)


def _score(number: float) -> Value:
    if number < TIE:
        return Value(0.0, "0")
    if math.isinf(number):
        return Value(number, "∞")
    return _measure(number, "", max(2 - math.floor(math.log10(number)), 0))


def _buses(numbers: list[int]) -> Value:
    return Value(",".join(map(str, sorted(numbers))) or "none", listed(sorted(numbers)) or "none")


def _label(scene: Scene, name: str) -> Value:
    return Value(scene.event(name).id, scene.event(name).label)


def _sees(scene: Scene, bus: str) -> Value:
    word = "yes" if scene.position(bus) in scene.sensors.bus else "no"
    return Value(word, word)


def _flow(scene: Scene, name: str, reactive: bool = False) -> Value:
    grid, branch = scene.grid, scene.event(name).branch
    if branch is None:
        raise OptionError(f"'{scene.event(name).id}' is not a line, so it has no flow.")
    end, voltage = np.array([2 * branch]), grid.buses.voltage
    near, far = voltage[grid.branches.end_bus[end]], voltage[grid.branches.far_bus[end]]
    flow = complex(end_flow(grid, end, near, far)[0]) * grid.base_mva
    size = abs(flow.imag if reactive else flow.real)
    return _measure(size, " Mvar" if reactive else " MW", 0 if size >= 10 else 1)


def _output_shift(scene: Scene, bus: str) -> Value:
    before, after = scene.grid, scene.workbench.outcome(scene.scenario)
    assert after.output_shift is not None
    here = (after.true_grid or before).generators.bus == scene.position(bus)
    return _measure(after.output_shift[here].real.sum() * before.base_mva, " MW", 0, "+")


def _largest_shift(scene: Scene) -> tuple[int, float]:
    diagnosis = scene.diagnosis
    angles = np.abs(diagnosis.shift[: len(diagnosis.observed)])
    return diagnosis.observed[int(angles.argmax())], math.degrees(angles.max())


def _gap(scene: Scene, name: str) -> Value:
    other = replace(scene.scenario, event=scene.event(name).id)
    one, two = (scene.workbench.outcome(s).read(scene.sensors) for s in (scene.scenario, other))
    return _score(float(np.linalg.norm(one - two)))


def _rank(scene: Scene, name: str) -> Value:
    rank = scene.diagnosis.rank_of(scene.event(name))
    return Value(math.inf, "unranked") if rank is None else _count(rank)


def _bound(scene: Scene, name: str) -> Value:
    index = scene.diagnosis.catalogue.find(scene.event(name))
    if index is None:
        raise OptionError(f"'{scene.event(name).id}' is not among the candidates.")
    return _score(float(scene.diagnosis.bounds[index]))


def _chance(scene: Scene, name: str) -> Value:
    chance = 100 * scene.candidate(name).probability
    return Value(
        chance, "over 99%" if chance > 99 else "under 1%" if chance < 1 else f"{chance:.0f}%"
    )


def _misfit(scene: Scene, name: str) -> Value:
    shift = scene.diagnosis.shift
    left = np.linalg.norm(shift - scene.diagnosis.predicted(scene.candidate(name)))
    return _measure(100 * float(left) / max(float(np.linalg.norm(shift)), TIE), "%", 0)


def _swept(scene: Scene) -> Results:
    setup, grid = replace(scene.scenario, event="none"), scene.workbench.grid(scene.scenario.case)

    def make() -> Results:
        if len(Catalogue(scene.grid, setup.kinds)) > _MOST_SWEPT:
            raise LimitError(f"A lesson can count over at most {_MOST_SWEPT} events.")
        return sweep(grid, Study((setup,), seed=setup.seed))

    return _sweeps.get_or_make((grid, setup), make)


def _word(word: str) -> Value:
    return Value(word, word.replace("-", " "))


@dataclass(frozen=True)
class Figure:
    takes: str  # "bus", "event" (the true one if left out) or nothing
    compute: Callable[[Scene, str], Value]


def _of_bus(compute: Callable[[Scene, str], Value]) -> Figure:
    return Figure("bus", compute)


def _of_event(compute: Callable[[Scene, str], Value]) -> Figure:
    return Figure("event", compute)


def _plain(compute: Callable[[Scene], Value]) -> Figure:
    return Figure("", lambda scene, _: compute(scene))


FIGURES: dict[str, Figure] = {
    "buses": _plain(lambda s: _count(pmu_sites(s.grid).sum())),
    "pmus": _plain(lambda s: _count(len(s.sensors.pmus))),
    "pmu_buses": _plain(lambda s: _buses(list(s.sensors.pmus))),
    "observed": _plain(lambda s: _count(len(s.sensors))),
    "observed_buses": _plain(lambda s: _buses(s.sensors.numbers)),
    "currents": _plain(lambda s: _count(len(s.sensors.terminal))),
    "sees": _of_bus(_sees),
    "angle": _of_bus(lambda s, b: _degrees(math.degrees(s.grid.buses.va_rad[s.position(b)]))),
    "voltage": _of_bus(lambda s, b: _measure(s.grid.buses.vm_pu[s.position(b)], " p.u.", 3)),
    "load": _of_bus(
        lambda s, b: _measure(s.grid.buses.load_pu[s.position(b)].real * s.grid.base_mva, " MW")
    ),
    "flow": _of_event(_flow),
    "reactive_flow": _of_event(lambda s, e: _flow(s, e, reactive=True)),
    "angle_shift": _of_bus(lambda s, b: _degrees(s.true_shift(b)[0], "+")),
    "voltage_shift": _of_bus(lambda s, b: _measure(s.true_shift(b)[1], "%", 1, "+")),
    "output_shift": _of_bus(_output_shift),
    "largest_shift": _plain(lambda s: _degrees(_largest_shift(s)[1])),
    "most_shifted": _plain(lambda s: _buses([_largest_shift(s)[0]])),
    "noise": _plain(lambda s: _degrees(math.degrees(parse_noise(s.scenario.noise).gaussian))),
    "gap": _of_event(_gap),
    "event": _of_event(_label),
    "verdict": _plain(lambda s: _word(s.diagnosis.verdict)),
    "suspects": _plain(lambda s: _buses(s.diagnosis.suspects)),
    "rank": _of_event(_rank),
    "score": _of_event(lambda s, e: _score(s.candidate(e).score)),
    "bound": _of_event(_bound),
    "chance": _of_event(_chance),
    "misfit": _of_event(_misfit),
    "cutoff": _plain(lambda s: _score(s.diagnosis.cutoff)),
    "candidates": _plain(lambda s: _count(s.diagnosis.candidates)),
    "scored": _plain(lambda s: _count(s.diagnosis.scored)),
    "solved": _plain(lambda s: _count(len(s.diagnosis.standings.exact))),
    "saved": _plain(
        lambda s: _measure(100 - 100 * s.diagnosis.scored / s.diagnosis.candidates, "%", 0)
    ),
    "events": _plain(lambda s: _count(len(_swept(s).events))),
    "correct": _plain(lambda s: _count(_swept(s).counts()["correct"])),
    "first_or_tied": _plain(lambda s: _count(_swept(s).counts()["best_or_tied"])),
}
