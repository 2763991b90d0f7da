"""Words for the choices that a study compares."""

import math
from collections.abc import Iterable

from flier.study.series import REAL_GRID, Cell

METHOD_NAMES = {"refined": "Refined", "flier": "Paper", "exact": "Exact", "dc": "DC"}
MODEL_NAMES = {"paper": "Paper's model", "field": "Field model"}
_NOISE_NAMES = {
    "gaussian": "Gaussian {}",
    "cauchy": "Cauchy {}",
    "estimate": "state error {}",
    "drift": "load drift {}",
    "mismatch": "model error {}",
    "real": "real grid",
    "badpmu": "bus {} off by {}°",
}
_LISTED_BUSES = 4


def placement_name(pmus: str) -> str:
    buses = pmus.split(",")
    if not buses[0].isdigit():
        return {"all": "Every bus", "paper": "Paper's PMUs"}.get(pmus, pmus.capitalize())
    if len(buses) <= _LISTED_BUSES:
        return f"{'Buses' if len(buses) > 1 else 'Bus'} {', '.join(buses)}"
    return f"{len(buses)} PMUs: {', '.join(buses[:2])}…"


def reading_size(size: float) -> str:
    """An error of so many radians and p.u., as a control room would give it."""
    degrees, percent = (float(f"{each:.2g}") for each in (math.degrees(size), 100 * size))
    return f"{degrees:g}°, {percent:g}%"


def _one_noise(kind: str, values: list[str]) -> str:
    words = _NOISE_NAMES[kind]
    if kind in ("drift", "mismatch"):
        return words.format(f"{100 * float(values[0]):g}%")
    if kind in ("gaussian", "cauchy", "estimate"):
        return f"{reading_size(float(values[0]))} ({words.format(*values)})"
    return words.format(*values)


def noise_name(noise: str) -> str:
    noise = noise.replace(REAL_GRID, "real")
    specs = [spec.split(":") for spec in noise.split(",") if spec]
    words = " + ".join(_one_noise(kind, values) for kind, *values in specs)
    words = words.replace("bus first", "a PMU") or "no noise"
    return words[0].upper() + words[1:]


def loss_name(loss: str) -> str:
    return "Least squares" if loss == "l2" else " ".join(loss.capitalize().split(":"))


def cell_names(cells: Iterable[Cell]) -> dict[Cell, Cell]:
    """Each cell in words. Long placements that begin alike are numbered."""
    cells = list(cells)
    placements: dict[str, str] = {}
    for number, pmus in enumerate(dict.fromkeys(cell.pmus for cell in cells), 1):
        name = placement_name(pmus)
        placements[pmus] = f"{name} (no. {number})" if name in placements.values() else name
    return {
        cell: Cell(
            placements[cell.pmus],
            noise_name(cell.noise),
            METHOD_NAMES[cell.method],
            loss_name(cell.loss),
            MODEL_NAMES[cell.model],
        )
        for cell in cells
    }
