"""The findings on the IEEE 57-bus and 118-bus grids, a section each."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from flier.grid.cases import BUNDLED
from flier.study.figures import plots
from flier.study.figures.names import METHOD_NAMES, loss_name, noise_name, placement_name
from flier.study.reproduce import published
from flier.study.reproduce.document import Plot, ReportTable, Section
from flier.study.reproduce.experiments import (
    BAD_PMU,
    BOTH,
    CAUCHY,
    FILTER_CASES,
    FILTER_KEEPS,
    NOISES,
    NOISY,
    NOISY_AFTER,
    PLACEMENTS,
)
from flier.study.series import Cell, Sheet, Trials, every_cell, pick, share_within
from flier.study.sweep import Results
from flier.wording import counted

SAME, REFINED, NONE = "Its method, here", "Refined, here", "–"


def line_outages(sheet: Sheet) -> Section:
    rows = [
        [
            "Paper's method" if method == "flier" else METHOD_NAMES[method],
            *(noise_name(cell.noise), placement_name(cell.pmus)),
            _quoted(counts[cell.pmus]),
            _counts(sheet[cell]),
            _counts(sheet[cell._replace(noise=NOISY_AFTER)]) if noisy else NONE,
            _counts(sheet[cell._replace(method="refined")]) if method == "flier" else NONE,
        ]
        for (method, noisy), counts in published.LINES.items()
        for cell in every_cell(PLACEMENTS, [NOISY if noisy else ""], [method])
    ]
    heading = ["Method", "Noise", "PMUs", "Paper", SAME, "The same, less noise", REFINED]
    text = [
        "On IEEE 57, Single is a PMU at bus 35, and Sparse is three, at buses 4, 13 and 34. "
        "Exact is brute force, which shows the most that one PMU's readings can tell.",
        "We add noise to the readings both before and after the event. The authors' published "
        'line test adds it only after, so the column "less noise" gives the shift that smaller '
        "spread.",
    ]
    table = ReportTable(caption=_caption(sheet, "outage"), heading=heading, rows=rows, labels=3)
    figures = _ranks(sheet, "FLiER") + _ranks(sheet, "DC baseline", ("dc", "exact"))
    return Section(title="Line outages", text=text, tables=[table], plots=figures)


def scores(sheet: Sheet, results: Results) -> Section:
    linear, refined = sheet[Cell("sparse")][:, :1], sheet[Cell("sparse", method="refined")][:, :1]
    misses = refined["rank"] > 1
    ties = int((misses & (refined["tied_rank"] == 1)).sum())
    text = [
        f"With three PMUs and no noise, the paper's method misses {(linear['rank'] > 1).sum()} "
        f"outages and the refined one {misses.sum()}. Of the refined method's misses, {ties} are "
        "ties: another outage gives these PMUs the same readings, so no method could choose."
    ]
    for place, event in enumerate(results.events):
        if event.id == published.PICTURED_MISS:
            seen, exact = linear[place, 0], refined[place, 0]
            text.append(
                f"The paper pictures one miss: {event.label}. Here its linear score is "
                f"{seen['score']:.4g}, against {seen['rival_score']:.4g} for its best rival. By "
                f"exact power flow it ranks {exact['tied_rank']}"
                + (", in a tie." if exact["rank"] > exact["tied_rank"] else ".")
            )
    labels = [event.label for event in results.events]
    figures = [
        Plot(title=title, figure=plots.event_scores(trials, labels))
        for title, trials in (
            ("The paper's method", linear),
            ("Refined (0 is drawn at 1e-8)", refined),
        )
    ]
    return Section(title="Scores of each outage", text=text, tables=[], plots=figures)


def splits(sheet: Sheet) -> Section:
    rows = [
        [
            *(noise_name(noise), placement_name(pmus)),
            _quoted(None if noise else published.SPLITS.get(pmus)),
            *(_counts(sheet[Cell(pmus, noise, method)]) for method in BOTH),
        ]
        for noise in NOISES
        for pmus in PLACEMENTS
    ]
    heading = ["Noise", "PMUs", "Paper", SAME, REFINED]
    text = [
        "Every bus of IEEE 57 is taken for a ring, which splits when two of its breakers open. "
        "The paper's 160 in the top three must be a misprint, as it ranks 164 first. "
        "A dash means that it gives a curve but no number."
    ]
    table = ReportTable(caption=_caption(sheet, "split"), heading=heading, rows=rows, labels=2)
    figures = _ranks(sheet, "FLiER") + _ranks(sheet, "Refined", ("refined", "exact"))
    return Section(title="Substation splits", text=text, tables=[table], plots=figures)


def trips(generators: Sheet, loads: Sheet, mixed: Sheet) -> Section:
    sheets = {"Generator trips": generators, "Load trips": loads, "Splits and trips": mixed}
    rows = [
        [name, noise_name(noise), str(len(sheet[Cell("sparse")]))]
        + [_counts(sheet[Cell("sparse", noise, method)]) for method in BOTH]
        for name, sheet in sheets.items()
        for noise in NOISES
    ]
    caption = "Ranked first (in the top three), with three PMUs."
    heading = ["Events", "Noise", "Count", SAME, REFINED]
    text = [
        "The paper gives curves for these, but no numbers. As there, the filter has a slack of one "
        "standard deviation of the noise for load trips."
    ]
    return Section(
        title="Generator and load trips",
        text=text,
        tables=[ReportTable(caption=caption, heading=heading, rows=rows, labels=2)],
        plots=[figure for name, sheet in sheets.items() for figure in _ranks(sheet, name)],
    )


def placements(drawn: Sequence[Trials], sparse: Trials) -> Section:
    first, top3 = ([share_within(trials, rank) for trials in drawn] for rank in (1, 3))
    rows = [
        ["Standard deviation, paper", *(f"{value:.2%}" for value in published.RANDOM_DEVIATION)],
        ["Standard deviation, here", f"{np.std(first):.2%}", f"{np.std(top3):.2%}"],
        ["Median, here", f"{np.median(first):.1%}", f"{np.median(top3):.1%}"],
        ["Buses 4, 13 and 34, here", *(f"{share_within(sparse, rank):.1%}" for rank in (1, 3))],
    ]
    caption = f"Shares of the splits, over {counted(len(drawn), 'placement')}."
    table = ReportTable(
        caption=caption, heading=["Measure", "First", "Top three"], rows=rows, labels=1
    )
    text = [
        "Three PMUs were put on random buses of IEEE 57, and every split was diagnosed by the "
        f"paper's method without noise. The paper drew {published.RANDOM_PLACEMENTS} placements; "
        "ours are other draws."
    ]
    figure = plots.random_spread(first, top3, {"Buses 4, 13, 34": share_within(sparse, 1)})
    figures = [Plot(title="Accuracy over random placements", figure=figure)]
    return Section(title="Random placements", text=text, tables=[table], plots=figures)


def bad_data(lines: Sheet, splits: Sheet) -> Section:
    cases = {"Lines, a bad PMU": (lines, BAD_PMU), "Splits, Cauchy noise": (splits, CAUCHY)}
    rows = [
        [name, loss_name(loss), *(_counts(sheet[Cell("sparse", noise, m, loss)]) for m in BOTH)]
        for name, (sheet, noise) in cases.items()
        for loss in ("l2", "huber")
    ]
    caption = "Ranked first (in the top three), with three PMUs."
    table = ReportTable(
        caption=caption, heading=["Test", "Loss", SAME, REFINED], rows=rows, labels=2
    )
    text = [
        "In one test, bus 4 reports its angle 5° too large, on top of Gaussian noise. In the other "
        "the noise is Cauchy, of scale 0.001. The paper's curves show the Huber loss undoing "
        "nearly all the harm of the first, and much of the second. Without the bad reading, "
        f"least squares gets {_counts(lines[Cell('sparse', NOISY)])} of the lines here."
    ]
    figures = [
        Plot(title=name, figure=plots.rank_distribution(pick(sheet, noise=noise)))
        for name, (sheet, noise) in cases.items()
    ]
    return Section(title="Least squares against Huber", text=text, tables=[table], plots=figures)


def filtering(results: dict[str, Results]) -> Section:
    rows, figures = [], []
    for case, keep in product(FILTER_CASES, FILTER_KEEPS):
        found = results[f"filter {case} {keep}"]
        saved = (f"{found.work_saved(place):.1%}" for place in range(len(PLACEMENTS)))
        rows.append([BUNDLED[case], counted(keep, "rank"), *saved])
        if keep == 1:
            sheet = dict(zip(every_cell(PLACEMENTS), found.trials, strict=True))
            figure = plots.work_saved(sheet, found.candidates)
            figures.append(Plot(title=f"{BUNDLED[case]}, keeping 1 rank", figure=figure))
    caption = "The mean share of scores skipped, over the line outages, without noise."
    heading = ["Grid", "Keeping", *map(placement_name, PLACEMENTS)]
    text = [
        "The filter skips a candidate whose lower bound rules it out. The paper's keeps only the "
        "first rank safe. FLiER keeps the first three by default, which takes more scores."
    ]
    table = ReportTable(caption=caption, heading=heading, rows=rows, labels=2)
    return Section(title="Work that the filter saves", text=text, tables=[table], plots=figures)


def _ranks(sheet: Sheet, title: str, methods: tuple[str, ...] = ("flier", "exact")) -> list[Plot]:
    figures = []
    for noise in NOISES:
        chosen = pick(sheet, noise=noise, method=methods)
        brute_force_last = sorted(chosen.items(), key=lambda item: item[0].method == "exact")
        figure = plots.rank_distribution(dict(brute_force_last))
        figures.append(Plot(title=f"{title}, {'with' if noise else 'no'} noise", figure=figure))
    return figures


def _caption(sheet: Sheet, event: str) -> str:
    return f"Ranked first (in the top three), of {counted(len(sheet[Cell('sparse')]), event)}."


def _counts(trials: Trials) -> str:
    first, top3 = (round(share_within(trials, rank) * len(trials), 1) for rank in (1, 3))
    return f"{first:g} ({top3:g})"


def _quoted(counts: tuple[int, int] | None) -> str:
    return NONE if counts is None else "{} ({})".format(*counts)
