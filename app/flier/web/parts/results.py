"""A diagnosis as a panel: the verdict, bad readings, the paper's answer and the ranking.

Its buttons edit three keys of the address: `pick`, `without` and `method`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from dash import html

from flier.detect.diagnosis import Candidate, Diagnosis, Flaws
from flier.errors import EventError
from flier.events import Event
from flier.study.twins import reads_as_listed
from flier.web.address import Edit, in_place, on_click, put, query_value, toggle
from flier.web.parts.controls import button, helped, icon
from flier.web.parts.numbers import percent, score_text
from flier.wording import counted, listed

_ROWS = 8
_VERDICTS = {
    "identified": ("Identified", "circle-check", "One explanation holds at least 90% probability"),
    "ambiguous": ("Ambiguous", "circle-help", "Several candidates fit these readings"),
    "no-change": ("No change", "minus", "The readings moved no more than noise would move them"),
    "unexplained": ("Unexplained", "triangle-alert", "Even the best candidate fits badly"),
}
_SCORE_HELP = (
    "The score t: how far the candidate's prediction is from the readings. Less is better."
)


def pick(event_id: str | None) -> Edit:
    """Select a candidate. That is no step of the user's work, so Back skips it."""
    return put(pick=event_id, bus=None) + in_place()


def picked_in(diagnosis: Diagnosis, query: object) -> Candidate | None:
    """The candidate that the address selects, if it was scored."""
    event_id = query_value(query, "pick")
    try:
        return diagnosis.find(event_id) if event_id else None
    except EventError:
        return None


def results_panel(
    diagnosis: Diagnosis,
    *,
    truth: Event | None = None,
    picked: Candidate | None = None,
    without: Sequence[int | str] = (),
    locked: bool = False,
    extra: Any = None,
) -> Any:
    """`without` are the readings now left out. A `locked` panel offers no change to the diagnosis.

    `extra` is shown under the verdict.
    """
    found = diagnosis.find(truth) if truth else None
    notices = [
        extra,
        *_flaws(diagnosis.flaws, locked),
        _left_out(without, locked) if without else None,
        _comparison(diagnosis, found),
    ]
    parts = [  # always three, so that a button of the ranking keeps the focus through an update
        _verdict(diagnosis, _truth_line(diagnosis, truth, found) if truth else None),
        html.Div(notices, className="notices"),
        _ranking(diagnosis, found, picked, locked),
    ]
    return html.Div(parts, className="results")


def ranking_rows(diagnosis: Diagnosis) -> Iterator[list[object]]:
    """Every scored candidate under a header, for `csv_download`."""
    yield ["rank", "event", "label", "score", "bound", "probability", "exact", "group"]
    for c in diagnosis.ranking:
        yield [c.rank, c.event.id, c.event.label, c.score, c.bound, c.probability, c.exact, c.group]


def _verdict(diagnosis: Diagnosis, truth_line: Any) -> Any:
    word, symbol, meaning = _VERDICTS[diagnosis.verdict]
    best = diagnosis.ranking[0]
    headline, detail = best.event.label, ""
    if diagnosis.verdict == "no-change":
        headline = "Nothing changed that these PMUs can see"
        if best.event.buses:
            detail = "Some events fit a little better than none, but noise could do that."
    elif diagnosis.verdict == "unexplained":
        headline, detail = diagnosis.unexplained_words
    elif diagnosis.verdict == "ambiguous":
        count = max(diagnosis.credible_count(), 2)
        rivals = [rival.event.label for rival in diagnosis.ranking[1:2]]
        rivals += [f"one of {counted(count - 2, 'other')}"] if count > 3 else []
        rivals += [third.event.label for third in diagnosis.ranking[2:3] if count == 3]
        detail = f"or {', or '.join(rivals)}" if rivals else "or one that the filter skipped"
    chance = percent(best.probability) if diagnosis.verdict in ("identified", "ambiguous") else ""
    return html.Div(
        [
            html.Div([icon(symbol), word], className="verdict-word", **helped(meaning)),
            html.H2([html.Span(headline), html.Span(chance, className="chance")]),
            html.P(detail, className="verdict-detail") if detail else None,
            truth_line,
        ],
        className=f"verdict {diagnosis.verdict}",
        role="status",
    )


def _truth_line(diagnosis: Diagnosis, truth: Event, found: Candidate | None) -> Any:
    quiet = diagnosis.verdict == "no-change"
    if not truth.buses:
        right, text = quiet, "Right: nothing happened." if quiet else "In truth nothing happened."
    elif len(truth.parts) > 1 and diagnosis.model == "paper":
        right, text = False, "Missed: the paper's model knows only one event at a time."
    elif any(diagnosis.catalogue.find(part) is None for part in truth.parts):
        right, text = False, "Missed: the true event is not among the candidates."
    elif quiet:
        right, text = False, "Missed: the true event is too faint here."
    elif (ranks := diagnosis.standings.ranks_of(truth)) and ranks[0] == 1:
        right, text = True, f"The true event {'ranks' if ranks[1] == 1 else 'is tied for'} first."
    elif not reads_as_listed(diagnosis, truth):
        twin = diagnosis.catalogue[diagnosis.catalogue.find(truth) or 0].label
        right = False
        text = (
            f"Missed: the candidates hold this split only as its twin, “{twin}”, "
            "which leaves a PMU's reading on the other side."
        )
    elif found:
        alike = ": these PMUs cannot tell it from the first" * (found.group == 1)
        right, text = False, f"The true event ranks {_ordinal(found.rank)}{alike}."
    elif diagnosis.ranking[0].event in truth.parts:
        right, text = False, "Half right: the other event is too faint here."
    else:
        right, text = False, "Missed: the true event was filtered out."
    return html.P([icon("check" if right else "zap"), text], className="truth" + " right" * right)


