"""A diagnosis as paint: lines by score, halos at buses, and pins on the leaders and the truth."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flier.arrays import Floats
from flier.detect.diagnosis import Candidate, Diagnosis
from flier.detect.scan import TIE
from flier.events import Event
from flier.grid.terminals import parse_terminal
from flier.web.map.paint import Key, Paint, Pin, Tone
from flier.web.parts.numbers import percent, score_text

_FAINTEST = 0.01  # a scored line is never grey
_BOLD_RANKS = 12  # more bold marks than this would bury the grid
_NEAR_BEST, _LIKELY = 0.8, 0.05  # a strength, and a probability
_MOST_PINS = 3
_TIPPED_RANKS = 60  # events at a bus are named in its tooltip down to this rank
_SCORE_KEYS = (
    Key("scale", "Fit", ends=("poor", "best")),
    Key("line", "filtered out"),
    Key("halo", "event at a bus"),
)


def event_pin(event: Event, text: str, tone: Tone = "plain") -> Pin:
    """A pin where the event happens. That of "no change" is nowhere, and is not drawn."""
    if event.branch is not None:
        return Pin(text, tone, branch=event.branch)
    return Pin(text, tone, bus=event.buses[0] if event.buses else None)


def event_pins(event: Event, text: str, tone: Tone = "plain") -> list[Pin]:
    """One pin, or one for each event of a pair."""
    return [event_pin(part, text, tone) for part in event.parts]


def branches_of(event: Event) -> list[int]:
    return [part.branch for part in event.parts if part.branch is not None]


def left_out_pins(without: Iterable[int | str]) -> list[Pin]:
    """At the buses. A terminal's name in the panel is enough."""
    return [Pin("Left out", bus=each) for each in without if isinstance(each, int)]


def with_scores(
    paint: Paint,
    diagnosis: Diagnosis,
    *,
    truth: Event | None = None,
    picked: Candidate | None = None,
) -> Paint:
    """`paint` with the diagnosis added. `truth` is marked wherever it ranks."""
    strength = _strength(diagnosis.standings.scores)
    leaders = [] if diagnosis.verdict == "no-change" else diagnosis.credible()[:_MOST_PINS]
    framed = [c.event for c in ([picked] if picked else leaders)] + ([truth] if truth else [])
    painted = replace(
        paint,
        dark=sorted({*paint.dark, *diagnosis.dark}),
        pins=[*_pins(diagnosis, leaders, truth, picked), *paint.pins],
        focus=sorted({bus for event in framed for bus in event.buses} | set(diagnosis.suspects)),
        legend=[*paint.legend, *_SCORE_KEYS],
    )
    if painted.dark:
        painted = replace(painted, legend=[*painted.legend, Key("dark", "no supply")])
    if truth:
        painted = replace(painted, opened=[*paint.opened, *branches_of(truth)])
    if picked:
        buses = [bus for part in picked.event.parts if part.branch is None for bus in part.buses]
        painted = replace(
            painted,
            selected_branches=branches_of(picked.event),
            selected_buses=[*paint.selected_buses, *buses],
        )
    painted = _with_halos(_with_lines(painted, diagnosis, strength), diagnosis, strength)
    if np.abs(diagnosis.shift).max(initial=0) < TIE:  # nothing moved: no line is worth a colour
        legend = [key for key in painted.legend if key not in _SCORE_KEYS]
        return replace(painted, strength={}, faint=(), halos={}, legend=legend)
    return painted


def _strength(scores: Floats) -> Floats:
    """sqrt(1/t) against the best, as in the paper's map."""
    strength: Floats = np.sqrt((scores[0] + TIE) / (scores + TIE))  # two perfect scores are equal
    return strength.clip(_FAINTEST).round(2)


def _bold_ranks(diagnosis: Diagnosis) -> int:
    """Where a crowd fits about as well as the best, only the likely ones stand out."""
    near_best = np.count_nonzero(_strength(diagnosis.standings.scores) > _NEAR_BEST)
    if near_best <= _BOLD_RANKS and diagnosis.verdict != "no-change":
        return _BOLD_RANKS
    likely = int(np.count_nonzero(diagnosis.probabilities[:_BOLD_RANKS] >= _LIKELY))
    return likely if diagnosis.verdict == "no-change" else max(likely, 1)


