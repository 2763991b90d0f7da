"""A finished study in words and tables."""

from collections.abc import Iterator
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html

from flier.study.figures.names import cell_names, placement_name
from flier.study.sweep import Results
from flier.web.address import in_place, on_click, put
from flier.web.pages.studies.record import Finished
from flier.web.parts.controls import helped, icon
from flier.wording import counted, listed

_CHOICES = {"pmus": "PMUs", "noise": "Noise", "model": "Model", "method": "Method", "loss": "Loss"}
_MEASURES = {
    "correct": ("Ranked first", "The true event came first, alone. In grey, for how many events."),
    "best_or_tied": ("First or tied", "It came first, or level with events that look the same"),
    "top3": ("Top three", "It was among the first three. In grey, for how many events."),
    "right_substation": ("Right substation", "The first answer shares a bus with the true event"),
}
_MOST_MISSES = 60


def heading(title: str, note: str) -> list[Any]:
    return [html.H2(title), html.P(note, className="note")]


def study_heading(study: Finished) -> list[Any]:
    results, asked = study.results, study.results.study
    kinds = listed([title.lower() for title in study.kinds], most=3)
    events = counted(len(results.events), "event")
    if asked.sample and asked.sample < study.possible_events:
        events = f"A sample of {events}, from {study.possible_events:,}"
    facts = [events, f"{counted(asked.trials, 'trial')} of each", f"seed {asked.seed}"]
    if len(study.placements) == 1:
        facts.insert(0, placement_name(study.placements[0]))
    if given := asked.setups[0].given:
        facts.append(f"after {counted(len(given), 'standing change')}")
    return heading(f"{study.network}: {kinds}", " · ".join(facts))


def choices(study: Finished) -> list[dict[str, str]]:
    """Each setup in words, by heading. The model is named where the field's is among them."""
    shown = [key for key in _CHOICES if key != "model" or "field" in study.models]
    names = cell_names(study.cells).values()
    return [{_CHOICES[key]: getattr(name, key) for key in shown} for name in names]


def accuracy_table(study: Finished) -> Any:
    results, events = study.results, len(study.results.events)
    start = 0 if len(study.placements) > 1 else 1  # the heading names a lone placement
    setups = choices(study)
    head = [
        html.Th("Plot"),
        *map(html.Th, list(setups[0])[start:]),
        *(html.Th(name, className="number", **helped(text)) for name, text in _MEASURES.values()),
        html.Th("Work saved", className="number", **helped("Scores that the filter skipped")),
    ]
    rows = []
    above: tuple[str, ...] = ()
    for place, name in enumerate(tuple(setup.values()) for setup in setups):
        named: dict[str, Any] = {"aria-label": ", ".join(name)}
        counts = results.counts(place)
        group = "new-group" if above and above[:2] != name[:2] else None
        cells = [
            html.Td(dmc.Radio(value=str(place), size="xs", **named)),
            *(
                html.Td(word, className="again" if above[:n] == name[:n] else None)
                for n, word in enumerate(name[start:], start + 1)
            ),
            *(_share(key, counts[key], events) for key in _MEASURES),
            html.Td(f"{results.work_saved(place):.0%}", className="number"),
        ]
        rows.append(html.Tr(cells, className=group, **on_click(put(show=place) + in_place())))
        above = name
    parts = [html.Thead(html.Tr(head)), html.Tbody(rows)]
    return html.Table(parts, className="data-table sticky studies-table")


def _share(measure: str, count: float, events: int) -> Any:
    """The paper's two measures come with their counts, as it prints them."""
    parts = [html.Span(f"{count / events:.1%}", className="share")]
    if measure in ("correct", "top3"):
        parts.insert(0, html.Span(f"{round(count, 1):g}", className="count"))
    if measure == "correct":
        parts.insert(
            0, html.Span(html.Span(style={"width": f"{count / events:.1%}"}), className="meter")
        )
    return html.Td(parts, className="number")


def accuracy_rows(results: Results) -> Iterator[list[object]]:
    yield ["pmus", "noise", "method", "loss", "events", "trials", *_MEASURES, "work_saved", "model"]
    for place, setup in enumerate(results.study.setups):
        counts = results.counts(place)
        yield [
            *(setup.pmus.replace(",", " "), " ".join(setup.noise), setup.method, setup.loss),
            *(len(results.events), results.study.trials),
            *(counts[key] for key in _MEASURES),
            *(results.work_saved(place), setup.model),
        ]


def trial_link(results: Results, setup: int, event: int, trial: int) -> str:
    return "/?" + results.scenario(setup, event, trial).to_query()


def misses(study: Finished, setup: int) -> list[Any]:
    """The events missed most often, each with a link to its worst trial."""
    results = study.results
    trials = results.trials[setup] if study.cells[setup].noise else results.trials[setup, :, :1]
    missed = (trials["rank"] > 1).sum(axis=1)
    order = np.lexsort((-trials["rank"].max(axis=1), -missed))[: np.count_nonzero(missed)].tolist()
    if not order:
        return [html.P("None: the true event came first in every trial.", className="note")]
    items = []
    for event in order[:_MOST_MISSES]:
        worst = int(trials["rank"][event].argmax())
        times = f"{missed[event]} of {trials.shape[1]}" if trials.shape[1] > 1 else None
        parts = [
            html.Strong(results.events[event].label),
            html.Span([times, icon("arrow-right")], className="times"),
            html.Span(_mistake(study, setup, trials[event, worst]), className="note"),
        ]
        link = html.A(parts, href=trial_link(results, setup, event, worst))
        items.append(html.Li(link))
    note = f"{counted(len(order), 'event')}. Open one in Explore."
    if len(order) > _MOST_MISSES:
        note += f" These are the worst {_MOST_MISSES}."
    return [html.P(note, className="note"), html.Ul(items, className="studies-misses scrolls")]


def _mistake(study: Finished, setup: int, trial: np.void) -> str:
    if trial["best"] < 0:
        return "Nothing could be ranked"
    if trial["tied_rank"] == 1:
        others = counted(int(trial["rank"]) - 1, "other event")
        return f"Tied with {others}: these PMUs cannot tell them apart"
    _, label = study.mistaken[study.cells[setup].model, int(trial["best"])]
    place = "Not on the shortlist" if np.isnan(trial["score"]) else f"Rank {trial['rank']}"
    return f"{place}. Taken for: {label}"


def skipped(results: Results) -> Any:
    if not results.skipped:
        return None
    title = f"{counted(len(results.skipped), 'event')} left out, for want of a power flow solution"
    reasons = html.Ul([html.Li(event.why) for event in results.skipped])
    return html.Details([html.Summary(title), reasons], className="note")
