"""Divide a study into batches of events, run them anywhere, and join the results in order."""

import pickle
from collections.abc import Generator
from concurrent.futures import Executor
from contextlib import closing

import numpy as np
from threadpoolctl import threadpool_limits

from flier.events import Catalogue
from flier.grid.network import Grid
from flier.sensing.sensors import observe, require_readings
from flier.study.progress import Progress
from flier.study.sweep.plan import FIELD_COST, Study
from flier.study.sweep.results import Results
from flier.study.sweep.trials import KEPT_PLACEMENTS, Batch, Runner, run_remotely

_LARGEST_BATCH = 32
_TRIALS_A_BATCH = 256
_FEWEST_A_REBUILD = 6
_WORTH_SHARING = 2_000_000  # of buses × diagnoses: a few seconds, which repays starting processes


def sweep(
    grid: Grid, study: Study, progress: Progress | None = None, executor: Executor | None = None
) -> Results:
    """Run a study of `grid`, here or on the executor. The result is the same either way."""
    grids = study.grids(grid)
    standing = next(iter(grids.values()))
    for pmus in dict.fromkeys(setup.pmus for setup in study.setups):
        require_readings(observe(standing, pmus))
    ids, size = study.events(standing), _batch_size(study)
    batches = [ids[start : start + size] for start in range(0, len(ids), size)]
    report, done = progress or (lambda done, total: None), []
    report(0, len(ids))
    with threadpool_limits(1), closing(_run(grid, study, batches, executor)) as finished:
        for batch in finished:
            done.append(batch)
            report(min(len(done) * size, len(ids)), len(ids))
    return Results(
        study=study,
        events=tuple(event for events, _, _ in done for event in events),
        skipped=tuple(event for _, skipped, _ in done for event in skipped),
        candidates=len(study.catalogue(standing)),
        more_candidates={model: len(study.catalogue(grids[model])) for model in list(grids)[1:]},
        trials=np.concatenate([trials for _, _, trials in done], axis=1),
    )


def worth_sharing(grid: Grid, study: Study) -> bool:
    """Whether other processes would finish this study sooner than this one alone."""
    events = len(Catalogue(grid, study.setups[0].kinds))
    diagnoses = sum(
        (study.trials if setup.noise else 1)
        * (5 if setup.method in ("refined", "exact") else 1)
        * (FIELD_COST if setup.model == "field" else 1)
        for setup in study.setups
    )
    work = min(events, study.sample or events) * (diagnoses + 4) * max(len(grid.buses), 300)
    return work > _WORTH_SHARING


def _batch_size(study: Study) -> int:
    """Progress is told after each batch."""
    costs = [FIELD_COST if setup.model == "field" else 1 for setup in study.setups]
    if len({setup.pmus for setup in study.setups}) > KEPT_PLACEMENTS:
        return max(_LARGEST_BATCH // max(costs), _FEWEST_A_REBUILD)  # of every detector
    return int(np.clip(_TRIALS_A_BATCH // (study.trials * sum(costs)), 1, _LARGEST_BATCH))


def _run(
    grid: Grid, study: Study, batches: list[list[str]], executor: Executor | None
) -> Generator[Batch, None, None]:
    if executor is None:
        yield from map(Runner(grid, study).run, batches)
        return
    packed = pickle.dumps((grid, study))
    futures = [executor.submit(run_remotely, packed, batch) for batch in batches]
    try:
        yield from (future.result() for future in futures)
    finally:
        for future in futures:
            future.cancel()
