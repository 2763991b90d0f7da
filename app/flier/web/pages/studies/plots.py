"""The plots of a finished study, round the setup that the user has chosen."""

from typing import NamedTuple

from flier.study.figures import plots
from flier.study.figures.names import cell_names
from flier.study.figures.style import Figure
from flier.study.series import pick
from flier.web.pages.studies.record import Finished
from flier.web.pages.studies.tables import choices
from flier.wording import counted


class Drawn(NamedTuple):
    caption: str
    figure: Figure


def study_plots(study: Finished, setup: int) -> dict[str, Drawn]:
    """Only those that the study has the figures for."""
    sheet, results = study.sheet, study.results
    cell, names = study.cells[setup], cell_names(study.cells)
    name, alike = names[cell], pick(sheet, noise=cell.noise, loss=cell.loss)
    trials = sheet[cell] if cell.noise else sheet[cell][:, :1]
    hint = "Click a point to open that trial in Explore."
    if (room := plots.trials_drawn(trials)) < trials.shape[1]:
        hint += f" Each event shows its first {counted(room, 'trial')}."
    conditions = f"{name.noise} · {name.loss}"
    drawn = {
        "scores": Drawn(hint, plots.event_scores(trials, [e.label for e in results.events])),
        "ranks": Drawn(conditions, plots.rank_distribution(alike)),
    }
    if len({cell.loss for cell in study.cells}) > 1:
        figure = plots.rank_distribution(
            pick(sheet, pmus=cell.pmus, method=cell.method, model=cell.model)
        )
        model = [name.model] * ("field" in study.models)
        drawn["losses"] = Drawn(" · ".join([name.pmus, *model, name.method]), figure)
    first = names[study.cells[0]]
    if study.curves:
        drawn["curve"] = Drawn(first.loss, plots.noise_curve(study.noise_levels, study.curves))
    if filtered := pick(alike, method=("flier", "refined", "dc")):
        figure = plots.work_saved(filtered, results.candidates, results.more_candidates)
        drawn["filter"] = Drawn(conditions, figure)
    if study.drawn:
        (own, _), *others = study.drawn
        best, top3 = zip(*others, strict=True)
        _, *words = choices(study)[0].values()
        caption = " · ".join([counted(len(others), "placement"), *words])
        drawn["random"] = Drawn(caption, plots.random_spread(best, top3, {first.pmus: own}))
    return drawn
