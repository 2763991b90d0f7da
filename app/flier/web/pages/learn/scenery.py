"""What a step shows round its text: the map's paint, the meters, the ranking and the ring."""

import cmath
import json
from dataclasses import replace
from typing import Any

from dash import html

from flier.events import list_events
from flier.sensing.sensors import pmu_sites
from flier.teach.drills.setting import puzzle_of
from flier.web.address import Edit, toggle
from flier.web.edits import trigger
from flier.web.map.paint import Key, Paint
from flier.web.map.scores import event_pin, with_scores
from flier.web.map.shifts import QUANTITIES, readings_paint
from flier.web.pages.learn.place import Place
from flier.web.pages.learn.prose import one_line
from flier.web.parts.controls import section
from flier.web.parts.results import results_panel
from flier.web.parts.ring_diagram import ring_diagram


def step_paint(place: Place) -> Paint:
    step, now = place.step, place.now
    observed = now.sensors.numbers if now.sensors is not None else []
    paint = Paint(now.case, now.given, pmus=now.pmus, observed=observed)
    truth = None if place.hides_event else now.event
    if now.run and step.map == "scores":
        picked = now.picked(place.scenario_query)
        paint = with_scores(paint, now.run.diagnosis, truth=truth, picked=picked)
    else:
        if now.run and step.map in ("shifts", "angles"):
            paint = _with_readings(place, paint)
        if truth and truth.buses:
            opened = [] if truth.branch is None else [truth.branch]
            word = {"line": "Opened", "radial": "Opened", "split": "Split", "merge": "Merged"}
            pin = event_pin(truth, word.get(truth.kind, "Tripped"), "truth")
            paint = replace(paint, pins=[pin], opened=opened, focus=truth.buses)
    return replace(
        paint,
        model=now.model,
        ringed=step.mark,
        bus_click=toggle("pmus", "{bus}") if "pmus" in step.allow else (),
        branch_click=trigger("{event}") if "lines" in step.allow else (),
    )


def _with_readings(place: Place, plain: Paint) -> Paint:
    """Flows as arrows, with each observed bus's shift, or else its angle before the event."""
    run = place.now.run
    assert run
    shifts = readings_paint(run.grid, puzzle_of(run, ()), 0)
    if place.step.map == "shifts":
        return shifts
    angles = {bus: cmath.phase(phasor) for bus, phasor in run.readings.before.items()}
    return replace(
        plain,
        bus_labels={bus: QUANTITIES[0].text(angle, 1) for bus, angle in angles.items()},
        flows=shifts.flows,
        branch_tips=shifts.branch_tips,
        legend=[
            *plain.legend,
            *([Key("flow", "arrow and width: power flow")] * bool(shifts.flows)),
        ],
    )


def meters(place: Place) -> list[Any]:
    return [
        html.Div(
            [html.Span(label), html.Strong("–" if place.stuck else one_line(text, place.scene))]
        )
        for label, text in place.step.meters.items()
    ]


def side_panel(place: Place) -> list[Any]:
    step, now, parts = place.step, place.now, []
    truth = None if place.hides_event else now.event
    picked = now.picked(place.scenario_query)
    if step.ranking and now.run:
        parts.append(
            results_panel(
                now.run.diagnosis, truth=truth, picked=picked, without=now.without, locked=True
            )
        )
    elif step.ranking:
        parts.append(section("Ranking", html.P("Nothing to rank yet.", className="note")))
    if step.ring is not None and now.grid:
        live = "ring" in step.allow
        shown = picked.event if picked else truth
        ring = ring_diagram(now.grid, step.ring, shown, trigger("{event}"), locked=not live)
        hint = html.Span("Click two breakers" if live else "Hollow: open", className="note")
        parts.insert(0, section(f"Inside bus {step.ring}", ring, aside=hint))
    return parts


def map_moves(place: Place) -> list[dict[str, str]]:
    """Every click that the map takes in this step, as a list for the keyboard."""
    grid, moves = place.start.grid, list[tuple[str, Edit]]()
    if "pmus" in place.step.allow:
        buses = grid.buses.number[pmu_sites(grid)].tolist()
        moves += [(f"PMU at bus {bus}", toggle("pmus", bus)) for bus in buses]
    if "lines" in place.step.allow:
        moves += [(event.label, trigger(event.id)) for event in list_events(grid, "line,radial")]
    return [{"label": label, "value": json.dumps(edit)} for label, edit in moves]
