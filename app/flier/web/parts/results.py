"""A diagnosis as a panel: the verdict, bad readings, the paper's answer and the ranking.

Its buttons edit three keys of the address: `pick`, `without` and `method`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from dash import html

from flier.detect.diagnosis import Candidate, Diagnosis, Flaws
from flier.errors import EventError
from flier.events import Event
from flier.study.equivalents import reads_as_listed
from flier.web.address import put, query_value, toggle
from flier.web.parts.controls import button, helped, icon
from flier.web.parts.numbers import percent, score_text
from flier.web.parts.ranking import pick as pick
from flier.web.parts.ranking import ranking_table, true_tag, where
from flier.wording import counted, listed

_VERDICTS = {
    "identified": ("Identified", "circle-check", "One explanation holds at least 90% probability"),
    "ambiguous": ("Ambiguous", "circle-help", "Several candidates fit these readings"),
    "no-change": ("No change", "minus", "The readings moved no more than noise would move them"),
    "unexplained": ("Unexplained", "triangle-alert", "Even the best candidate fits badly"),
}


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
        ranking_table(diagnosis, truth, picked, locked),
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
    named = diagnosis.verdict in ("identified", "ambiguous")
    chance, site = percent(best.probability) * named, where(diagnosis, best.event) * named
    return html.Div(
        [
            html.Div([icon(symbol), word], className="verdict-word", **helped(meaning)),
            html.H2([html.Span(headline), html.Span(chance, className="chance")]),
            html.P(site, className="note") if site else None,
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
            f"Missed: the candidates hold this split only from its other side, “{twin}”, "
            "which moves a PMU's reading to the wrong section."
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
        score = [f"t = {score_text(answer.score)}", true_tag() if true else None]
        sides.append(html.Div([html.H3(title), html.P(answer.event.label), html.Small(score)]))
    named: dict[str, Any] = {"role": "group", "aria-label": "The two methods differ"}
    return html.Div(sides, className="comparison", **named)
