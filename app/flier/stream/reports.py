"""What a monitor reports."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from flier.detect.diagnosis import Diagnosis
from flier.sensing.recordings import Recording, Windows

_RANKS_TOLD = 10


@dataclass(frozen=True)
class Disturbance:
    time_s: float

    in_words = "Disturbance. Waiting for the grid to settle."

    def to_dict(self) -> dict[str, Any]:
        return {"type": "disturbance", "time": round(self.time_s, 3)}


@dataclass(frozen=True, eq=False)
class Finding:
    """What a disturbance turned out to be."""

    time_s: float
    disturbed_s: float
    recording: Recording  # the frames around it, timed from the first, on the grid as it was
    windows: Windows | None
    diagnosis: Diagnosis | None  # None where the frames allow none
    problem: str = ""
    adopted: bool = False  # the monitor took the first candidate into its model
    given: tuple[str, ...] = ()  # the adopted changes that the recording's grid has
    undone: bool = False
    """The first candidate was reversed, as when a load returns. The recording runs backwards."""

    @property
    def summary(self) -> str:
        if self.undone and self.diagnosis:
            return f"Back in service after: {self.diagnosis.summary}"
        return f"{self.diagnosis.summary if self.diagnosis else ''} {self.problem}".strip()

    @property
    def verdict(self) -> str:
        return self.diagnosis.verdict if self.diagnosis else "unexplained"

    @property
    def in_words(self) -> str:
        verdict = self.verdict.replace("-", " ").capitalize()
        return f"{verdict}: {self.summary}" + " The model now has this change." * self.adopted

    def to_dict(self) -> dict[str, Any]:
        told: dict[str, Any] = self.diagnosis.to_dict() if self.diagnosis else {}
        ranking = told.get("ranking", [])[:_RANKS_TOLD]
        for each in ranking if self.undone else ():
            each.update(event=f"undo:{each['event']}", label=f"Undone: {each['label']}")
        return {
            "type": "diagnosis",
            "time": round(self.time_s, 3),
            "disturbance_time": round(self.disturbed_s, 3),
            "verdict": self.verdict,
            **{key: value for key, value in told.items() if key not in ("observed", "terminals")},
            "summary": self.summary,
            "adopted": self.adopted,
            "ranking": ranking,
        }


Report: TypeAlias = Disturbance | Finding
