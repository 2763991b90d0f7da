"""The findings on the Polish grid: accuracy, and the paper's twenty timed events."""

import time
from collections.abc import Callable
from typing import Any

from flier.detect.detector import Detector
from flier.grid.cases import bundled
from flier.sensing.simulator import simulate
from flier.study.figures.plots import rank_distribution
from flier.study.reproduce import published
from flier.study.reproduce.document import Plot, ReportTable, Section
from flier.study.reproduce.ieee import NONE, REFINED, SAME
from flier.study.series import Sheet


def polish_grid(sheet: Sheet) -> Section:
    measures = [
        "Ranked first",
        "In the top three",
        "Substation first",
        "Substation in the top three",
    ]
    columns = [(*published.POLISH_BY_EVENT, *published.POLISH_BY_SUBSTATION)]
    for trials in sheet.values():
        rank = trials["rank"]
        hits = (rank == 1, rank <= 3, trials["right_substation"], trials["substation_top3"])
        columns.append(tuple(hit.mean() for hit in hits))
    events = len(next(iter(sheet.values())))
    accuracy = ReportTable(
        caption=f"Of {events:,} splits here, and of {published.POLISH_EVENTS:,} in the paper.",
        heading=["Measure", "Paper", SAME, REFINED],
        rows=[
            [name, *(f"{share:.1%}" for share in shares)]
            for name, *shares in zip(measures, *columns, strict=True)
        ],
        labels=1,
    )
    text = [
        "The grid has 2,383 buses, and the paper's 100 random PMUs. The paper used an older "
        "revision of it, and counts buses from 0; here they have the file's numbers.",
        "In the timed events the filter keeps only the first rank safe, as in the paper. Its times "
        "are from another computer and another program, so compare them only in order of size.",
    ]
    return Section(
        title="The Polish grid",
        text=text,
        tables=[accuracy, *map(timings, published.POLISH_TIMINGS)],
        plots=[Plot(title="Splits, no noise", figure=rank_distribution(sheet))],
    )


def timings(kind: str) -> ReportTable:
    grid, rows = bundled("polish2383"), []
    detector, build_s = _timed(Detector, grid, "paper", kind, "flier", keep=1)
    unfiltered = detector.with_options(filter=False)
    for event, (rank, scored, with_s, without_s) in published.POLISH_TIMINGS[kind].items():
        readings = simulate(grid, event, "paper")
        standings, taken_s = _timed(detector.rank, readings)
        every, unfiltered_s = _timed(unfiltered.rank, readings)
        ranks = every.ranks_of(event)
        rows.append(
            [
                event,
                f"{rank} / {ranks[1] if ranks else NONE}",
                f"{scored:,} / {standings.scored:,}",
                f"{with_s:.2f} / {taken_s:.4f}",
                f"{without_s:.1f} / {unfiltered_s:.4f}",
            ]
        )
    caption = (
        f"Timed {kind} events, as paper / here. Our detector, of {len(detector.catalogue):,} "
        f"candidates, was first built once, in {build_s:.2f} s, and it reuses its fingerprints."
    )
    heading = ["Event", "Rank", "Scores computed", "Seconds", "Seconds without the filter"]
    return ReportTable(caption=caption, heading=heading, rows=rows, labels=1)


def _timed(work: Callable[..., Any], *arguments: object, **options: object) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start
