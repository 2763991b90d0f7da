"""From the address to the sweeps that it asks for, within the page's limits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from flier.detect.losses import parse_loss
from flier.errors import LimitError, OptionError
from flier.grid.models import check_model
from flier.grid.network import Grid
from flier.sensing.noise import PAPER_SIGMA, parse_noise
from flier.sensing.sensors import observe, parse_buses
from flier.study.scenario import Scenario
from flier.study.series import (
    BAD_FIRST_PMU,
    REAL_GRID,
    Cell,
    Comparison,
    every_cell,
    random_placements,
)
from flier.web.address import query_value, query_values
from flier.web.networks import network
from flier.wording import listed

DEFAULTS = {
    "kinds": "line",
    "sample": "250",
    "methods": "flier,refined",
    "losses": "l2,huber",
    "noises": "none,gaussian,badpmu",
    "sigma": str(PAPER_SIGMA),
    "trials": "3",
    "seed": "0",
    "curve": "on",
    "random": "20",
    "models": "paper",
}
# Where the address has `model=field`: the two models side by side, in a study that stays short.
FIELD_DEFAULTS = DEFAULTS | {
    "models": "paper,field",
    "methods": "refined",
    "losses": "l2",
    "noises": "gaussian,real",
    "sigma": "0.0005",
    "trials": "2",
    "curve": "off",
    "random": "0",
}
NOISES = {
    "none": "",
    "gaussian": "gaussian:{sigma}",
    "badpmu": f"gaussian:{{sigma}},{BAD_FIRST_PMU}5",
    "cauchy": "cauchy:0.001",
    "estimate": "gaussian:{sigma},estimate:{sigma}",
    "drift": "gaussian:{sigma},drift:0.01",
    "real": f"gaussian:{{sigma}},{REAL_GRID}",
}
NOISE_LEVELS = (0.0001, 0.0005, PAPER_SIGMA, 0.005, 0.02)

MOST_PLACEMENTS, MOST_TRIALS, MOST_RANDOM = 6, 100, 200
MOST_SETUPS = 96
MOST_KEPT_TRIALS = 100_000  # each is stored, for the plots and the CSV file
MOST_EFFORT = 500_000  # some tens of minutes on one core
_MOST_EXACT_NUMBERS = 40_000_000  # in the fingerprints that brute force keeps
_SMALLER = "Take a smaller sample, fewer trials or fewer choices, or use the flier study command."


@dataclass(frozen=True, eq=False)
class Plan:
    grid: Grid  # before its standing changes
    base: Scenario
    cells: tuple[Cell, ...]  # the rows of the table
    trials: int
    sample: int | None
    curve: bool
    random: int

    @property
    def placements(self) -> list[str]:
        return list(dict.fromkeys(cell.pmus for cell in self.cells))

    @property
    def curve_cells(self) -> list[Cell]:
        """What is followed over the levels of noise: every setup with the first noise and loss."""
        first = self.cells[0]
        alike = (c for c in self.cells if (c.noise, c.loss) == (first.noise, first.loss))
        return list(alike) if self.curve else []

    @cached_property
    def main(self) -> Comparison:
        """The table's cells come first."""
        levels = (at_level(cell, level) for cell in self.curve_cells for level in NOISE_LEVELS)
        cells = tuple(dict.fromkeys((*self.cells, *levels)))
        trials = self.trials if any(cell.noise for cell in cells) else 1
        return Comparison("Every setup", self.grid, self.base, cells, trials, self.sample)

    @cached_property
    def drawn(self) -> Comparison | None:
        """The first setup, and then the same with as many PMUs placed at random."""
        if not self.random:
            return None
        first = self.cells[0]
        grid = self.main.standing
        size = len(parse_buses(grid, first.pmus))
        placements = random_placements(grid, size, self.random, self.base.seed)
        cells = tuple(first._replace(pmus=pmus) for pmus in (first.pmus, *placements))
        return Comparison("Random placements", self.grid, self.base, cells, 1, self.sample)

    @property
    def comparisons(self) -> list[Comparison]:
        return [self.main, self.drawn] if self.drawn else [self.main]


def at_level(cell: Cell, level: float) -> Cell:
    return cell._replace(noise=f"gaussian:{level:.12g}")


