"""A diagnosis as paint: lines and halos by their chance, and pins on the leaders and the truth.

Under the paper's method the colours are the paper's: by score, on every line that was scored.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flier.arrays import Ints
from flier.detect.diagnosis import Candidate, Diagnosis
from flier.detect.scan import TIE
from flier.events import Event
from flier.grid.terminals import parse_terminal
from flier.web.map.paint import Key, Paint, Pin, Tone
from flier.web.map.scales import SUSPICION
from flier.web.parts.numbers import percent, rounded, score_text

_LEAST_CHANCE = 0.02  # that is worth a mark
_UNEXPLAINED_SHARE = 0.2  # of a mark, for the best of candidates that all fit badly
_FAINTEST = 0.01  # in the paper's colours, a scored line is never grey
_BOLD_RANKS = 12  # more bold marks than this would bury the grid
_MOST_PINS = 3
_TIPPED_RANKS = 60  # events at a bus are named in its tooltip down to this rank
_HALO_KEY = Key("halo", "event at a bus")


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
    calm = diagnosis.verdict == "no-change"
    leaders = [] if calm else diagnosis.credible()[:_MOST_PINS]
    framed = [c.event for c in ([picked] if picked else leaders)] + ([truth] if truth else [])
    paint = replace(
        paint,
        dark=sorted({*paint.dark, *diagnosis.dark}),
        pins=[*_pins(diagnosis, leaders, truth, picked), *paint.pins],
        focus=sorted({bus for event in framed for bus in event.buses} | set(diagnosis.suspects)),
    )
    if truth:
        paint = replace(paint, opened=[*paint.opened, *branches_of(truth)])
    if picked:
        buses = [bus for part in picked.event.parts if part.branch is None for bus in part.buses]
        paint = replace(
            paint,
            selected_branches=branches_of(picked.event),
            selected_buses=[*paint.selected_buses, *buses],
        )
    if not calm:
        paint = (_by_score if diagnosis.method == "flier" else _by_chance)(paint, diagnosis)
        paint = _with_bus_tips(_with_line_tips(paint, diagnosis), diagnosis)
    keys = [_HALO_KEY] * bool(paint.halos) + [Key("dark", "de-energised")] * bool(paint.dark)
    return replace(paint, legend=[*paint.legend, *keys])


def _places(diagnosis: Diagnosis) -> tuple[Ints, Ints, Ints]:
    """Of each ranked event, or each half of a pair: its rank from 0, and its branch or else bus."""
    place, number = diagnosis.standings.singles
    catalogue = diagnosis.catalogue
    branch = catalogue.branch[number]
    return place, branch, np.where(branch < 0, catalogue.site[number], -1)


def _by_chance(paint: Paint, diagnosis: Diagnosis) -> Paint:
    """The chances of all the events at one place add up, as those of a substation's splits do."""
    place, branch, site = _places(diagnosis)
    unexplained = diagnosis.verdict == "unexplained"

    def marks(at: Ints) -> dict[int, float]:
        chance = np.bincount(at[at >= 0], diagnosis.probabilities[place[at >= 0]]).clip(max=1)
        share = (chance * (_UNEXPLAINED_SHARE if unexplained else 1)).round(2).clip(_FAINTEST)
        return {k: float(share[k]) for k in np.flatnonzero(chance >= _LEAST_CHANCE).tolist()}

    halos = {diagnosis.catalogue.grid.number(at): share for at, share in marks(site).items()}
    key = Key("scale", "Chance", SUSPICION, ("0", "100%"))
    if unexplained:
        key = Key("line", "closest fit", SUSPICION[:1])
    return replace(paint, strength=marks(branch), halos=halos, legend=[*paint.legend, key])


def _by_score(paint: Paint, diagnosis: Diagnosis) -> Paint:
    """sqrt(1/t) against the best, as in the paper's map."""
    scores, (place, branch, site) = diagnosis.standings.scores, _places(diagnosis)
    fit = np.sqrt((scores[0] + TIE) / (scores + TIE))  # two perfect scores are equal
    fit = fit.clip(_FAINTEST).round(2).tolist()
    lines, buses = _best_places(branch, place), _best_places(site, place)
    number = diagnosis.catalogue.grid.number
    return replace(
        paint,
        strength={k: fit[at] for k, at in lines.items()},
        faint=[k for k, at in lines.items() if at >= _BOLD_RANKS],
        halos={number(bus): fit[at] for bus, at in buses.items() if at < _BOLD_RANKS},
        legend=[
            *paint.legend,
            Key("scale", "Fit", SUSPICION, ("poor", "best")),
            Key("line", "filtered out"),
        ],
    )


def _best_places(element: Ints, place: Ints) -> dict[int, int]:
    found, first = np.unique(element, return_index=True)
    return {k: at for k, at in zip(found.tolist(), place[first].tolist(), strict=True) if k >= 0}


def _tip(diagnosis: Diagnosis, place: int, bound: float) -> str:
    score = score_text(diagnosis.standings.scores[place])
    return f"Rank {place + 1:,} · t = {score} · τ = {score_text(bound)}"


def _with_line_tips(paint: Paint, diagnosis: Diagnosis) -> Paint:
    catalogue, (place, branch, _) = diagnosis.catalogue, _places(diagnosis)
    bounds = np.full(len(catalogue.grid.branches), np.nan)
    is_outage = catalogue.branch >= 0
    bounds[catalogue.branch[is_outage]] = diagnosis.bounds[is_outage]
    ruled_out = np.flatnonzero(np.isinf(bounds)).tolist()
    tips = dict.fromkeys(ruled_out, "Ruled out by which buses are de-energised")
    tips |= {k: _tip(diagnosis, at, bounds[k]) for k, at in _best_places(branch, place).items()}
    # A bound within the cut-off was scored, so an unranked one has no power flow solution.
    skipped = np.isfinite(bounds) & (bounds > diagnosis.cutoff)
    listed = np.where(skipped, rounded(np.where(skipped, bounds, 1), 3), np.array(None))
    return replace(paint, branch_tips={**paint.branch_tips, **tips}, branch_bounds=listed.tolist())


def _with_bus_tips(paint: Paint, diagnosis: Diagnosis) -> Paint:
    lines: dict[int, list[str]] = {}
    for place, number in enumerate(diagnosis.standings.order[:_TIPPED_RANKS].tolist()):
        event = diagnosis.standings.event(number)
        for part in event.parts:
            if part.branch is None and part.buses and len(lines.get(part.buses[0], ())) < 2:
                bound = diagnosis.bounds[number] if number < diagnosis.candidates else 0.0
                tip = f"{event.label}\n{_tip(diagnosis, place, bound)}"
                lines.setdefault(part.buses[0], []).append(tip)
    tips = {bus: "\n".join(found) for bus, found in lines.items()}
    return replace(paint, bus_tips={**tips, **paint.bus_tips})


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
            text = _standing(diagnosis, candidate)
            for part in candidate.event.parts:
                pins.setdefault(event_pin(part, ""), event_pin(part, text, "rank"))
    suspects = [Pin("Bad data?", "suspect", bus=bus) for bus in diagnosis.suspects]
    for name in diagnosis.flaws.currents:
        branch = parse_terminal(diagnosis.catalogue.grid, name) // 2
        suspects.append(Pin("Bad current?", "suspect", branch=branch))
    return [*pins.values(), *suspects]


def _standing(diagnosis: Diagnosis, candidate: Candidate) -> str:
    if diagnosis.verdict == "no-change":
        return "Selected"
    chance = "fits badly" if diagnosis.verdict == "unexplained" else percent(candidate.probability)
    return f"#{candidate.rank} · {chance}"
