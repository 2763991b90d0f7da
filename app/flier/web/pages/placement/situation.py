"""What an address asks of Placement, or the mistake in it and the edit that mends it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from flier.errors import FlierError
from flier.events import parse_kinds
from flier.grid.models import check_model
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import parse_buses
from flier.study.placement import Estimate, usual_noise
from flier.study.scenario import Scenario
from flier.web.address import Edit, go, put, query_value, query_values
from flier.web.networks import known_buses, load_case, network
from flier.web.page import START
from flier.web.pages.placement.pinned import Pinned, pinned_in
from flier.web.pages.placement.question import Question

LARGE_BUSES = 500  # past this, the page starts with lines alone, so that a click stays quick
USUAL_COUNT = 3


class Mistake(FlierError):
    """`case`, `given` and `model` name the network that can still be drawn."""

    def __init__(self, error: FlierError, remedy: str, edit: Edit) -> None:
        super().__init__(str(error))
        self.remedy, self.edit = remedy, edit
        self.case, self.model = "", Scenario.model
        self.given: tuple[str, ...] = ()


@dataclass(frozen=True)
class Survey:
    question: Question
    pmus: tuple[int, ...]
    pinned: Pinned
    fixed: tuple[int, ...]
    exclude: tuple[int, ...]
    picked: int | None  # a row of the table
    bus: int | None  # whose events are listed

    @property
    def found(self) -> Estimate:
        return self.question.estimate(self.pmus)


@contextmanager
def _or_else(remedy: str, edit: Edit) -> Iterator[None]:
    try:
        yield
    except FlierError as error:
        raise Mistake(error, remedy, edit) from error


def situation_of(query: object) -> Survey:
    case, given = query_value(query, "case", Scenario.case), tuple(query_values(query, "given"))
    with _or_else("Open the example", go(START)):
        load_case(case)
    drawable, model = tuple[str, ...](), Scenario.model
    try:
        with _or_else("Reset “model”", put(model=None)):
            model = check_model(query_value(query, "model", model))
        with _or_else("Drop the standing changes", put(given=None)):
            network(case, given, model)
        drawable = given
        return _read(query, case, given, model)
    except Mistake as mistake:
        mistake.case, mistake.given, mistake.model = case, drawable, model
        raise


def _read(query: object, case: str, given: tuple[str, ...], model: str) -> Survey:
    grid, buses = network(case, given, model), {}
    for key in ("pmus", "fixed", "exclude"):
        text = query_value(query, key)
        with _or_else("Keep the other buses", put(**{key: known_buses(grid, text)})):
            buses[key] = parse_buses(grid, text)
    with _or_else("Unpin them all", put(pin=None)):
        pinned = pinned_in(grid, query)
    with _or_else("Use the usual noise", put(noise=None)):
        noise = parse_noise(query_values(query, "noise") or usual_noise(model)).specs
    usual = "line" if len(grid.buses) > LARGE_BUSES else ",".join(parse_kinds(None, model))
    kinds = query_value(query, "kinds", usual)
    ways_out = ("Open the example", go(START)), ("Count line outages", put(kinds="line"))
    with _or_else(*ways_out[kinds != "line"]):
        question = Question(case, given, parse_kinds(kinds), noise, model)
        table = question.table()
        for pmus in (buses["pmus"], *pinned.values()):
            question.check_size(pmus)
    picked, bus = None, None
    with suppress(FlierError):  # a selection that no longer exists is no selection
        picked = table.row_of(query_value(query, "pick", "none")) or None
    with suppress(FlierError):
        bus = next(iter(parse_buses(grid, query_value(query, "bus"))), None)
    return Survey(question, buses["pmus"], pinned, buses["fixed"], buses["exclude"], picked, bus)