def read_plan(query: str) -> Plan:
    """Refuses whatever cannot be run, or is too large to run from a page."""
    plan = _as_asked(query)
    main, events = plan.main, plan.main.events
    if not events:
        radial = "line" in (plan.base.kinds or ())
        instead = "Each of its outages cuts buses off: choose Radial" if radial else "Choose others"
        raise OptionError(f"{plan.grid.name} has no event of these kinds. {instead}.")
    if (kept := len(plan.cells) * events * main.trials) > MOST_KEPT_TRIALS:
        raise LimitError(
            f"That is {kept:,} trials, and a study here may have {MOST_KEPT_TRIALS:,}. {_SMALLER}"
        )
    if (effort := sum(comparison.effort for comparison in plan.comparisons)) > MOST_EFFORT:
        raise LimitError(
            f"That is {effort / MOST_EFFORT:.1f} times the work that a study here may take. "
            + _SMALLER
        )
    for comparison in plan.comparisons:
        _check_readings(comparison)
    return plan


def _as_asked(query: str) -> Plan:
    asked = Scenario.from_query(query)
    models = [check_model(model) for model in _items(query, "models", "model")]
    grid = network(asked.case, asked.given, "paper" if "paper" in models else "field")
    kinds = tuple(_items(query, "kinds", "kind of event"))
    base = Scenario(asked.case, given=asked.given, kinds=kinds, seed=asked.seed)
    placements = _placements(grid, [asked.pmus, *query_values(query, "versus")])
    methods = _items(query, "methods", "method")
    losses = dict.fromkeys(parse_loss(loss).spec for loss in _items(query, "losses", "loss"))
    noises = _noises(query)
    choices = placements, noises, methods, list(losses), models
    if (setups := math.prod(map(len, choices))) > MOST_SETUPS:
        raise LimitError(f"That is {setups} setups, and a study may compare {MOST_SETUPS}.")
    for method in methods:
        replace(base, method=method)
    return Plan(
        grid=network(asked.case),
        base=base,
        cells=every_cell(*choices),
        trials=_whole(query, "trials", 1, MOST_TRIALS),
        sample=None if _value(query, "sample") == "all" else _whole(query, "sample", 1, 10**6),
        curve=_value(query, "curve") not in ("0", "off", "false", "no"),
        random=_whole(query, "random", 0, MOST_RANDOM),
    )


def _placements(grid: Grid, texts: Iterable[str]) -> list[str]:
    """A preset keeps its name. The same buses twice count once."""
    found: dict[tuple[int, ...], str] = {}
    for text in texts:
        buses, name = parse_buses(grid, text), text.strip().lower()
        if buses:
            found.setdefault(buses, name if name[0].isalpha() else ",".join(map(str, buses)))
        if len(found) > MOST_PLACEMENTS:
            raise LimitError(f"A study may compare {MOST_PLACEMENTS} placements at most.")
    if not found:
        raise OptionError("Type at least one bus with a PMU under Placements.")
    return list(found.values())


def _noises(query: str) -> list[str]:
    other = ",".join(parse_noise(query_value(query, "other").replace(",", " ").split()).specs)
    names = _items(query, "noises", "" if other else "noise")
    if unknown := [name for name in names if name not in NOISES]:
        raise OptionError(f"'{unknown[0][:40]}' is not a noise. Use {listed(NOISES, 'or')}.")
    sigma = f"{parse_noise('gaussian:' + _value(query, 'sigma')).gaussian:.12g}"
    return list(
        dict.fromkeys([NOISES[name].format(sigma=sigma) for name in names] + [other] * bool(other))
    )


def _check_readings(comparison: Comparison) -> None:
    for setup in comparison.study.setups:
        bad_buses = dict(parse_noise(setup.noise).bad_pmus)
        if not bad_buses and setup.method != "exact":
            continue
        sensors = observe(comparison.grids[setup.model], setup.pmus)
        if unseen := bad_buses.keys() - sensors.numbers:
            raise OptionError(
                f"Bus {min(unseen)} cannot be the bad reading: not every placement observes it."
            )
        numbers = 2 * sensors.phasors * comparison.possible_events
        if setup.method == "exact" and numbers > _MOST_EXACT_NUMBERS:
            raise LimitError("Exact needs too much memory with so many PMUs here. Use Refined.")


def _value(query: str, key: str) -> str:
    """An empty value counts: it is what unticking every box leaves."""
    text = f"&{query.lstrip('?')}&"
    usual = FIELD_DEFAULTS if query_value(query, "model") == "field" else DEFAULTS
    return query_value(query, key, "" if f"&{key}=&" in text else usual[key]).strip()


def _items(query: str, key: str, required: str) -> list[str]:
    items = list(dict.fromkeys(item for item in _value(query, key).split(",") if item))
    if required and not items:
        raise OptionError(f"Choose at least one {required}.")
    return items


def _whole(query: str, key: str, low: int, high: int) -> int:
    text = _value(query, key)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and low <= int(text) <= high):
        raise OptionError(
            f"{key} must be a whole number from {low} to {high:,}, not '{text[:40]}'."
        )
    return int(text)