def _ordinal(rank: int) -> str:
    ending = "th" if 10 < rank % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank:,}{ending}"


def _flaws(flaws: Flaws, locked: bool) -> Iterator[Any]:
    for bus in flaws.suspects:
        yield _suspect(Flaws([bus], clocks=[bus] * (bus in flaws.clocks)), bus, locked)
    for terminal in flaws.currents:
        yield _suspect(Flaws(currents=[terminal]), terminal, locked)
    for words in Flaws(missing=flaws.missing).sentences:
        yield html.Div([icon("eye-off"), html.Span(words)], className="notice")


def _suspect(flaw: Flaws, place: int | str, locked: bool) -> Any:
    text = f"Diagnose again without the reading of {_place(place)}"
    offer = None if locked else button("Leave it out", text, toggle("without", place))
    words = html.Span(flaw.sentences[0])
    return html.Div([icon("triangle-alert"), words, offer], className="notice suspect")


def _place(place: int | str) -> str:
    return f"{'bus' if isinstance(place, int) else 'terminal'} {place}"


def _left_out(places: Sequence[int | str], locked: bool) -> Any:
    offer = None if locked else button("Put back", "Use every reading again", put(without=None))
    several_buses = len(places) > 1 and all(isinstance(place, int) for place in places)
    names = f"buses {listed(places)}" if several_buses else listed(map(_place, places))
    words = html.Span(f"Left out: {names}.")
    return html.Div([icon("eye-off"), words, offer], className="notice")


def _comparison(diagnosis: Diagnosis, found: Candidate | None) -> Any:
    paper, best = diagnosis.paper if diagnosis.model == "paper" else None, diagnosis.ranking[0]
    if paper is None or paper.ranking[0].index == best.index or diagnosis.verdict == "no-change":
        return None
    sides = []
    for title, answer in (("Refined: exact AC", best), ("Paper: linear", paper.ranking[0])):
        true = found is not None and answer.index == found.index
        score = [f"t = {score_text(answer.score)}", _true_tag() if true else None]
        sides.append(html.Div([html.H3(title), html.P(answer.event.label), html.Small(score)]))
    named: dict[str, Any] = {"role": "group", "aria-label": "The two methods differ"}
    return html.Div(sides, className="comparison", **named)


def _true_tag() -> Any:
    return html.Span("true", className="true-tag")


def _ranking(
    diagnosis: Diagnosis, found: Candidate | None, picked: Candidate | None, locked: bool
) -> Any:
    groups = [[c for c in group if c.rank <= _ROWS] for group in diagnosis.groups]
    beyond = {c.rank: c for c in (found, picked) if c and c.rank > _ROWS}
    mixed = diagnosis.method == "refined"
    rows = []
    for group in [*groups, *([beyond[rank]] for rank in sorted(beyond))]:
        members = [_row(c, c == found, c == picked, mixed and not c.exact) for c in group]
        if len(members) > 1:
            chance = percent(sum(c.probability for c in group))
            title = html.Div(f"These PMUs cannot tell these apart · together {chance}")
            members = [html.Div([title, *members], className="alike")]
        rows += members
    head = [
        html.H2("Ranking"),
        None if locked else _other_method(diagnosis.method),
        html.Span("Score t", className="score", **helped(_SCORE_HELP)),
        html.Span("Chance", **helped("The probability, given the noise and the model's error")),
    ]
    return html.Div([html.Div(head, className="ranking-head"), *rows], className="ranking")


def _other_method(method: str) -> Any:
    if method == "refined":
        label, text, other = "Paper's scores", "Rank by linear fingerprints alone", "flier"
    else:
        label, text, other = "Refined scores", "Rank FLiER's shortlist by exact AC", "refined"
    return html.Button(label, className="link", **helped(text), **on_click(put(method=other)))


def _row(candidate: Candidate, true: bool, chosen: bool, linear: bool) -> Any:
    text = f"Score t = {score_text(candidate.score)}, bound τ = {score_text(candidate.bound)}."
    text += " ≈ marks a score from the paper's method, not refined." * linear
    attributes: dict[str, Any] = {
        "aria-pressed": str(chosen).lower(),
        "data-event": candidate.event.id,
        **helped(f"{text} Click to see it on the map and in the plots."),
        **on_click(pick(None if chosen else candidate.event.id)),
    }
    label = [candidate.event.label, _true_tag()] if true else candidate.event.label
    return html.Button(
        [
            html.Span(candidate.rank, className="rank"),
            html.Span(label, className="label"),
            html.Span("≈" * linear + score_text(candidate.score), className="score"),
            html.Span(percent(candidate.probability), className="share"),
        ],
        className="candidate",
        style={"--share": f"{candidate.probability:.1%}"},
        **attributes,
    )
