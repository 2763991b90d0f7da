"""A finished study, and its stored record. Reading one needs no network, catalogue or default."""

import base64
import io
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flier.events import Event, parse_event
from flier.grid.network import Grid
from flier.study.records import Format, Record, recorded_scenario, scenario_record
from flier.study.series import Cell, Sheet
from flier.study.sweep import Results, Skipped, Study
from flier.study.sweep.results import TRIAL
from flier.web.pages.studies.first_release import described


def _with_models(stored: Record) -> Record:
    """Version 2 to 3. Every earlier study is under the paper's model."""
    paper = {"model": "paper"}
    return stored | {
        "cells": [cell | paper for cell in stored["cells"]],
        "mistaken": [each | paper for each in stored["mistaken"]],
        "curves": [curve | {"cell": curve["cell"] | paper} for curve in stored["curves"]],
        "more_candidates": {},
    }


STUDY = Format("study", (described, _with_models))


@dataclass(frozen=True)
class RecordedEvent(Event):
    """An event under the name that it had when it was stored."""

    def apply(self, grid: Grid) -> Grid:
        return parse_event(grid, self.id).apply(grid)


@dataclass(frozen=True, eq=False)
class Finished:
    network: str  # its name
    kinds: tuple[str, ...]  # their titles
    possible_events: int
    cells: tuple[Cell, ...]  # the rows of the table
    results: Results  # of those rows
    # By model and the trials' `best`, only a key here: the id and label of each wrong first answer.
    mistaken: dict[tuple[str, int], tuple[str | None, str]]
    noise_levels: tuple[float, ...]
    curves: dict[Cell, list[float]]  # shares ranked first, at each of those levels
    drawn: list[list[float]]  # first and top three: the first setup, then random placements

    @property
    def placements(self) -> list[str]:
        return list(dict.fromkeys(cell.pmus for cell in self.cells))

    @property
    def models(self) -> set[str]:
        return {cell.model for cell in self.cells}

    @property
    def sheet(self) -> Sheet:
        return dict(zip(self.cells, self.results.trials, strict=True))

    def to_record(self) -> Record:
        results, study = self.results, self.results.study
        content = {
            "network": self.network,
            "kinds": self.kinds,
            "possible_events": self.possible_events,
            "cells": [cell._asdict() for cell in self.cells],
            "setups": [scenario_record(setup) for setup in study.setups],
            "draws": {"trials": study.trials, "sample": study.sample, "seed": study.seed},
            "events": [
                {"id": event.id, "label": event.label, "kind": event.kind, "buses": event.buses}
                for event in results.events
            ],
            "skipped": [vars(skipped) for skipped in results.skipped],
            "candidates": results.candidates,
            "more_candidates": results.more_candidates,
            "trials": _packed(results.trials),
            "mistaken": [
                {"model": model, "best": best, "id": event, "label": label}
                for (model, best), (event, label) in self.mistaken.items()
            ],
            "noise_levels": self.noise_levels,
            "curves": [{"cell": c._asdict(), "shares": s} for c, s in self.curves.items()],
            "drawn": self.drawn,
        }
        return STUDY.stamp(content)

    @classmethod
    def from_record(cls, record: Record) -> "Finished":
        stored = STUDY.read(record)
        results = Results(
            study=Study(tuple(map(recorded_scenario, stored["setups"])), **stored["draws"]),
            events=tuple(map(_event, stored["events"])),
            skipped=tuple(Skipped(each["event"], each["why"]) for each in stored["skipped"]),
            candidates=stored["candidates"],
            more_candidates=stored["more_candidates"],
            trials=_unpacked(stored["trials"]),
        )
        return cls(
            network=stored["network"],
            kinds=tuple(stored["kinds"]),
            possible_events=stored["possible_events"],
            cells=tuple(Cell(**cell) for cell in stored["cells"]),
            results=results,
            mistaken={
                (each["model"], each["best"]): (each["id"], each["label"])
                for each in stored["mistaken"]
            },
            noise_levels=tuple(stored["noise_levels"]),
            curves={Cell(**curve["cell"]): curve["shares"] for curve in stored["curves"]},
            drawn=stored["drawn"],
        )


def _event(stored: dict[str, Any]) -> Event:
    return RecordedEvent(stored["id"], stored["label"], stored["kind"], tuple(stored["buses"]))


def _packed(trials: NDArray[np.void]) -> str:
    """In NumPy's own format, which names its columns."""
    np.save(file := io.BytesIO(), trials, allow_pickle=False)
    return base64.b64encode(zlib.compress(file.getvalue())).decode()


def _unpacked(text: str) -> NDArray[np.void]:
    """Columns are matched by name. One that is newer than the record is NaN, or else zero."""
    stored = np.load(io.BytesIO(zlib.decompress(base64.b64decode(text))), allow_pickle=False)
    trials = np.zeros(stored.shape, TRIAL)
    for name in TRIAL.names or ():
        if name in stored.dtype.names:
            trials[name] = stored[name]
        elif TRIAL[name].kind == "f":
            trials[name] = np.nan
    return trials
