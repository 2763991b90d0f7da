"""Upgrades a study of the first release, which stored only its query and bare numbers.

This repeats how that release read a query, on purpose: `plan.py` may change, and this may not.
"""

import re
from itertools import product

from flier.detect.losses import parse_loss
from flier.events import parse_event
from flier.grid.network import Grid
from flier.sensing.noise import parse_noise
from flier.sensing.sensors import parse_buses
from flier.study.records import UNSTATED, Record, first_release_options
from flier.web.address import query_values
from flier.web.networks import network

_DEFAULTS = {
    "kinds": "line",
    "sample": "250",
    "methods": "flier,refined",
    "losses": "l2,huber",
    "noises": "none,gaussian,badpmu",
    "other": "",
    "sigma": "0.0017",
    "trials": "3",
}
_NOISES = {
    "none": "",
    "gaussian": "gaussian:{0}",
    "badpmu": "gaussian:{0},badpmu:first:5",
    "cauchy": "cauchy:0.001",
    "estimate": "gaussian:{0},estimate:{0}",
    "drift": "gaussian:{0},drift:0.01",
}
_NOISE_LEVELS = (0.0001, 0.0005, 0.0017, 0.005, 0.02)
_KINDS = {
    "line": "Line outage",
    "radial": "Outage that cuts buses off",
    "split": "Substation split",
    "merge": "Substation merge",
    "load": "Load trip",
    "gen": "Generator trip",
    "step": "Step in injection",
}


def described(stored: Record) -> Record:
    """Version 1 to 2. `stored` is the job's result, with the `query` of its request."""
    query, asked = stored["query"], first_release_options(stored["query"])
    grid = network(asked["case"], asked["given"])
    wanted = {kind.strip().lower() for kind in _items(query, "kinds")}
    kinds = [kind for kind in _KINDS if kind in wanted]
    shared = UNSTATED | {key: asked[key] for key in ("case", "given", "seed")} | {"kinds": kinds}
    cells = _cells(grid, query, asked["pmus"])
    alike = [c for c in cells if (c["noise"], c["loss"]) == (cells[0]["noise"], cells[0]["loss"])]
    noisy = stored["curves"] or any(cell["noise"] for cell in cells)
    sample = _value(query, "sample")
    return {
        "network": network(asked["case"]).name,
        "kinds": [_KINDS[kind] for kind in kinds],
        "possible_events": stored["candidates"] - 1,
        "cells": cells,
        "setups": [shared | cell | {"noise": [_noise(grid, cell)]} for cell in cells],
        "draws": {
            "trials": int(_value(query, "trials")) if noisy else 1,
            "sample": None if sample == "all" else int(sample),
            "seed": asked["seed"],
        },
        "events": [_event(grid, event) for event in stored["events"]],
        "mistaken": [{"best": n, "id": None, "label": label} for n, label in stored["labels"]],
        "noise_levels": _NOISE_LEVELS,
        "curves": [{"cell": c, "shares": s} for c, s in zip(alike, stored["curves"], strict=False)],
        **{key: stored[key] for key in ("skipped", "candidates", "trials", "drawn")},
    }


def _cells(grid: Grid, query: str, pmus: str) -> list[Record]:
    placements: dict[tuple[int, ...], str] = {}
    for text in (pmus, *query_values(query, "versus")):
        if buses := parse_buses(grid, text):
            name = text.strip().lower()
            placements.setdefault(buses, name if name[0].isalpha() else ",".join(map(str, buses)))
    sigma = f"{parse_noise('gaussian:' + _value(query, 'sigma')).gaussian:.12g}"
    other = ",".join(parse_noise(_value(query, "other").replace(",", " ").split()).specs)
    noises = [_NOISES[name].format(sigma) for name in _items(query, "noises")]
    choices = product(
        placements.values(),
        dict.fromkeys(noises + [other] * bool(other)),
        _items(query, "methods"),
        dict.fromkeys(parse_loss(loss).spec for loss in _items(query, "losses")),
    )
    return [dict(zip(("pmus", "noise", "method", "loss"), each, strict=True)) for each in choices]


def _noise(grid: Grid, cell: Record) -> str:
    return str(cell["noise"]).replace(":first:", f":{parse_buses(grid, cell['pmus'])[0]}:")


def _event(grid: Grid, text: str) -> Record:
    event = parse_event(grid, text)
    label = event.label
    if text.startswith("line:"):  # that release called every branch a line
        label = re.sub(r"^.*?(?= \(circuit | opened)", f"Line {text.split(':')[1]}", label)
    return {"id": text, "label": label, "kind": event.kind, "buses": event.buses}


def _value(query: str, key: str) -> str:
    given = query_values(query, key) or query_values(query, key, blanks=True) or [_DEFAULTS[key]]
    return given[-1].strip()


def _items(query: str, key: str) -> list[str]:
    return list(dict.fromkeys(item for item in _value(query, key).split(",") if item))
