"""The left panel: what to study. Every control is one key of the address."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html

from flier.events import KINDS
from flier.grid.models import MODELS
from flier.study.figures.names import MODEL_NAMES
from flier.web.address import bind, by_model
from flier.web.pages.studies.ids import PORTS, Id
from flier.web.pages.studies.plan import (
    DEFAULTS,
    FIELD_DEFAULTS,
    MOST_PLACEMENTS,
    MOST_RANDOM,
    MOST_TRIALS,
)
from flier.web.parts.controls import button, choice, field, named, section, with_help

_DEBOUNCE_MS = 200  # short, so that the address is up to date by the time Run is pressed
_KINDS = {
    "line": "Lines",
    "radial": "Radial",
    "split": "Splits",
    "merge": "Merges",
    "load": "Loads",
    "gen": "Generators",
    "unit": "Units",
    "step": "Steps",
}
_METHODS = {
    "flier": ("Paper", "FLiER's linear fingerprints alone, as in the paper"),
    "refined": ("Refined", "FLiER's shortlist, ranked by full AC power flow"),
    "exact": ("Exact", "Full AC power flow for every candidate: the best that can be done"),
    "dc": ("DC", "The older baseline, from angles only"),
}
_LOSSES = {
    "l2": ("Least squares", "The L2 loss trusts every reading"),
    "huber": ("Huber", "The Huber loss forgives a few bad readings"),
}
_NOISES = {
    "none": ("None", "Perfect readings"),
    "gaussian": ("Gaussian", "Sensor noise of size σ on every angle and magnitude"),
    "cauchy": ("Cauchy", "Mostly small and now and then huge, of scale 0.001"),
    "badpmu": ("Bad PMU", "Sensor noise, and the first PMU reads its own angle 5° too large"),
    "estimate": ("State error", "Sensor noise, and an error of size σ in the state before"),
    "drift": ("Drift", "Sensor noise, and every load changes by about 1%, unknown to FLiER"),
    "real": (
        "Real grid",
        "Sensor noise, on a grid whose loads drift by 0.5%, whose impedances are 3% off, and "
        "whose governors, regulators and loads each have their own ways",
    ),
}


def form() -> Any:
    run = button("Run study", "Start it in the background", symbol="play", primary=True, id=Id.RUN)
    summary = html.Div(id=Id.PLAN, className="note", role="status")
    return html.Aside(
        [
            html.Div(
                [_placements(), _events(), _detectors(), _noise(), _extras()], className="scrolls"
            ),
            html.Div([summary, run, dcc.Store(Id.REFUSED)], className="studies-go"),
        ],
        className="studies-form",
    )


def bind_form(app: Dash) -> None:
    for box, key in ((Id.PMUS, "pmus"), (Id.OTHER_NOISE, "other")):
        app.clientside_callback(
            f"(query, value) => flier.studies.syncText('{box}', '{key}', value)",
            Output(box, "value"),
            Input(PORTS.query, "data"),
            Input(box, "value"),
        )
    bind(app, PORTS, Id.VERSUS, "versus", [], codec="studyRepeated")
    bind(app, PORTS, Id.SAMPLE, "sample", DEFAULTS["sample"])
    bind(app, PORTS, Id.CURVE, "curve", _usual("curve", "on".__eq__), prop="checked", codec="flag")
    lists = {Id.KINDS: "kinds", Id.METHODS: "methods", Id.LOSSES: "losses"}
    lists |= {Id.MODELS: "models", Id.NOISES: "noises"}
    for control, key in lists.items():
        bind(app, PORTS, control, key, _usual(key, lambda text: text.split(",")), codec="list")
    numbers = {Id.TRIALS: "trials", Id.SEED: "seed", Id.RANDOM: "random"}
    for control, key in numbers.items():
        bind(app, PORTS, control, key, _usual(key, float), codec="number")
    percent = _usual("sigma", lambda text: float(100 * Decimal(text)))
    bind(app, PORTS, Id.SIGMA, "sigma", percent, codec="percent")


def _usual(key: str, read: Callable[[str], Any]) -> dict[str, Any]:
    return by_model(read(DEFAULTS[key]), read(FIELD_DEFAULTS[key]))


def _chips(group_id: str, label: str, options: dict[str, tuple[str, str]]) -> Any:
    chips = [
        with_help(dmc.Chip(name, value=value, size="xs", radius="sm", variant="outline"), help_text)
        for value, (name, help_text) in options.items()
    ]
    group = dmc.ChipGroup(chips, id=group_id, multiple=True, value=[])
    return html.Div(group, className="studies-chips", role="group", **named(label))


def _number(input_id: str, label: str, help_text: str, **limits: Any) -> Any:
    entry = dmc.NumberInput(
        id=input_id, debounce=_DEBOUNCE_MS, size="xs", hideControls=True, **limits, **named(label)
    )
    return field(label, entry, help_text)


def _placements() -> Any:
    own = dmc.TextInput(
        id=Id.PMUS,
        debounce=_DEBOUNCE_MS,
        placeholder="Your PMUs, like 4, 9",
        size="xs",
        **named("Your PMUs"),
    )
    others = dmc.TagsInput(
        id=Id.VERSUS,
        data=[],
        value=[],
        splitChars=[";"],
        maxTags=MOST_PLACEMENTS - 1,
        placeholder="Compare with…",
        size="xs",
        **named("Placements to compare with"),
    )
    return section(
        "Placements",
        with_help(own, "The buses with a PMU, or all, or a preset. Every page shares them."),
        with_help(others, "Choose a preset, or type buses like 9, 12, 56 and press Enter"),
        step=1,
    )


def _events() -> Any:
    kinds = {kind: (_KINDS.get(kind, title), title) for kind, title in KINDS.items()}
    sample = choice(Id.SAMPLE, {"50": "50", "250": "250", "1000": "1,000", "all": "All"}, "250")
    sample_help = "Where there are more events than this, a random sample of them is simulated"
    return section(
        "Events",
        _chips(Id.KINDS, "Kinds of event", kinds),
        html.Div(field("At most", sample, sample_help), className="studies-inline"),
        step=2,
    )


def _detectors() -> Any:
    methods, losses = _chips(Id.METHODS, "Methods", _METHODS), _chips(Id.LOSSES, "Losses", _LOSSES)
    titled = {model: (name, MODELS[model]) for model, name in MODEL_NAMES.items()}
    return section(
        "Models, methods and losses", _chips(Id.MODELS, "Models", titled), methods, losses, step=3
    )


def _noise() -> Any:
    whole = {"allowDecimal": False, "allowNegative": False}
    sigma_help = "Gaussian noise. The paper's is 0.17% in voltage, and so 0.097° in angle."
    numbers = [
        _number(Id.SIGMA, "σ, in %", sigma_help, step=0.01),
        _number(Id.TRIALS, "Trials", f"Noise draws of each event, up to {MOST_TRIALS}", **whole),
        _number(Id.SEED, "Seed", "The same seed gives the same sample and draws", **whole),
    ]
    other = dmc.TextInput(
        id=Id.OTHER_NOISE,
        placeholder="Another: cauchy:0.002",
        debounce=_DEBOUNCE_MS,
        size="xs",
        **named("Another noise"),
    )
    other_help = "Any mixture, like gaussian:0.001 cauchy:0.002 badpmu:4:5 drift:0.02 mismatch:0.05"
    return section(
        "Noises",
        _chips(Id.NOISES, "Noises", _NOISES),
        html.Div(numbers, className="studies-thirds"),
        with_help(other, other_help),
        step=4,
    )


def _extras() -> Any:
    curve = dmc.Checkbox(id=Id.CURVE, label="Accuracy against noise level", size="xs")
    random_help = (
        f"Repeat the first setup with as many PMUs on random buses, up to {MOST_RANDOM} times"
    )
    random = _number(Id.RANDOM, "Random placements", random_help, allowDecimal=False, min=0, w=64)
    return html.Div(
        [
            with_help(curve, "Repeat each placement and method at five levels of Gaussian noise"),
            html.Div(random, className="studies-inline"),
        ],
        className="section",
    )
