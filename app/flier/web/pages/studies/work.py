"""The page's background jobs, and a finished study as it is read back from the store."""

import base64
import io
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from flier.cache import Cache
from flier.errors import OptionError
from flier.events import Catalogue, parse_event
from flier.study.executors import open_executor
from flier.study.reproduce import Findings, Scope, reproduce
from flier.study.series import Cell, Sheet, run_series, share_within
from flier.study.sweep import Results, Skipped, Study, worth_sharing
from flier.web.jobs import Progress, find_job
from flier.web.pages.studies.plan import NOISE_LEVELS, Plan, at_level, read_plan
from flier.web.store import NotStoredError

_finished: Cache[str, "Finished"] = Cache(6)


@dataclass(frozen=True, eq=False)
class Finished:
    plan: Plan
    results: Results  # of the table's setups
    labels: dict[int, str]  # of each candidate that was ranked first in a miss
    curves: dict[Cell, list[float]]  # shares ranked first, at each level of noise
    drawn: list[list[float]]  # first and top three: the first setup, then random placements

    @property
    def sheet(self) -> Sheet:
        return self.plan.main.sheet(self.results)


def run_study(progress: Progress, query: str) -> dict[str, Any]:
    plan = read_plan(query)
    shared = any(worth_sharing(part.grid, part.study) for part in plan.comparisons)
    with open_executor(None if shared else 1) as executor:
        main, *drawn = run_series(plan.comparisons, progress, executor)
    if not main.events:
        raise OptionError("None of these events leaves a power flow that can be solved.")
    sheet, kept = plan.main.sheet(main), main.trials[: len(plan.cells)]
    catalogue, packed = Catalogue(plan.main.standing, plan.base.kinds), io.BytesIO()
    np.save(packed, kept, allow_pickle=False)
    mistaken = np.unique(kept["best"][(kept["rank"] > 1) & (kept["best"] >= 0)]).tolist()
    return {
        "events": [event.id for event in main.events],
        "skipped": [vars(skipped) for skipped in main.skipped],
        "candidates": main.candidates,
        "trials": base64.b64encode(zlib.compress(packed.getvalue())).decode(),
        "labels": [(number, catalogue[number].label) for number in mistaken],
        "curves": [
            [share_within(sheet[at_level(cell, level)], 1) for level in NOISE_LEVELS]
            for cell in plan.curve_cells
        ],
        "drawn": [
            [share_within(trials, 1), share_within(trials, 3)]
            for results in drawn
            for trials in results.trials
        ],
    }


def run_paper(progress: Progress, polish: bool) -> Findings:
    with open_executor() as executor:
        return reproduce(Scope(polish=polish), progress, executor)


def finished_study(key: object) -> Finished:
    return _finished.get_or_make(str(key), lambda: _read_back(key))


def _read_back(key: object) -> Finished:
    job = find_job(key, run_study)
    if (stored := job.result) is None:
        raise NotStoredError("This study has no results. Run it again.")
    plan = read_plan(job.request["query"])
    whole, packed = plan.main.study, zlib.decompress(base64.b64decode(stored["trials"]))
    results = Results(
        study=Study(whole.setups[: len(plan.cells)], whole.trials, whole.sample, whole.seed),
        events=tuple(parse_event(plan.main.standing, event) for event in stored["events"]),
        skipped=tuple(Skipped(**skipped) for skipped in stored["skipped"]),
        candidates=stored["candidates"],
        trials=np.load(io.BytesIO(packed), allow_pickle=False),
    )
    curves = dict(zip(plan.curve_cells, stored["curves"], strict=True))
    return Finished(plan, results, dict(stored["labels"]), curves, stored["drawn"])
