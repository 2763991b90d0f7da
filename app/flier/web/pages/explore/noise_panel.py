"""The sliders that disturb Explore's readings."""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import html

from flier.web.address import count_up
from flier.web.pages.explore.ids import Id, noise_id
from flier.web.parts.controls import (
    field,
    icon_button,
    named,
    section,
    with_help,
)


@dataclass(frozen=True)
class NoiseSlider:
    name: str
    label: str
    largest: float
    step: float
    unit: str  # a key of UNITS in assets/controls.js
    help_text: str


NOISES = (
    NoiseSlider(
        "gaussian",
        "Sensor noise",
        0.01,
        0.0001,
        "reading",
        "Gaussian noise on every angle and magnitude, as a standard deviation. "
        "The paper uses about 0.1° and 0.17%: 0.0017 rad and p.u.",
    ),
    NoiseSlider(
        "cauchy",
        "Heavy-tailed noise",
        0.005,
        0.0001,
        "reading",
        "Cauchy noise: mostly small, now and then huge. The Huber loss copes with it.",
    ),
    NoiseSlider(
        "estimate",
        "State error",
        0.01,
        0.0001,
        "reading",
        "Gaussian error in the state that FLiER believes the grid had before the event.",
    ),
    NoiseSlider(
        "drift",
        "Load drift",
        0.05,
        0.001,
        "percent",
        "Every load changes at random by about this much during the event, unknown to FLiER.",
    ),
    NoiseSlider(
        "mismatch",
        "Model error",
        0.1,
        0.005,
        "share",
        "The real grid differs from FLiER's: every impedance by about this much, and each load, "
        "governor and regulator has its own ways. 3% is usual.",
    ),
)


def noise_panel() -> Any:
    sliders = [
        field(
            noise.label,
            _slider(noise_id(noise.name), noise.label, 0, noise.largest, noise.step),
            noise.help_text,
            _readout(noise_id(noise.name)),
        )
        for noise in NOISES
    ]
    bus = dmc.Select(
        id=Id.BAD_BUS,
        data=[],
        allowDeselect=False,
        searchable=True,
        limit=200,
        size="xs",
        **named("Bus with the bad reading"),
    )
    bad_help = "One bus reports its angle wrongly after the event. Try it with each loss."
    angle = _slider(Id.BAD_ANGLE, "Error of the bad reading", -10, 10, 0.5)
    bad = field("Bad PMU", angle, bad_help, _readout(Id.BAD_ANGLE))
    again = icon_button("refresh-cw", "Draw the noise again", count_up("seed"))
    row = html.Div([bad, with_help(bus, bad_help)], className="fill-first bad-pmu")
    return section("Noise", *sliders, row, step=3, aside=again)


def _slider(slider_id: str, label: str, low: float, high: float, step: float) -> Any:
    return dmc.Slider(
        id=slider_id,
        value=0,
        min=low,
        max=high,
        step=step,
        precision=4,
        size="xs",
        thumbSize=13,
        thumbLabel=label,
        showLabelOnHover=False,
        updatemode="mouseup",
    )


def _readout(slider_id: str) -> Any:
    return html.Span(id=f"{slider_id}-readout", className="readout")