def _tip(rank: int, score: float, bound: float) -> str:
    return f"Rank {rank:,} · t = {score_text(score)} · τ = {score_text(bound)}"


def _with_lines(paint: Paint, diagnosis: Diagnosis, strength: Floats) -> Paint:
    catalogue, standings = diagnosis.catalogue, diagnosis.standings
    strengths, tips = {}, dict(paint.branch_tips)
    place, number = standings.singles
    place, number = (each[catalogue.branch[number] >= 0] for each in (place, number))
    branches, first = np.unique(catalogue.branch[number], return_index=True)
    place, number = place[first], number[first]
    for branch, at, bound in zip(
        branches.tolist(), place.tolist(), diagnosis.bounds[number], strict=True
    ):
        strengths[branch] = float(strength[at])
        tips[branch] = _tip(at + 1, standings.scores[at], bound)
    bounds = np.full(len(catalogue.grid.branches), np.inf)
    is_outage = catalogue.branch >= 0
    bounds[catalogue.branch[is_outage]] = diagnosis.bounds[is_outage]
    for index in np.flatnonzero(is_outage & np.isinf(diagnosis.bounds)).tolist():
        tips[int(catalogue.branch[index])] = "Ruled out by which readings went dark"
    # A bound within the cut-off was scored, so an unranked one has no power flow solution.
    skipped = np.isfinite(bounds) & (bounds > diagnosis.cutoff)
    listed = np.where(skipped, _three_digits(np.where(skipped, bounds, 1)), np.array(None))
    paint = replace(paint, faint=branches[place >= _bold_ranks(diagnosis)].tolist())
    return replace(paint, strength=strengths, branch_tips=tips, branch_bounds=listed.tolist())


def _three_digits(values: Floats) -> Floats:
    scale = 10 ** (2 - np.floor(np.log10(values)))
    return np.asarray(np.round(values * scale) / scale)


def _with_halos(paint: Paint, diagnosis: Diagnosis, strength: Floats) -> Paint:
    halos: dict[int, float] = {}
    lines: dict[int, list[str]] = {}
    bold_ranks = _bold_ranks(diagnosis)
    ranked = diagnosis.ranking[:_TIPPED_RANKS]
    for candidate, event in ((each, part) for each in ranked for part in each.event.parts):
        if event.branch is not None or not event.buses:
            continue
        bus = event.buses[0]
        if candidate.rank <= bold_ranks:
            halos.setdefault(bus, float(strength[candidate.rank - 1]))
        tip = _tip(candidate.rank, candidate.score, candidate.bound)
        lines.setdefault(bus, []).append(f"{candidate.event.label}\n{tip}")
    tips = {bus: "\n".join(found[:2]) for bus, found in lines.items()}
    return replace(paint, halos=halos, bus_tips={**tips, **paint.bus_tips})


def _pins(
    diagnosis: Diagnosis, leaders: list[Candidate], truth: Event | None, picked: Candidate | None
) -> list[Pin]:
    """One pin a place: the splits of a bus would otherwise pile up."""
    found = diagnosis.find(truth) if truth else None
    pins: dict[Pin, Pin] = {}
    if truth:
        standing = f"#{found.rank}" if found and diagnosis.verdict != "no-change" else "missed"
        for part in truth.parts:
            pins[event_pin(part, "")] = event_pin(part, f"True event · {standing}", "truth")
    for candidate in [*leaders, *([picked] if picked else [])]:
        if not found or candidate.rank != found.rank:
            for part in candidate.event.parts:
                pins.setdefault(event_pin(part, ""), event_pin(part, _standing(candidate), "rank"))
    suspects = [Pin("Bad reading?", "suspect", bus=bus) for bus in diagnosis.suspects]
    for name in diagnosis.flaws.currents:
        branch = parse_terminal(diagnosis.catalogue.grid, name) // 2
        suspects.append(Pin("Bad current?", "suspect", branch=branch))
    return [*pins.values(), *suspects]


def _standing(candidate: Candidate) -> str:
    return f"#{candidate.rank} · {percent(candidate.probability)}"
