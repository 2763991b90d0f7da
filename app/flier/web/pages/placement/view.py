"""Placement's panels as they mount. Callbacks fill in what depends on the address."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from flier.events import FIELD_KINDS, KINDS
from flier.web.page import Panels
from flier.web.pages.placement.ids import Id
from flier.web.pages.placement.pinned import LONGEST_NAME
from flier.web.pages.placement.work import CHECK, PLAN, SPREAD
from flier.web.parts.controls import (
    button,
    choice,
    field,
    icon_button,
    model_choice,
    named,
    section,
    with_help,
)
from flier.web.parts.figures import graph

MOST_TO_PLACE = 500


def panels() -> Panels:
    model = html.Div(model_choice(Id.MODEL), className="model-choice")
    left = [model, _pmus(), _question(), _planner(), dcc.Download(Id.DOWNLOAD)]
    bottom = [graph(Id.CURVE, "flier-placement"), _comparison()]
    return Panels(
        left=html.Div(left, className="placement"),
        overlay=_toolbar(),
        right=_findings(),
        bottom=html.Div(bottom, className="placement placement-bottom"),
    )


def _pmus() -> Any:
    entry = dmc.TextInput(
        id=Id.PMU_ENTRY, placeholder="Add bus…", size="xs", **named("Add or remove a PMU by bus")
    )
    tools = [
        with_help(entry, "Type bus numbers and press Enter to place or remove their PMUs"),
        html.Div(id=Id.PRESETS, className="presets"),
    ]
    chips, aside = (
        html.Div(id=Id.PMUS, className="chips"),
        html.Span(id=Id.COVERAGE, className="note"),
    )
    return section("PMUs", chips, html.Div(tools, className="pmu-tools"), step=1, aside=aside)


def _question() -> Any:
    slider = dmc.Slider(
        id=Id.NOISE,
        value=0,
        max=0.01,
        step=0.0001,
        precision=4,
        size="xs",
        thumbSize=13,
        thumbLabel="Sensor noise",
        showLabelOnHover=False,
        updatemode="mouseup",
    )
    noise_help = "The standard deviation of every phasor read. The paper uses 0.0017."
    boxes = [dmc.Checkbox(value=kind, label=KINDS[kind], size="xs") for kind in FIELD_KINDS]
    kinds = dmc.CheckboxGroup(dmc.Stack(boxes, gap=5), id=Id.KINDS, value=[])
    return section(
        "What to identify",
        field("Events", kinds, "Every event of these kinds counts once, and must be told from all"),
        field(
            "Sensor noise", slider, noise_help, html.Span(id=Id.NOISE_READOUT, className="readout")
        ),
        step=2,
    )


def _buses(control_id: str, label: str, help_text: str) -> Any:
    entry = dmc.TagsInput(
        id=control_id,
        value=[],
        splitChars=[",", " ", ";"],
        placeholder="Bus…",
        size="xs",
        **named(f"{label} buses"),
    )
    return field(label, entry, help_text)


def _planner() -> Any:
    count = dmc.NumberInput(
        id=Id.COUNT,
        min=1,
        max=MOST_TO_PLACE,
        allowDecimal=False,
        size="xs",
        **named("Number of PMUs to place"),
    )
    place_help = "Find the buses that identify the most events. The PMUs now on the map are pinned."
    place = button("Place for me", place_help, symbol="sparkles", primary=True, id=Id.PLACE)
    limits = [
        _buses(Id.FIXED, "Fixed", "Buses that must have a PMU, as where one is installed"),
        _buses(Id.EXCLUDE, "Excluded", "Buses that cannot have a PMU"),
    ]
    observe_help = (
        "The classical answer, pinned for comparison: every bus has a PMU or is next to one"
    )
    return section(
        "Let FLiER choose",
        html.Div(limits, className="halves"),
        html.Div([with_help(count, "PMUs in all, the fixed ones too"), place], className="count"),
        PLAN.view(),
        button("Fewest that observe every bus", observe_help, symbol="eye", id=Id.OBSERVE),
        step=3,
    )


def _toolbar() -> Any:
    clicks = {"pmu": "PMU", "inspect": "Inspect", "fix": "Fix", "exclude": "Exclude"}
    click_help = (
        "What a click on a bus does: place or remove a PMU, list its events, or fix or exclude it "
        "for “Place for me”. A right click always lists its events."
    )
    shades = {"chance": "Identified", "gain": "Gain of a PMU"}
    shade_help = (
        "Colour each bus by how well its events are identified, or by what a PMU there adds"
    )
    return html.Div(
        [
            field("Click a bus", choice(Id.CLICK, clicks), click_help),
            field("Shade buses", choice(Id.SHADE, shades), shade_help),
        ],
        className="placement-toolbar",
    )


def _findings() -> Any:
    simulate = button(
        "Run the full simulation",
        "Trigger every event under this noise and diagnose it, for these PMUs and the pinned ones",
        symbol="play",
        id=Id.SIMULATE,
    )
    verdict = [
        html.Div(id=Id.HEADLINE, role="status"),
        html.Div(id=Id.SIMULATED),
        html.Div(simulate, className="button-row"),
        CHECK.view(),
    ]
    parts = [html.Div(id=part) for part in (Id.NEXT, Id.SPOTS, Id.LOSSES)]
    return html.Div(
        [html.Div(verdict, className="verdict"), *parts], className="placement placement-findings"
    )


def _comparison() -> Any:
    name = dmc.TextInput(
        id=Id.NAME,
        placeholder="Name",
        size="xs",
        inputProps={"maxLength": LONGEST_NAME},
        **named("Name for the pinned placement"),
    )
    importer = icon_button("upload", "Import placements from CSV, with a column headed “bus”")
    table = html.Div(id=Id.TABLE, className="scrolls")
    tools = [
        html.H2("Compare"),
        button("Random", "Try random placements too", symbol="dices", id=Id.SPREAD, hidden=True),
        with_help(name, "A name to pin the placement under, if you like"),
        button("Pin", "Keep the PMUs on the map for comparison", symbol="pin", id=Id.PIN),
        dcc.Upload(importer, id=Id.IMPORT, className="drop-button"),
        icon_button("download", "Export these placements as CSV", id=Id.EXPORT),
    ]
    return html.Section(
        [html.Div(tools, className="compare-tools"), SPREAD.view(), table],
        className="compare",
    )
