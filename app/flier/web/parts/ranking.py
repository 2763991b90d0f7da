"""The table of candidates. It leads with what the verdict says, and is as long as the doubt is."""

from typing import Any

import numpy as np
from dash import html

from flier.detect.diagnosis import Candidate, Diagnosis
from flier.events import NO_CHANGE, Event
from flier.grid.naming import place
from flier.web.address import Edit, in_place, on_click, put
from flier.web.parts.controls import helped
from flier.web.parts.numbers import percent, score_text

_FEWEST_ROWS, _MOST_ROWS = 3, 8
_WORTH_A_ROW = 0.01  # probability
_SCORE_HELP = (
    "The score t: how far the candidate's prediction is from the readings. Less is better."
)


def pick(event_id: str | None) -> Edit:
    """Select a candidate. That is no step of the user's work, so Back skips it."""
    return put(pick=event_id, bus=None) + in_place()


def true_tag() -> Any:
    return html.Span("true", className="true-tag")


def where(diagnosis: Diagnosis, event: Event) -> str:
    grid = diagnosis.catalogue.grid
    return "; ".join(filter(None, (place(grid, part.buses, part.branch) for part in event.parts)))


def ranking_table(
    diagnosis: Diagnosis, truth: Event | None, picked: Candidate | None, locked: bool
) -> Any:
    found = diagnosis.find(truth) if truth else None
    if diagnosis.verdict == "no-change":
        rows = _calm_rows(diagnosis, truth, found, picked)
    else:
        rows = _ranked_rows(diagnosis, found, picked)
    head = [
        html.H2("Closest fits" if diagnosis.verdict == "unexplained" else "Ranking"),
        None if locked else _other_method(diagnosis.method),
        html.Span("Score t", className="score", **helped(_SCORE_HELP)),
        html.Span("Chance", **helped("The probability, given the noise and the model's error")),
    ]
    return html.Div([html.Div(head, className="ranking-head"), *rows], className="ranking")


def _ranked_rows(diagnosis: Diagnosis, found: Candidate | None, picked: Candidate | None) -> Any:
    likely = int(np.count_nonzero(diagnosis.probabilities >= _WORTH_A_ROW))
    count = np.clip(likely + 1, _FEWEST_ROWS, _MOST_ROWS)
    count = _MOST_ROWS if diagnosis.method == "flier" else count
    groups = [[c for c in group if c.rank <= count] for group in diagnosis.groups]
    beyond = {c.rank: c for c in (found, picked) if c and c.rank > count}
    # Among candidates that all fit badly, to be the best is to have no real chance.
    explained, rows = diagnosis.verdict != "unexplained", []
    for group in [*groups, *([beyond[rank]] for rank in sorted(beyond))]:
        members = [
            _row(diagnosis, c, c.rank, c.probability if explained else None, found, picked)
            for c in group
        ]
        if len(members) > 1:
            together = f" · together {percent(sum(c.probability for c in group))}" * explained
            title = html.Div(f"These PMUs cannot tell these apart{together}")
            members = [html.Div([title, *members], className="alike")]
        rows += members
    return rows


def _calm_rows(
    diagnosis: Diagnosis, truth: Event | None, found: Candidate | None, picked: Candidate | None
) -> list[Any]:
    """No change, with the chance that the verdict rests on. Faint events share what is left."""
    chance, nothing = diagnosis.no_change_probability, diagnosis.find(NO_CHANGE)
    label = [NO_CHANGE.label, true_tag() if truth == NO_CHANGE else None]
    score = score_text(nothing.score) if nothing else ""
    rows = [_button(NO_CHANGE, [1, label, score], chance, False, "Nothing happened.", pick(None))]
    best = [c for c in diagnosis.ranking[: _FEWEST_ROWS + 1] if c.index][:_FEWEST_ROWS]
    faint = {c.rank: c for c in (*best, found, picked) if c and c.index}
    of_events = diagnosis.probabilities[diagnosis.standings.order != 0].sum()
    left = (1 - chance) / of_events if of_events > 1e-12 else 0.0
    members = [_row(diagnosis, c, "", c.probability * left, found, picked) for c in faint.values()]
    if members:
        title = html.Div("If something did change, these fit best")
        rows.append(html.Div([title, *members], className="unlikely"))
    return rows


def _other_method(method: str) -> Any:
    if method == "refined":
        label, other = "Paper's scores", "flier"
        text = "Rank by linear fingerprints alone, and colour the map by score, as the paper does"
    else:
        label, text, other = "Refined scores", "Rank FLiER's shortlist by exact AC", "refined"
    return html.Button(label, className="link", **helped(text), **on_click(put(method=other)))


def _row(
    diagnosis: Diagnosis,
    candidate: Candidate,
    rank: int | str,
    chance: float | None,
    found: Candidate | None,
    picked: Candidate | None,
) -> Any:
    event, chosen = candidate.event, candidate == picked
    linear = diagnosis.method == "refined" and not candidate.exact
    text = f"Score t = {score_text(candidate.score)}, bound τ = {score_text(candidate.bound)}."
    text += " ≈ marks a score from the paper's method, not refined." * linear
    text += " Click to see it on the map and in the plots."
    label = [event.label, true_tag()] if candidate == found else event.label
    cells = [rank, label, "≈" * linear + score_text(candidate.score)]
    text = "\n".join(filter(None, (where(diagnosis, event), text)))
    return _button(event, cells, chance, chosen, text, pick(None if chosen else event.id))


def _button(
    event: Event, cells: list[Any], chance: float | None, chosen: bool, text: str, edit: Edit
) -> Any:
    attributes: dict[str, Any] = {"aria-pressed": str(chosen).lower(), "data-event": event.id}
    cells = [*cells, "–" if chance is None else percent(chance)]
    names = ("rank", "label", "score", "share")
    return html.Button(
        [html.Span(cell, className=name) for cell, name in zip(cells, names, strict=True)],
        className="candidate",
        style={"--share": f"{chance or 0:.1%}"},
        **attributes | helped(text) | on_click(edit),
    )
