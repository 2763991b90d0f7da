"""A round: the puzzle that a trainee sees, and the secrets that stay on the server."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from flier.arrays import Floats
from flier.study.records import (
    Format,
    Record,
    first_release_options,
    recorded_scenario,
    scenario_record,
)
from flier.study.scenario import Scenario

RESOLUTION = math.radians(0.01)  # the last digit of a reading as it is shown


@dataclass(frozen=True)
class Puzzle:
    """All that may be shown before the answer. Only the readings depend on the hidden event."""

    case: str
    given: tuple[str, ...]
    pmus: tuple[int, ...]
    kinds: tuple[str, ...]  # the kinds of answer on offer
    sigma: float  # of each shift
    drift: float
    observed: tuple[int, ...]
    angle_rad: tuple[float, ...]  # NaN is not JSON, so a dark bus has 0 here
    magnitude_pu: tuple[float, ...]
    dark: tuple[int, ...]

    @property
    def shift(self) -> Floats:
        """(2, m) angles and magnitudes; NaN where the bus went dark."""
        shift = np.array([self.angle_rad, self.magnitude_pu])
        shift[:, np.isin(self.observed, self.dark)] = np.nan
        return shift

    @property
    def only_lines(self) -> bool:
        return set(self.kinds) <= {"line", "radial"}

    @property
    def blur(self) -> float:
        """The least difference that means anything: the noise, or else the last digit shown."""
        return max(self.sigma, RESOLUTION)


@dataclass(frozen=True)
class Suggestion:
    id: str
    label: str
    probability: float


@dataclass(frozen=True)
class Opinion:
    """What the detector made of the readings."""

    method: str
    verdict: str
    suspects: tuple[int, ...]
    ranking: tuple[Suggestion, ...]  # its answer comes first


@dataclass(frozen=True)
class Round:
    puzzle: Puzzle
    truth: str  # an answer's id
    label: str
    kind: str
    lie: tuple[int, float] | None  # the bus whose angle is false, and by how many degrees
    scenario: str  # the query that opens the round in Explore
    area: tuple[int, ...]
    opinion: Opinion
    detector_share: float = 0.0  # of the marks, had the detector been the trainee

    @property
    def misleading(self) -> bool:
        return self.detector_share < 1

    def to_json(self) -> Record:
        """A change to these classes' fields needs one more upgrade in `ROUND`."""
        options = scenario_record(Scenario.from_query(self.scenario))
        return ROUND.stamp(asdict(self) | {"scenario": options})

    @classmethod
    def from_json(cls, stored: Record) -> "Round":
        content = ROUND.read(stored)
        parts, opinion = _with_tuples(content), _with_tuples(content["opinion"])
        opinion["ranking"] = tuple(Suggestion(**entry) for entry in opinion["ranking"])
        parts["puzzle"] = Puzzle(**_with_tuples(content["puzzle"]))
        parts["opinion"] = Opinion(**opinion)
        parts["scenario"] = recorded_scenario(content["scenario"]).to_query()
        return cls(**parts)


def _with_every_option(stored: Record) -> Record:
    return stored | {"scenario": first_release_options(stored["scenario"])}


ROUND = Format("round", (_with_every_option,))


def _with_tuples(stored: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(v) if isinstance(v, list) else v for name, v in stored.items()}
