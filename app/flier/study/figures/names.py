"""Words for the choices that a study compares."""

from collections.abc import Iterable

from flier.study.series import Cell

METHOD_NAMES = {"refined": "Refined", "flier": "Paper", "exact": "Exact", "dc": "DC"}
_NOISE_NAMES = {
    "gaussian": "Gaussian {}",
    "cauchy": "Cauchy {}",
    "estimate": "state error {}",
    "drift": "load drift {}",
    "mismatch": "model error {}",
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


def noise_name(noise: str) -> str:
    specs = [spec.split(":") for spec in noise.split(",") if spec]
    words = " + ".join(_NOISE_NAMES[kind].format(*values) for kind, *values in specs)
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
        c: Cell(placements[c.pmus], noise_name(c.noise), METHOD_NAMES[c.method], loss_name(c.loss))
        for c in cells
    }
